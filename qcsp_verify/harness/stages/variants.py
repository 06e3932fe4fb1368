"""Many small variants of a small instance, each judged by plain search and a few cheap claims.

A mistake that needs three unlikely things at once shows in one of thousands of tiny instances.
"""

from contextlib import suppress
from random import Random

from qcsp_verify import certificates
from qcsp_verify.deciding.solver import solve
from qcsp_verify.encodings.clauses import clause_variables
from qcsp_verify.errors import TooLargeError
from qcsp_verify.evidence import CLASS_NAMES, Verdict
from qcsp_verify.execution.isolation import in_process
from qcsp_verify.generators.search import verdict, wins
from qcsp_verify.generators.varying import vary
from qcsp_verify.harness import switches
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.harness.stages.ordering import expect_membership
from qcsp_verify.harness.stages.plays import expect_refutes, expect_wins
from qcsp_verify.harness.view import View
from qcsp_verify.oracles import qcir, qdimacs, smt
from qcsp_verify.problem import Problem
from qcsp_verify.tractable.classes import membership
from qcsp_verify.tractable.reduction import Reduction

_VARIABLES, _VALUES = 9, 6
_VARIANTS, _PLAYS, _POSITIONS = 16, 6, 2000
_BITS, _UNIVERSAL_BITS = 18, 5


def check(case: Case) -> None:
    small = 0 < case.sizes["variables"] <= _VARIABLES and case.sizes["values"] <= _VALUES
    if not small or not case.effort.sampled:  # They would say nothing about a user's own file.
        return
    rng = case.rng()
    # Plain search has decided each, so no oracle needs a worker that can be stopped.
    with case.claim("a variant has the verdict of plain search") as claim, in_process():
        for number in range(_VARIANTS):
            problem = vary(rng, case.problem)
            settings = switches.drawn(rng, switches.SOLVING) if number % 2 else {}
            with suppress(TooLargeError), claim.about(problem), claim.under(settings):
                truth = verdict(wins(problem, positions=_POSITIONS))
                _expect_solved(claim, problem, truth, rng)
                _expect_classes(claim, problem, rng)
                _expect_encodings(case, claim, problem, truth, rng)


def _expect_solved(claim: Claim, problem: Problem, truth: Verdict, rng: Random) -> None:
    engine = rng.choice(["auto", "auto", "rules", "pysat"])
    result = solve(problem, engine=engine)
    if engine == "rules" and result.verdict is Verdict.UNKNOWN:
        return
    claim.expect(result.verdict is truth, f"{engine} says {result.verdict.value}")
    checked = certificates.check(problem, result.certificate)
    claim.expect(checked.verdict is truth, f"the certificate of {engine}: {checked.reason}")
    if result.strategy is not None:
        expect_wins(claim, problem, result.strategy, _PLAYS, rng)
    else:
        assert result.counter_strategy is not None, "a verdict comes with the winner's strategy"
        expect_refutes(claim, problem, result.counter_strategy, 1, rng)


def _expect_classes(claim: Claim, problem: Problem, rng: Random) -> None:
    reduction = Reduction(problem)
    if not reduction.propagation.refuted:
        view = View(reduction.network)
        for name in rng.choice(CLASS_NAMES[:-1]), CLASS_NAMES[-1]:
            expect_membership(claim, view, name, membership(view.network, name))


def _expect_encodings(
    case: Case, claim: Claim, problem: Problem, truth: Verdict, rng: Random
) -> None:
    bits = [((len(v.domain) - 1).bit_length(), v.universal) for v in problem.variables]
    if sum(n for n, _ in bits) > _BITS or sum(n * forall for n, forall in bits) > _UNIVERSAL_BITS:
        return
    by_z3 = rng.random() < (0.3 if clause_variables(problem) else 0.02)
    by_z3 &= "z3" in case.options.oracles
    for reader in qcir, qdimacs, *[smt] * by_z3:
        found = reader.solve(problem).verdict
        claim.expect(found is truth, f"{reader.__name__} says {found.value}")
