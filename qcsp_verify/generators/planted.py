"""Instances built to lie in a class under a hidden ordering, at any size.

The properties speak of one target at a time, so each existential can pick its own style for the
constraints from its *parents*, which come earlier in the hidden ordering:

nested
    Every support set is a prefix of one chain of the target's values.
topped
    Every support set has its maximum among some chosen values, and holds all the lower chosen
    ones. That is min-of-max without nesting.
keyed
    The target joins a group whose variables must agree on a colour, usually dictated by a
    universal. Sets of different colours are disjoint, but the parents form a clique, so only sets
    of one colour meet in a triangle. No constant strategy wins such a group.

Every row and column is non-empty and no universal has a parent, so the result is arc consistent.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from random import Random

from qcsp_verify.bits import full, mask_of
from qcsp_verify.generators.shapes import numbered
from qcsp_verify.problem import Problem, Relation

_DELAYED = 0.3
_TOPPED = 0.7
_GROUP_SPACING = 4


@dataclass
class _Group:
    """Each member's values by colour, and the clique that it forms with its parents."""

    colours: dict[int, list[list[int]]] = field(default_factory=dict)
    cliques: list[list[int]] = field(default_factory=list)

    @property
    def head(self) -> int:
        return self.cliques[0][0]


def plant(
    rng: Random,
    universal: Sequence[bool],
    sizes: Sequence[int],
    class_name: str,
    *,
    degree: int,
    keyed: float,
    true: bool = True,
) -> Problem:
    """Each existential has up to ``degree`` parents, and is keyed with probability ``keyed``.

    A false instance has the same binary constraints, and unary ones that clash far apart.
    """
    block = [n for n, (_, run) in enumerate(groupby(universal)) for _ in run]
    relations: list[tuple[int, int, Relation]] = []
    groups: list[_Group] = []
    earlier: list[int] = []
    for k in _hidden_ordering(rng, universal, block, class_name):
        joined = False
        if not universal[k] and groups and rng.random() < keyed:
            group = rng.choice(groups[-3:])
            clique = (
                group.cliques[-1] if len(group.cliques) <= degree else rng.choice(group.cliques)
            )
            parents = [i for i in clique if block[i] <= block[k]][-degree:]
            joined = bool(parents) and sizes[k] >= len(group.colours[group.head])
            if joined:
                relations += _keyed(rng, group, parents, k, sizes)
        if not universal[k] and not joined:
            parents = rng.sample(earlier, min(degree, len(earlier)))
            parents = [i for i in parents if not (universal[i] and i > k)]
            topped = class_name.startswith("qmme") and rng.random() < _TOPPED
            relations += (_topped if topped else _nested)(rng, parents, k, sizes)
        due = len(groups) * _GROUP_SPACING * degree <= len(earlier)
        if due and not joined and sizes[k] > 1 and (universal[k] or not any(universal)):
            colours = _colour(rng, sizes[k], rng.randint(2, max(2, sizes[k] // 2)))
            groups.append(_Group({k: colours}, [[k]]))
        earlier.append(k)
    unary = [] if true else _clash(rng, groups, relations, sizes)
    return Problem(numbered(universal, sizes), relations, unary)


def _hidden_ordering(
    rng: Random, universal: Sequence[bool], block: Sequence[int], class_name: str
) -> list[int]:
    if class_name in ("qbtp", "qmme"):
        return list(range(len(universal)))
    keys = []
    for k, forall in enumerate(universal):
        delayed = class_name.endswith("adjoint") and not forall and rng.random() < _DELAYED
        home = block[k] + (2 * rng.randint(1, 2) if delayed else 0)
        keys.append((home, k if forall else rng.random()))
    return sorted(range(len(universal)), key=keys.__getitem__)


def _prefixes(chain: Sequence[int]) -> list[int]:
    return list(accumulate(1 << value for value in chain))


def _from_chain(rng: Random, prefixes: Sequence[int], count: int) -> list[int]:
    """``count`` sets of a chain, the largest among them."""
    sets = rng.choices(prefixes, k=count)
    sets[rng.randrange(count)] = prefixes[-1]
    return sets


def _nested(
    rng: Random, parents: Sequence[int], k: int, sizes: Sequence[int]
) -> list[tuple[int, int, Relation]]:
    prefixes = _prefixes(rng.sample(range(sizes[k]), sizes[k]))
    return [
        (i, k, Relation.from_rows(_from_chain(rng, prefixes, sizes[i]), sizes[k])) for i in parents
    ]


def _topped(
    rng: Random, parents: Sequence[int], k: int, sizes: Sequence[int]
) -> list[tuple[int, int, Relation]]:
    width = sizes[k]
    tops = [c for c in range(width - 1) if rng.random() < 0.25] + [width - 1]
    required = mask_of(tops)
    relations = []
    for i in parents:
        rows = [
            (required | rng.getrandbits(width)) & full(top + 1)
            for top in _from_chain(rng, tops, sizes[i])
        ]
        highest = [a for a, row in enumerate(rows) if row >> width - 1]
        for c in range(width):
            if not any(row >> c & 1 for row in rows):
                rows[rng.choice(highest)] |= 1 << c
        relations.append((i, k, Relation.from_rows(rows, width)))
    return relations


def _colour(rng: Random, size: int, colours: int) -> list[list[int]]:
    values = rng.sample(range(size), size)
    return [values[colour::colours] for colour in range(colours)]


def _keyed(
    rng: Random, group: _Group, parents: list[int], k: int, sizes: Sequence[int]
) -> list[tuple[int, int, Relation]]:
    group.colours[k] = _colour(rng, sizes[k], len(group.colours[group.head]))
    group.cliques.append([*parents, k])
    chains = [_prefixes(values) for values in group.colours[k]]
    relations = []
    for i in parents:
        rows = [0] * sizes[i]
        for values, prefixes in zip(group.colours[i], chains, strict=True):
            for a, row in zip(values, _from_chain(rng, prefixes, len(values)), strict=True):
                rows[a] = row
        relations.append((i, k, Relation.from_rows(rows, sizes[k])))
    return relations


def _clash(
    rng: Random,
    groups: Sequence[_Group],
    relations: Sequence[tuple[int, int, Relation]],
    sizes: Sequence[int],
) -> list[tuple[int, int]]:
    """Unary constraints that cannot hold together, as far apart as the structure allows."""
    group = max(groups, key=lambda group: len(group.cliques), default=None)
    if group is not None and len(group.cliques) > 2:
        first, last = group.cliques[1][-1], group.cliques[-1][-1]
        return [
            (first, mask_of(group.colours[first][0])),
            (last, full(sizes[last]) & ~mask_of(group.colours[last][0])),
        ]
    if not relations:
        return [(len(sizes) - 1, 0)]
    i, k, relation = rng.choice(relations)
    a = min(range(sizes[i]), key=lambda a: relation.rows[a].bit_count())
    return [(i, 1 << a), (k, full(sizes[k]) & ~relation.rows[a])]
