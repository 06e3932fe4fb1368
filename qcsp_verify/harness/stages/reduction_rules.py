"""The ``rules`` engine: each step, the fixed point, and the answer with its evidence."""

from collections.abc import Sequence
from typing import Any

from qcsp_verify import certificates, definitions
from qcsp_verify.certificates.writer import certificate
from qcsp_verify.deciding.replay import strategy_from
from qcsp_verify.definitions.rules import applies
from qcsp_verify.evidence import Verdict
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.harness.stages.engines import expect_strategy
from qcsp_verify.harness.stages.forged_steps import expect_refusal
from qcsp_verify.harness.stages.plays import expect_refutes, expect_wins
from qcsp_verify.problem import Problem
from qcsp_verify.rules import RULES, Derivation, derive, name_of
from qcsp_verify.rules.conditions import MAX_CASES
from qcsp_verify.rules.evidence import named_steps

_MOST_STEPS_COMPARED = 99
_MOST_PLAYS = 32
# With so few values in all, none of the engine's bounded searches gives up.
_FIXED_POINT_UP_TO = 14
_FEW_VALUES = 20


def check(case: Case) -> None:
    if case.polynomial.verdict is not Verdict.UNKNOWN:
        return
    derivation = case.derivation
    case.features.update(f"{rule} step" for rule in RULES if derivation.counts()[rule])
    _check_steps(case, derivation)
    with case.claim("the checker refuses a step that the rules do not allow") as claim:
        expect_refusal(claim, case.reduction, case.rng())
    cost, widest = 1 + 10 * case.effort.rows_cost, case.sizes["values"]
    if widest <= _FEW_VALUES and case.affords("some rules", cost):
        _check_some_rules(case, case.rng().sample(RULES, case.rng().randint(1, 2)))
    if MAX_CASES < widest < 4 * MAX_CASES and case.affords("many cases", cost, worth=50):
        _check_some_rules(case, ["extension"])  # which must not take giving up for finishing
    if derivation.verdict is Verdict.UNKNOWN:
        _check_fixed_point(case, derivation.after())
        with case.claim("the checker accepts the steps that the rules do take") as claim:
            _checked_steps(claim, derivation)
    else:
        _check_answer(case)


def _check_steps(case: Case, derivation: Derivation) -> None:
    """The paper's steps come first, and other stages have compared them."""
    problem, reduction = case.problem, case.reduction
    placed = len(problem.variables) - sum(map(len, reduction.kernel.parts))
    numbers = range(len(reduction.propagation.removals) + placed, len(derivation.steps))
    most = case.effort.repeats(case.effort.oracle_cost("pysat"), 1, _MOST_STEPS_COMPARED, worth=3)
    compared = case.rng().sample(numbers, min(most, len(numbers)))
    with case.claim("each step of the rules keeps the truth value") as claim:
        for number in sorted(compared):
            step = derivation.steps[number]
            whole, left = case.truth(), case.decide(derivation.after(number + 1))
            claim.expect(
                left is whole,
                f"{whole.value} is {left.value} after step {number + 1}, "
                f"{name_of(step)} at {case.names([step.variable])}",
            )


def _check_some_rules(case: Case, chosen: Sequence[str]) -> None:
    """With the others switched off, a rule meets positions that they would have cleared."""
    problem = case.problem
    with case.claim("a choice of the rules keeps the truth value") as claim:
        derivation = derive(problem, chosen)
        used = {rule for rule in RULES if derivation.counts()[rule]}
        claim.expect(used <= set(chosen), f"it takes steps of {used}, given {chosen}")
        claim.expect(derivation.after(0) == problem, "no step at all changes the instance")
        found, proof = derivation.verdict, _checked_steps(claim, derivation)
        if found is Verdict.UNKNOWN:
            found = case.decide(derivation.after())
        else:
            expect_strategy(case, claim, strategy_from(problem, proof))
        claim.expect(found is case.truth(), f"{chosen} make it {found.value}")


def _checked_steps(claim: Claim, derivation: Derivation) -> dict[str, Any]:
    """The checker accepts each step, whether or not they come to a verdict."""
    problem, steps, verdict = derivation
    evidence = {"kind": "rules", "steps": named_steps(problem, steps)}
    proof = certificate(problem, Verdict.TRUE if verdict is Verdict.UNKNOWN else verdict, evidence)
    checked = certificates.check(problem, proof)
    unfinished = verdict is Verdict.UNKNOWN and checked.reason.startswith("evidence.steps:")
    claim.expect(checked.valid or unfinished, f"its steps are rejected: {checked.reason}")
    return proof


def _check_fixed_point(case: Case, left: Problem) -> None:
    with case.claim("the rules stop only when none applies") as claim:
        claim.expect(bool(left.variables), "they leave no variable, and have no verdict")
        claim.expect_none(definitions.arc_inconsistency(left))
        if sum(len(variable.domain) for variable in left.variables) <= _FIXED_POINT_UP_TO:
            for k, variable in enumerate(left.variables):
                for rule in ("ordering", *RULES):
                    claim.expect(not applies(left, rule, k), f"{rule} applies to {variable.name}")
        elif case.affords("again", 1 + 10 * case.effort.rows_cost, worth=3):
            # These rules have no bound on their search.
            again = derive(left, ["substitution", "merging", "following"]).steps
            claim.expect(not again, f"a second run takes {again[:1]}")


def _check_answer(case: Case) -> None:
    problem = case.problem
    result = case.solved("rules")
    plays = case.effort.repeats(case.effort.pass_cost * 10, 2, _MOST_PLAYS)
    with case.claim("the rules give the oracles' verdict") as claim:
        claim.expect(result.verdict is case.truth(), f"they say {result.verdict.value}")
    with case.claim("the checker accepts the steps of the rules") as claim:
        checked = certificates.check(problem, result.certificate)
        claim.expect(checked.valid, f"they are rejected: {checked.reason}")
        claim.expect(checked.verdict is result.verdict, "they prove the other verdict")
    with case.claim("playing the steps of the rules back wins") as claim:
        if result.strategy is not None:
            expect_wins(claim, problem, result.strategy, plays, case.rng())
        else:
            assert result.counter_strategy is not None, "a verdict comes with the winner's strategy"
            expect_refutes(claim, problem, result.counter_strategy, plays, case.rng())
    if result.certificate and case.affords("replay", 1 + 10 * case.effort.rows_cost):
        with case.claim("the steps in the certificate win as well") as claim:
            expect_strategy(case, claim, strategy_from(problem, result.certificate))
