"""Real certificates of any kind, altered or offered for a neighbouring instance.

What the checker then accepts must still be sound: its verdict right, and its strategy a winner.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any

from qcsp_verify import certificates, definitions
from qcsp_verify.deciding.counter import CounterStrategy
from qcsp_verify.deciding.play import Strategy
from qcsp_verify.deciding.replay import strategy_from
from qcsp_verify.deciding.result import Result
from qcsp_verify.errors import InputError, TooLargeError
from qcsp_verify.evidence import Verdict
from qcsp_verify.generators.critical import Pair, flipped, tipping_point
from qcsp_verify.generators.draft import late
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.harness.stages.certificate import proves_whole
from qcsp_verify.harness.stages.cheats import cheats
from qcsp_verify.harness.stages.plays import Play, expect_refutes, expect_wins
from qcsp_verify.problem import Problem, Quantifier

Certificate = dict[str, Any]

_SEARCHED_VARIABLES = 24
_SEARCHED_ENTRIES = 1000
_PLAYS = 2
_TINY = 4


def check(case: Case) -> None:
    rng = case.rng()
    engines = ["auto", *["pysat"] * proves_whole(case)]
    if case.polynomial.verdict is Verdict.UNKNOWN and case.affords(
        "rules", 8 * case.effort.rows_cost
    ):
        engines.append("rules")
    result = case.solved(rng.choice(engines))
    if not case.problem.variables or (certificate := result.certificate) is None:
        return
    cost = 0.2 + 2 * case.effort.rows_cost + len(json.dumps(certificate)) / 3000
    if not case.affords("tampering", 4 * cost, worth=8):
        return
    with case.claim("a certificate for one instance proves nothing false of another") as claim:
        for other, play in _neighbours(case, claim, result, rng):
            _expect_distinct(case, claim, other, certificate)
            offered = certificate | {"sha256": certificates.fingerprint(other)}
            _expect_sound(case, claim, other, offered, play)
        _expect_distinct(case, claim, _respelt(case.problem, rng), certificate)
    with case.claim("an altered certificate proves nothing false") as claim:
        wrong = "false" if result.verdict is Verdict.TRUE else "true"
        _expect_sound(case, claim, case.problem, certificate | {"verdict": wrong})
        for _ in range(case.effort.repeats(cost, 1, 8, worth=0.5)):
            _expect_sound(case, claim, case.problem, _altered(certificate, rng))
    with case.claim("a certificate that cheats is rejected") as claim:
        found = list(cheats(case, certificate, rng))
        for trick, cheating in rng.sample(found, min(len(found), case.effort.repeats(cost, 2, 99))):
            claim.expect(not certificates.check(case.problem, cheating), f"it accepts {trick}")


def _expect_distinct(case: Case, claim: Claim, other: Problem, certificate: Certificate) -> None:
    ours, theirs = ((p.variables, dict(p.unary), dict(p.relations)) for p in (case.problem, other))
    claim.expect((other == case.problem) is (ours == theirs), "== is wrong about two instances")
    if ours != theirs:
        fits = certificates.fingerprint(other) == certificate["sha256"]
        claim.expect(not fits, "its hash fits another instance")
        claim.expect(not certificates.check(other, certificate), "a wrong hash is accepted")


def _respelt(problem: Problem, rng: Random) -> Problem:
    """One variable has another name, or one value has."""
    variables = list(problem.variables)
    old = variables[k := late(rng, range(len(variables)))]
    *kept, last = old.domain
    fresh = str(last) if str(last) not in old.domain else f"{old.domain}"
    changed = replace(old, name=f"{list(problem.positions)}"), replace(old, domain=(*kept, fresh))
    variables[k] = rng.choice(changed)
    return Problem(variables, problem.constraints(), problem.unary.items())


def _neighbours(
    case: Case, claim: Claim, result: Result, rng: Random
) -> Iterator[tuple[Problem, Play | None]]:
    """Instances on which the winner does worse, each with a play that shows it if there is one."""
    problem, true = case.problem, result.verdict is Verdict.TRUE
    [play, *_] = _plays(claim, problem, result.strategy or result.counter_strategy, 1, rng)
    scopes = [*problem.relations, *((i, i) for i in problem.unary)]
    used = [(i, play[i], j, play[j]) for i, j in scopes]
    if true:
        k = late(rng, range(len(play)))
        for pair in [(k, play[k], k, play[k]), *([late(rng, used)] if used else [])]:
            yield flipped(problem, [pair]), play
    else:
        yield flipped(problem, [pair for pair in used if not _allowed(problem, pair)]), play
    if movers := [i for i, variable in enumerate(problem.variables) if variable.universal != true]:
        k, variables = rng.choice(movers), list(problem.variables)
        quantifier = Quantifier.FORALL if true else Quantifier.EXISTS
        variables[k] = replace(variables[k], quantifier=quantifier)
        yield Problem(variables, problem.constraints(), problem.unary.items()), None
    if len(problem.blocks) > 1 and len(play) <= _SEARCHED_VARIABLES:
        # The winner has to make all moves first.
        order = sorted(range(len(play)), key=lambda i: problem.variables[i].universal == true)
        yield problem.project({i: definitions.domain(problem, i) for i in order}), None
    small = len(play) <= _SEARCHED_VARIABLES and case.effort.entries <= _SEARCHED_ENTRIES
    if small and case.affords("tipped", 1 + case.effort.entries / 60, worth=0.7):
        pairs = [
            (i, a, j, b)
            for i, j in scopes
            for a in definitions.domain(problem, i)
            for b in ([a] if i == j else definitions.domain(problem, j))
            if _allowed(problem, (i, a, j, b)) == true
        ]
        rng.shuffle(pairs)
        with suppress(TooLargeError):
            yield flipped(problem, pairs[: tipping_point(problem, pairs, true=true) + 1]), None


def _allowed(problem: Problem, pair: Pair) -> bool:
    i, a, j, _ = pair
    return bool(problem.unary[i] >> a & 1) if i == j else problem.allows(*pair)


def _plays(
    claim: Claim,
    problem: Problem,
    strategy: Strategy | CounterStrategy | None,
    count: int,
    rng: Random,
) -> list[Play]:
    assert strategy is not None, "every verdict has a strategy"
    if isinstance(strategy, Strategy):
        return expect_wins(claim, problem, strategy, count, rng)
    return expect_refutes(claim, problem, strategy, count, rng)


def _expect_sound(
    case: Case, claim: Claim, problem: Problem, certificate: Certificate, play: Play | None = None
) -> None:
    checked = certificates.check(problem, certificate)
    if not checked.valid:
        claim.expect(checked.verdict is Verdict.UNKNOWN, "what is invalid has a verdict")
        if len(problem.variables) <= _TINY:
            with suppress(InputError):
                claim.expect_none(strategy_from(problem, certificate), "it still gives a strategy")
        return
    truth = case.truth() if problem is case.problem else case.decide(problem)
    claim.expect(checked.verdict is truth, f"it is {truth.value}, yet: {checked.reason}")
    strategy = strategy_from(problem, certificate)
    if play is None:
        _plays(claim, problem, strategy, _PLAYS, case.rng())
        return
    true = truth is Verdict.TRUE
    moves = zip(problem.variables, play, strict=True)
    answer = strategy.play({v.name: v.domain[a] for v, a in moves if v.universal == true})
    replayed = [v.domain.index(answer[v.name]) for v in problem.variables]
    broken = definitions.broken_constraint(problem, replayed)
    claim.expect((broken is None) == true, f"it is accepted, and loses the play {answer}")


def _altered(certificate: Certificate, rng: Random) -> Certificate:
    """A copy in which one item of a list is dropped, repeated, moved, or changed to another's."""
    copy: Certificate = json.loads(json.dumps(certificate))
    lists, waiting = [], list(copy.values())
    while waiting:
        item = waiting.pop()
        waiting += (
            item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
        )
        if isinstance(item, list) and item:
            lists.append(item)
    if lists:
        items = max(rng.choices(lists, k=2), key=len)
        at, other = late(rng, range(len(items))), rng.choice(items)
        item = items[at]
        changes: list[list[Any]] = [[], [], [item, other], [other]]
        if isinstance(item, int):
            changes += [[-item], [item + 1]]
        if isinstance(item, dict) and (shared := sorted(item.keys() & other.keys())):
            changes += 2 * [[item | {(key := rng.choice(shared)): other[key]}]]
        items[at : at + 1] = rng.choice(changes)
    return copy
