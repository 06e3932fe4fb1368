"""Steps drawn blindly and kept if the checker accepts them. What they come to has to be right.

The solver only takes steps that it has reason for, and in one order. A forger is not so bound.
"""

from random import Random
from typing import Any

from qcsp_verify import certificates
from qcsp_verify.bits import mask_of, members
from qcsp_verify.certificates.checker.instance import Instance
from qcsp_verify.certificates.checker.remainder import Remainder
from qcsp_verify.certificates.checker.shape import InvalidError
from qcsp_verify.certificates.checker.steps import take
from qcsp_verify.certificates.writer import certificate
from qcsp_verify.deciding.play import Strategy
from qcsp_verify.deciding.replay import strategy_from
from qcsp_verify.evidence import Cause, Removal
from qcsp_verify.generators.search import verdict, wins
from qcsp_verify.generators.varying import tiny
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.harness.stages.plays import expect_refutes, expect_wins
from qcsp_verify.problem import Problem
from qcsp_verify.rules import steps
from qcsp_verify.rules.evidence import named_steps
from qcsp_verify.rules.steps import Assignment, Step

_WALKS, _TRIES, _PLAYS = 3, 120, 27


def check(case: Case) -> None:
    rng = case.rng()
    with case.claim("whatever steps the checker accepts, their verdict is right") as claim:
        for _ in range(_WALKS):
            with claim.about(problem := tiny(rng)):
                _walk(claim, problem, rng)


def _walk(claim: Claim, problem: Problem, rng: Random) -> None:
    left = Remainder(Instance(problem))
    taken: list[dict[str, Any]] = []
    remaining = left.instance.remaining
    true, offered = wins(problem), 0
    for _ in range(_TRIES):
        if offered != len(left.variables):  # The steps so far do not prove the wrong verdict.
            offered = len(left.variables)
            early = certificate(problem, verdict(not true), {"kind": "rules", "steps": taken})
            claim.expect(not certificates.check(problem, early), f"it stops after {taken}")
        [step], before = named_steps(problem, [_drawn(left, rng)]), list(remaining)
        try:
            take(left, step, "")
        except InvalidError:
            remaining[:] = before
            continue
        taken.append(step)
        if left.loser is not None or not left.variables:
            claim.expect(true == (left.loser is None), f"it accepts {taken}")
            return _expect_right(claim, problem, true, taken, rng)
    return None


def _expect_right(
    claim: Claim, problem: Problem, true: bool, taken: list[dict[str, Any]], rng: Random
) -> None:
    proof = certificate(problem, verdict(true), {"kind": "rules", "steps": taken})
    claim.expect(certificates.check(problem, proof).valid, "it accepts the steps only one by one")
    strategy = strategy_from(problem, proof)
    if isinstance(strategy, Strategy):
        expect_wins(claim, problem, strategy, _PLAYS, rng)
    else:
        expect_refutes(claim, problem, strategy, 1, rng)


def _drawn(left: Remainder, rng: Random) -> Step:
    k, j = rng.choices(sorted(left.variables), k=2)
    values = members(left.instance.remaining[k])
    a, b = rng.choices(values, k=2)
    match rng.randrange(10):
        case 0:
            return Removal(k, 1 << a, rng.choice([Cause.NO_SUPPORT, Cause.UNIVERSAL]), j)
        case 1:
            return steps.Singleton(k, a, _propagated(left, k, a, rng))
        case 2:
            return steps.Extension(k, _cases(left, k, values, rng))
        case 3:
            return steps.Reordering(k, tuple(rng.sample(values, len(values))))
        case 4:
            return steps.Following(k, j)
        case 5 | 6:
            return steps.Merging(k, a, b)
        case 7:
            return steps.Substitution(k, a, b)
        case 8:
            return steps.Placement(k)
    return steps.Unconstrained(k)


def _propagated(left: Remainder, k: int, a: int, rng: Random) -> tuple[Removal, ...]:
    """A few of the removals that follow from ``k = a``."""
    kept = {i: left.instance.remaining[i] for i in sorted(left.variables)} | {k: 1 << a}
    removals: list[Removal] = []
    for _ in range(8):
        i, j = rng.choices(list(kept), k=2)
        if lost := mask_of(c for c in members(kept[i]) if not left.supports(i, c, j) & kept[j]):
            kept[i] &= ~lost
            removals.append(Removal(i, lost, Cause.NO_SUPPORT, j))
            if not kept[i] or (left.instance.universal[i] and rng.random() < 0.8):
                break
    return tuple(removals)


def _cases(
    left: Remainder, k: int, values: list[int], rng: Random
) -> tuple[tuple[tuple[Assignment, ...], int], ...]:
    """The case in which nothing is given, and those of one assignment that have an answer."""
    first = rng.choice(values)
    answers = {x: left.supports(*x, k) for x in left.around(k)}
    others = [((x,), rng.choice(members(s))) for x, s in answers.items() if s and ~s >> first & 1]
    return (((), first), *others)
