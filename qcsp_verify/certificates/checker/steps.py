"""True or false by reduction steps, each of which keeps the truth value (docs/rules.md).

Every step takes away a value or a variable, so a valid list is no longer than the instance.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qcsp_verify.bits import members
from qcsp_verify.certificates.checker.claim import Claim
from qcsp_verify.certificates.checker.remainder import Assignment, Remainder
from qcsp_verify.certificates.checker.shape import as_list, as_object, one_of, reject, show
from qcsp_verify.evidence import Verdict

_Step = dict[str, Any]


def verify(claim: Claim, evidence: dict[str, Any]) -> str:
    left, name = Remainder(claim.instance), claim.instance.name
    steps = as_list(evidence["steps"], "steps")
    for number, step in enumerate(steps):
        place = f"steps[{number}]"
        if left.loser is not None:
            reject(place, f"the instance is already refuted at {name(left.loser)}")
        take(left, step, place)
    if claim.verdict is Verdict.FALSE:
        if left.loser is None:
            reject("steps", "no domain ends empty, and no universal has a winning value")
        return f"{len(steps)} reduction step(s) end in a loss at {name(left.loser)}"
    if left.variables:
        reject("steps", f"{name(min(left.variables))} is never dropped")
    return f"{len(steps)} reduction step(s) keep the truth value, and leave no variable"


def take(left: Remainder, step: object, place: str) -> None:
    """Verify one step, and apply it to ``left``."""
    if not isinstance(step, dict):
        reject(place, f"expected an object, not {show(step)}")
    rule = one_of(step.get("rule"), _RULES, f"{place}.rule")
    verify_step, keys, for_universals = _RULES[rule]
    as_object(step, ["rule", "variable", *keys], place)
    k = left.variable(step["variable"], f"{place}.variable")
    if left.instance.universal[k] and not for_universals:
        reject(place, f"{rule} does not apply to the universal {left.instance.name(k)}")
    verify_step(left, k, step, place)


# Steps that drop values.


def _arc_consistency(left: Remainder, k: int, step: _Step, place: str) -> None:
    left.lose(k, _refuted_values(left, k, step, ["no-support", "universal"], place))


def _refuted_values(left: Remainder, k: int, step: _Step, causes: Sequence[str], place: str) -> int:
    instance = left.instance
    cause = one_of(step["cause"], causes, f"{place}.cause")
    values = left.values(k, step["values"], f"{place}.values")
    j = left.variable(step["by"], f"{place}.by")
    if cause == "universal" and not (instance.universal[j] and j > k):
        reject(place, f"{instance.name(j)} is not a universal after {instance.name(k)}")
    for a in members(values):
        supports = left.supports(k, a, j)
        if supports == instance.remaining[j] if cause == "universal" else supports:
            reject(place, f"{instance.setting(k, a)} is still supported by {instance.name(j)}")
    return values


def _singleton(left: Remainder, k: int, step: _Step, place: str) -> None:
    instance = left.instance
    dropped = 1 << left.value(k, step["dropped"], f"{place}.dropped")
    before = {k: instance.remaining[k]}
    instance.remaining[k] = dropped
    loses = False
    for number, removal in enumerate(as_list(step["removals"], f"{place}.removals")):
        here = f"{place}.removals[{number}]"
        if loses:
            reject(here, "the value is already refuted")
        as_object(removal, ["variable", "values", "cause", "by"], here)
        i = left.variable(removal["variable"], f"{here}.variable")
        before.setdefault(i, instance.remaining[i])
        instance.remaining[i] &= ~_refuted_values(left, i, removal, ["no-support"], here)
        chosen = instance.universal[i] and (i > k or instance.universal[k])
        loses = chosen or not instance.remaining[i]
    if not loses:
        reject(place, "no domain ends empty, and no later universal loses a value")
    for i, values in before.items():
        instance.remaining[i] = values
    left.lose(k, dropped)


def _substitution(left: Remainder, k: int, step: _Step, place: str) -> None:
    instance = left.instance
    dropped, by = _two_values(left, k, step, place)
    poorer, richer = (by, dropped) if instance.universal[k] else (dropped, by)
    for i in instance.tables[k]:
        if extra := left.supports(k, poorer, i) & ~left.supports(k, richer, i):
            support, setting = (i, members(extra)[0]), instance.setting
            reject(
                place,
                f"{setting(*support)} supports {setting(k, poorer)} and not {setting(k, richer)}",
            )
    instance.remaining[k] &= ~(1 << dropped)


def _merging(left: Remainder, k: int, step: _Step, place: str) -> None:
    dropped, by = _two_values(left, k, step, place)
    opposed = {1 << dropped, 1 << by}
    if pair := left.failing_pair(k, sum(opposed), lambda one, other: {one, other} != opposed):
        reject(place, f"of the pair {pair}, each allows only the value that the other forbids")
    left.merge(k, dropped, by)


def _two_values(left: Remainder, k: int, step: _Step, place: str) -> tuple[int, int]:
    dropped, by = (left.value(k, step[key], f"{place}.{key}") for key in ("dropped", "by"))
    if dropped == by:
        reject(place, "a value cannot stand in for itself")
    return dropped, by


# Steps that drop a variable.


def _unconstrained(left: Remainder, k: int, step: _Step, place: str) -> None:
    for i, a in left.around(k):
        if left.supports(i, a, k) != left.instance.remaining[k]:
            reject(place, f"{left.instance.setting(i, a)} forbids a value of the variable")
    left.drop(k)


def _ordering(left: Remainder, k: int, step: _Step, place: str) -> None:
    """Definitions 9 and 10 with ``k`` last, in the step's order of the values or the instance's."""
    instance = left.instance
    order = members(instance.remaining[k])
    if "order" in step:
        here = f"{place}.order"
        listed = [left.value(k, value, here) for value in as_list(step["order"], here)]
        if sorted(listed) != order:
            reject(here, "every remaining value must appear exactly once")
        order = listed
    rank = {a: position for position, a in enumerate(order)}
    top: dict[int, int] = {}
    for i, a in left.around(k):
        if not (supports := left.supports(i, a, k)):
            reject(place, f"{instance.setting(i, a)} has no support in {instance.name(k)}")
        if supports not in top:
            top[supports] = max(rank[c] for c in members(supports))

    def min_of_max(one: int, other: int) -> bool:
        return bool((one & other) >> order[min(top[one], top[other])] & 1)

    if pair := left.failing_pair(k, instance.remaining[k], min_of_max):
        reject(place, f"the supports of the pair {pair} do not share the lower of their maxima")
    left.drop(k)


def _following(left: Remainder, k: int, step: _Step, place: str) -> None:
    instance = left.instance
    j = left.variable(step["leader"], f"{place}.leader")
    if j not in instance.tables[k]:
        reject(place, f"no constraint joins {instance.name(j)} and {instance.name(k)}")
    if left.is_later(j, k):
        reject(place, f"the leader {instance.name(j)} is not played by the time of the variable")
    for b in members(instance.remaining[j]):
        safe = left.supports(j, b, k)
        for i in instance.tables[k].keys() - {j}:
            for c in members(left.supports(j, b, i)):
                safe &= left.supports(i, c, k)
        if not safe:
            reject(place, f"no value suits all that {instance.setting(j, b)} suits")
    left.drop(k)


def _extension(left: Remainder, k: int, step: _Step, place: str) -> None:
    cases: dict[frozenset[Assignment], tuple[int, str]] = {}
    for number, case in enumerate(as_list(step["cases"], f"{place}.cases")):
        here = f"{place}.cases[{number}]"
        as_object(case, ["given", "play"], here)
        given = frozenset(_assignment(left, each, here) for each in as_list(case["given"], here))
        cases[given] = left.value(k, case["play"], f"{here}.play"), here
    if frozenset() not in cases:
        reject(place, "the case in which nothing is given is missing")
    for given, (play, here) in cases.items():
        for j in left.instance.tables[k]:
            forbidding = left.instance.remaining[j] & ~left.supports(k, play, j)
            if any(i == j and forbidding >> a & 1 for i, a in given):
                reject(here, "the value does not suit what is given")
            for i, a in given:
                forbidding &= left.partners(k, i, a, j)
            for b in members(forbidding):
                if given | {(j, b)} not in cases:
                    reject(here, f"no case adds {left.instance.setting(j, b)}, which forbids it")
    left.drop(k)


def _assignment(left: Remainder, found: object, place: str) -> Assignment:
    if not isinstance(found, list) or len(found) != 2:
        reject(place, f"expected a variable and a value, not {show(found)}")
    i = left.variable(found[0], place)
    return i, left.value(i, found[1], place)


_RULES: dict[str, tuple[Callable[[Remainder, int, _Step, str], None], list[str], bool]] = {
    # How to verify a step, its further keys, and whether its variable may be a universal.
    "arc-consistency": (_arc_consistency, ["values", "cause", "by"], True),
    "singleton": (_singleton, ["dropped", "removals"], True),
    "substitution": (_substitution, ["dropped", "by"], True),
    "merging": (_merging, ["dropped", "by"], False),
    "unconstrained": (_unconstrained, [], True),
    "ordering": (_ordering, [], False),
    "reordering": (_ordering, ["order"], False),
    "following": (_following, ["leader"], False),
    "extension": (_extension, ["cases"], False),
}
