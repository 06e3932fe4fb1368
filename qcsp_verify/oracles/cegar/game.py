"""The instance as a game in which each move kills values of later variables."""

from __future__ import annotations

import operator
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

from qcsp_verify.bits import full
from qcsp_verify.oracles.tables import Table
from qcsp_verify.problem import Problem, Relation

Dead = dict[int, int]
"""A position: for variables not yet played, the values that conflict with an earlier move."""

Group = tuple[int, int]
"""A variable and a set of its values. It is alive while at least one of them is."""


class Outcome(NamedTuple):
    """Who wins from some block on, and in which positions.

    If ``won``, the existential player wins wherever all ``groups`` are alive. If not, it loses
    wherever all are dead. The present position is always one of these.
    """

    won: bool
    groups: list[Group]


class Link(NamedTuple):
    """A constraint with an earlier variable, and the later one's values that it can kill."""

    earlier: int
    relation: Relation
    threatened: int


class Game:
    def __init__(self, problem: Problem) -> None:
        self.blocks = problem.blocks
        self.depth = [depth for depth, block in enumerate(self.blocks) for _ in block]
        self.universal = [variable.universal for variable in problem.variables]
        self.sizes = [len(variable.domain) for variable in problem.variables]
        self.legal = [problem.unary.get(i, full(size)) for i, size in enumerate(self.sizes)]
        self.links: list[list[Link]] = [[] for _ in self.sizes]
        self.later: list[list[tuple[int, Table]]] = [[] for _ in self.sizes]
        for (i, j), relation in problem.relations.items():
            safe = reduce(operator.and_, relation.rows)
            self.links[j].append(Link(i, relation, full(self.sizes[j]) & ~safe))
            self.later[i].append((j, relation.rows))
        self.clause_like = [self._is_clause_like(k) for k in range(len(self.sizes))]
        weights = [sum(map(self._weight, block)) for block in reversed(self.blocks)]
        self.weight_from = list(accumulate(weights, initial=0))[::-1]
        """Roughly how many clauses the blocks from each depth on need."""
        self.latest = [0] * len(self.sizes)
        """The value that each universal took last."""
        self.steps = 0
        """Moves proposed so far. A clock that makes every run the same."""
        self._parents: dict[int, tuple[int, int]] = {}
        self._join_parts()

    def threatened(self, k: int, depths: range) -> int:
        """The values of ``k`` that a move at one of ``depths`` can kill."""
        values = 0
        for link in self.links[k]:
            if self.depth[link.earlier] in depths:
                values |= link.threatened
        return values

    def part(self, k: int, depth: int) -> int:
        """A name for ``k``'s connected part among the existentials deeper than ``depth``."""
        while k in self._parents and self._parents[k][1] > depth:
            k = self._parents[k][0]
        return k

    def _is_clause_like(self, k: int) -> bool:
        """Whether ``k`` restricts nothing later, and each of its values asks one thing at most.

        Such an existential only says that one of those things holds, so it needs no Booleans.
        """
        threats = sum(link.threatened.bit_count() for link in self.links[k])
        threatened = self.threatened(k, range(len(self.blocks)))
        return not self.universal[k] and not self.later[k] and threats == threatened.bit_count()

    def _weight(self, k: int) -> int:
        return 1 if self.clause_like[k] else self.sizes[k] * (1 + len(self.links[k]))

    def _join_parts(self) -> None:
        """Union by size from the innermost block outwards, noting the depth of each union."""
        weights = [1] * len(self.sizes)
        for i in reversed(range(len(self.sizes))):
            for j, _ in self.later[i]:
                if self.universal[i] or self.universal[j]:
                    continue
                small, large = sorted((self.part(i, -1), self.part(j, -1)), key=weights.__getitem__)
                if small != large:
                    self._parents[small] = large, self.depth[i]
                    weights[large] += weights[small]
