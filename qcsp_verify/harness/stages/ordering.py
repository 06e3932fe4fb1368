"""Each class's ordering, or the reason there is none, against the definitions and z3."""

from collections.abc import Iterator, Sequence

from qcsp_verify import definitions, questions
from qcsp_verify.evidence import Membership, Ordering, Precedence, Property
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.harness.view import View
from qcsp_verify.problem import Problem
from qcsp_verify.tractable import compatibility

# The classes are stated here again from the theorems, not taken from the code under test.
CONDITIONS = {
    "qbtp": ("prefix", (Property.QBTP,)),
    "qbtp-block": ("block", (Property.QBTP,)),
    "qbtp-adjoint": ("semi", (Property.QBTP, Property.QBAP)),
    "qmme": ("prefix", (Property.QMME,)),
    "qmme-adjoint": ("semi", (Property.QMME, Property.EXTENDED_QMME)),
}
_SHUFFLED_VARIABLES = 12
_Z3_WORTH = 0.4


def check(case: Case) -> None:
    view = case.reduced or case.declared
    cost = 2 + 2 * view.question_cost + len(case.problem.variables) ** 2 / 200
    # Between two classes, the answer turns on one condition.
    between = len({found.ordering is None for found in view.memberships.values()}) > 1
    worth = _Z3_WORTH * (3 if between else 1)
    for name, found in view.memberships.items():
        with case.claim(f"the evidence about {name} meets the definitions") as claim:
            expect_membership(claim, view, name, found)
        if CONDITIONS[name][0] != "prefix" and case.affords(name, cost, worth):
            with case.claim(f"z3 finds an ordering for {name} when the search does") as claim:
                theirs = questions.find_ordering(view.problem, name, timeout=case.options.timeout)
                agreed = (theirs is None) == (found.ordering is None)
                claim.expect(agreed, "" if agreed else _arbitrate(case, view, name, found, theirs))
                if theirs is not None:
                    _expect_ordering(claim, view, name, theirs)
    if case.reduced is not None:
        with case.claim("solve says true exactly inside the classes") as claim:
            inside = [
                name for name, found in view.memberships.items() if found.ordering is not None
            ]
            verdict = case.polynomial.verdict.value
            claim.expect(
                verdict == ("true" if inside else "unknown"),
                f"it says {verdict}, and the classes are {inside}",
            )
    with case.claim("compatibility is Definitions 5 and 6") as claim:
        for ordering in _shuffles(case):
            for ours, theirs_ in (
                (compatibility.is_block_compatible, definitions.is_block_compatible),
                (compatibility.is_semi_compatible, definitions.is_semi_compatible),
            ):
                differ = ours(view.network, ordering) is not theirs_(case.problem, ordering)
                claim.expect_none(
                    f"{ours.__name__} is wrong about {case.names(ordering)}" if differ else None
                )


def _allowed(problem: Problem, name: str, ordering: Ordering) -> bool:
    return definitions.allows_ordering(problem, CONDITIONS[name][0], ordering)


def expect_membership(claim: Claim, view: View, name: str, found: Membership) -> None:
    if found.ordering is None:
        _expect_obstacles(claim, view, name, found)
    else:
        _expect_ordering(claim, view, name, found.ordering)


def _expect_ordering(claim: Claim, view: View, name: str, ordering: Ordering) -> None:
    def names(variables: Sequence[int]) -> str:
        return " ".join(view.problem.variables[i].name for i in variables)

    said = names(ordering)
    claim.expect(_allowed(view.problem, name, ordering), f"{said} is not an allowed ordering")
    for wanted in CONDITIONS[name][1]:
        triple = view.triples.first_broken(wanted, ordering)
        claim.expect_none(triple and f"under {said}, {names(triple)} break {wanted.value}")


def _expect_obstacles(claim: Claim, view: View, name: str, found: Membership) -> None:
    """No member of the stuck set can come last in it, so no ordering exists."""
    freedom, properties = CONDITIONS[name]
    claim.expect(bool(found.obstacles), "there is neither an ordering nor an obstacle")
    stuck = {obstacle.target for obstacle in found.obstacles}
    universal = [variable.universal for variable in view.problem.variables]
    block = [number for number, run in enumerate(view.problem.blocks) for _ in run]
    for obstacle in found.obstacles:
        k = obstacle.target
        if isinstance(obstacle, Precedence):
            later = obstacle.later
            demanded = universal[k] or (freedom == "block" and block[later] != block[k])
            claim.expect(
                freedom != "prefix" and later in stuck and later > k and demanded,
                f"the ordering does not demand {obstacle}",
            )
            continue
        claim.expect(obstacle.property in properties, f"{obstacle} is about another property")
        ends = obstacle.first, obstacle.second
        applies = max(ends) < k if freedom == "prefix" else stuck.issuperset(ends)
        if obstacle.property not in definitions.TRIANGLE_PROPERTIES:
            applies &= not universal[k] and all(block[i] > block[k] for i in ends)
            applies &= not any(universal[i] for i in ends)
        witness = view.translated(obstacle)
        if not (applies and definitions.is_violation(view.problem, witness)):
            claim.expect(False, f"the search wrongly says that {view.describe(witness)}")


def _arbitrate(case: Case, view: View, name: str, ours: Membership, theirs: Ordering | None) -> str:
    """Try the one ordering on offer by enumeration, to say which side is wrong."""
    finder, other = ("the search", "z3") if theirs is None else ("z3", "the search")
    ordering = (ours.ordering if theirs is None else theirs) or ()
    valid = _allowed(view.problem, name, ordering) and all(
        view.triples.first_broken(wanted, ordering) is None for wanted in CONDITIONS[name][1]
    )
    return (
        f"only {finder} finds one, {case.names(ordering)}; "
        f"by brute force, {other if valid else finder} is wrong"
    )


def _shuffles(case: Case) -> Iterator[Ordering]:
    """The prefix, a non-permutation, and the prefix with one variable moved."""
    count, rng = len(case.problem.variables), case.rng()
    prefix = tuple(range(count))
    yield from (prefix, prefix[1:])
    many = case.effort.repeats(0.1 + count / 20, 2, _SHUFFLED_VARIABLES, worth=0.5)
    for moved in rng.sample(prefix, min(count, many)):
        rest = prefix[:moved] + prefix[moved + 1 :]
        for place in {max(0, moved - 1), moved + 1, moved + 2, rng.choice([0, count])}:
            yield (*rest[:place], moved, *rest[place:])
