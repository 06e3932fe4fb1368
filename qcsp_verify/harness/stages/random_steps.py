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
from qcsp_verify.generators.shapes import numbered, random_relation
from qcsp_verify.generators.transformations import loosen, repeat_value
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
            with claim.about(problem := _tiny(rng)):
                _walk(claim, problem, rng)


def _tiny(rng: Random) -> Problem:
    universal = [rng.random() < 0.4 for _ in range(rng.randint(3, 5))]
    sizes = [rng.randint(2, 3) for _ in universal]
    relations = [
        (i, j, random_relation(rng, sizes[i], sizes[j], 0.85 if forall else 0.7))
        for j, forall in enumerate(universal)
        for i in range(j)
        if rng.random() < (0.2 if forall else 0.8)
    ]
    problem = Problem(numbered(universal, sizes), relations)
    # Two values that are alike in most tables tempt a checker to look at one of them.
    return loosen(rng, repeat_value(rng, problem)) if rng.random() < 0.5 else problem


def _walk(claim: Claim, problem: Problem, rng: Random) -> None:
    left, taken = Remainder(Instance(problem)), []
    remaining = left.instance.remaining
    for _ in range(_TRIES):
        [step], before = named_steps(problem, [_drawn(left, rng)]), list(remaining)
        try:
            take(left, step, "")
        except InvalidError:
            remaining[:] = before
            continue
        taken.append(step)
        if left.loser is not None or not left.variables:
            return _expect_right(claim, problem, left.loser is None, taken, rng)
    return None


def _expect_right(
    claim: Claim, problem: Problem, true: bool, taken: list[dict[str, Any]], rng: Random
) -> None:
    claim.expect(true == wins(problem), f"it accepts {taken}")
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
