"""Swarm testing: each instance draws its own features and sizes.

Rare features are drowned where every instance has a little of each. So the kinds below take fixed
turns, and each switches its features on or off for the whole instance.

A family keeps its instances for a seed, so a change to the kinds or their turns makes a new family.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from random import Random

from qcsp_verify.generators import large, patterns, vast
from qcsp_verify.generators.critical import critical, critical_with_sets, one_trap, too_early
from qcsp_verify.generators.dressing import dress
from qcsp_verify.generators.families import FAMILIES, MIX
from qcsp_verify.generators.models import users_models
from qcsp_verify.generators.reducible import AIMS, reducible
from qcsp_verify.generators.separating import small_separating
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.problem import Problem

_Kind = Callable[[Random, int], Specimen]
"""Its second argument counts the earlier turns of this kind."""


def _dressed(family: Callable[[Random], Specimen]) -> _Kind:
    return lambda rng, _: dress(rng, family(rng)) if rng.random() < 0.6 else family(rng)


def _small(family: Callable[[Random], Problem | Specimen]) -> _Kind:
    return _dressed(lambda rng: large.searched(family(rng)))


def _native(name: str, variables: tuple[int, int] | None = None) -> _Kind:
    def kind(rng: Random, _: int) -> Specimen:
        sizes = {}
        if variables is not None:
            sizes = {"variables": rng.randint(*variables), "alternations": rng.randint(2, 6)}
        made = FAMILIES[name](rng, **sizes)
        return made if isinstance(made, Specimen) else Specimen(made)

    return kind


def _mix(rng: Random, turn: int) -> Specimen:
    return _small(FAMILIES[MIX[turn % len(MIX)]])(rng, turn)


def _reducible(rng: Random, turn: int) -> Specimen:
    aims = [*AIMS[1:], *["any"] * 5]
    return _small(partial(reducible, aim=aims[turn % len(aims)]))(rng, turn)


_KINDS: dict[str, tuple[_Kind, int]] = {
    "mix": (_mix, 18),
    "critical": (_dressed(critical), 12),
    "many values": (_dressed(large.many_values), 6),
    "enlarged": (_dressed(large.enlarged), 5),
    "needle": (patterns.needle, 6),
    "planted": (_dressed(large.large_planted), 3),
    "few tables": (_dressed(large.few_tables), 2),
    "long clause": (patterns.long_clause, 1),
    "staircase": (patterns.staircase, 1),
    "tempting": (large.tempting, 3),
    "twins": (patterns.twins, 2),
    "ring": (patterns.ring, 1),
    "many parts": (large.many_parts, 1),
    "models": (users_models, 28),
    "reducible": (_reducible, 6),
    "hard": (_dressed(large.hard), 4),
    "nearly clauses": (_dressed(large.nearly_clauses), 2),
    "small QBF": (_native("small-qbf"), 2),
    "small circuit": (_native("small-circuit"), 2),
    "QBF": (_native("qbf", (20, 50)), 2),
    "circuit": (_native("circuit", (10, 26)), 3),
    "separating": (_small(small_separating), 2),
}
"""Each kind, and how many turns it has in a round."""

_FURTHER_KINDS: dict[str, tuple[_Kind, int]] = {
    "vast domain": (vast.vast_domain, 3),
    "many replies": (vast.many_replies, 1),
    "vast prefix": (vast.vast_prefix, 2),
    "spread out": (vast.spread_out, 3),
    "clauses of sets": (_dressed(critical_with_sets), 3),
    "one trap": (_dressed(one_trap), 1),
    "too early": (too_early, 3),
    "lookalike tables": (large.lookalike_tables, 2),
}


class _Swarm:
    def __init__(self, kinds: Mapping[str, tuple[_Kind, int]]) -> None:
        self._kinds = kinds
        # The turns of a kind are spread evenly over the round, so a short run meets most kinds.
        self._round = sorted(
            ((turn + number / len(kinds)) / turns, name, turn)
            for number, (name, (_, turns)) in enumerate(kinds.items())
            for turn in range(turns)
        )

    def __call__(self, rng: Random, index: int) -> Specimen:
        rounds, at = divmod(index, len(self._round))
        _, name, turn = self._round[at]
        kind, turns = self._kinds[name]
        return replace(kind(rng, rounds * turns + turn), sampled=True)


swarm = _Swarm(_KINDS)
swarm2 = _Swarm(_KINDS | _FURTHER_KINDS)
