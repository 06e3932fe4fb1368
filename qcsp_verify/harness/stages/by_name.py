"""The module ``paper``, which takes and gives the user's names, against the definitions."""

from contextlib import suppress
from math import comb, prod
from random import Random

from qcsp_verify import definitions, paper
from qcsp_verify.errors import InputError, TooLargeError
from qcsp_verify.evidence import Ordering, Property, Violation
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.harness.stages.properties import expect_witness
from qcsp_verify.problem import Problem
from qcsp_verify.tractable.directional import MAX_ASSIGNMENTS

_SMALL = 12
_LEAVES = 32
_PLAYS = 500


def check(case: Case) -> None:
    problem, rng = case.problem, case.rng()
    sizes = [len(variable.domain) for variable in problem.variables]
    if len(sizes) > _SMALL:
        _check_refusal(case, sizes)
    elif sizes and case.affords("paper", 2 + 4 * case.effort.rows_cost, worth=0.5):
        with case.claim("the functions of paper meet the definitions") as claim:
            _expect_definitions(case, claim, rng)
            if prod(sizes) <= _PLAYS:
                k = rng.randint(1, min(3, len(sizes)))
                found = paper.is_directionally_consistent(problem, k)
                claim.expect(found is definitions.is_directionally_consistent(problem, k), f"{k=}")
        _check_tree(case)


def _names(problem: Problem, ordering: Ordering) -> list[str]:
    return [problem.variables[i].name for i in ordering]


def _expect_definitions(case: Case, claim: Claim, rng: Random) -> None:
    problem, view = case.problem, case.declared
    moved = list(range(len(problem.variables)))
    for _ in range(rng.choice([1, 1, 2, 6])):
        moved.insert(rng.randrange(len(moved)), moved.pop(rng.randrange(len(moved))))
    ordering = tuple(moved)
    names = _names(problem, ordering)
    for ours, theirs in (
        (paper.is_block_compatible, definitions.is_block_compatible),
        (paper.is_semi_compatible, definitions.is_semi_compatible),
    ):
        same = ours(problem, names) is theirs(problem, ordering)
        claim.expect(same, f"{ours.__name__} is wrong about {names}")
    wanted = rng.choice(list(Property))
    if rng.random() < 0.3:
        ordering, told = tuple(sorted(ordering)), paper.find_violation(problem, wanted.value)
    else:
        told = paper.find_violation(problem, wanted.value, names)
    if told is None:
        triple = view.triples.first_broken(wanted, ordering)
        claim.expect_none(triple and f"{case.names(triple)} break {wanted.value}")
        return
    (i, a), (j, b) = (
        (v := problem.positions[end["variable"]], problem.variables[v].domain.index(end["value"]))
        for end in told["assignments"]
    )
    witness = Violation(Property(told["fails"]), i, a, j, b, problem.positions[told["variable"]])
    expect_witness(claim, view, witness, wanted, ordering)


def _check_tree(case: Case) -> None:
    problem, view = case.problem, case.reduced
    leaves = prod(len(v.domain) for v in problem.variables if v.universal)
    if leaves > _LEAVES:
        return
    ordering = view and view.memberships["qmme-adjoint"].ordering
    with case.claim("paper has a tree of solutions exactly inside the classes") as claim:
        try:
            given = _names(problem, ordering) if ordering and case.rng().random() < 0.5 else None
            adjoint = paper.strategy_tree(problem, given)
        except InputError as error:
            claim.expect(not ordering, str(error))
            return
        claim.expect(bool(ordering), "it has a tree outside the classes")
        claim.expect(given in (None, list(adjoint.levels)), f"its levels are {adjoint.levels}")
        shifted = adjoint.in_prefix_order()
        claim.expect(list(shifted.levels) == list(problem.positions), "it is not in prefix order")
        for tree in adjoint, shifted:
            lines = set()
            for scenario in tree.scenarios:
                told = [(v, scenario[v.name]) for v in problem.variables]
                claim.expect(all(value in v.domain for v, value in told), f"it has {scenario}")
                play = [v.domain.index(value) for v, value in told]
                claim.expect_none(definitions.broken_constraint(problem, play))
                lines.add(tuple(value for v, value in told if v.universal))
            claim.expect(len(lines) == leaves, f"it answers {len(lines)} of {leaves} plays")


def _check_refusal(case: Case, sizes: list[int]) -> None:
    k = len(sizes) // 2
    if comb(len(sizes), k) * max(sizes) ** (k - 1) > MAX_ASSIGNMENTS:
        with case.claim("paper refuses an enumeration that is too long") as claim:
            said = None
            with suppress(TooLargeError):
                said = paper.is_directionally_consistent(case.problem, k)
            claim.expect_none(said, "it says {}")
