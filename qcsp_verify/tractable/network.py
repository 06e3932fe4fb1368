"""An instance with current domains, indexed for questions about one variable's neighbours."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import compress

from qcsp_verify.bits import full, members
from qcsp_verify.problem import Problem


class Network:
    """``supports[k][i][a]`` is R_ik(a), the declared values of ``k`` compatible with ``i = a``.

    Only constrained pairs appear, each variable's neighbours in prefix order. The tables are the
    instance's own; ``domains`` says which of their values still count.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.universal = [variable.universal for variable in problem.variables]
        self.block = [number for number, block in enumerate(problem.blocks) for _ in block]
        self.domains: Sequence[int] = [full(len(v.domain)) for v in problem.variables]
        self.supports: list[dict[int, tuple[int, ...]]] = [{} for _ in problem.variables]
        for (i, j), (rows, columns) in problem.relations.items():
            self.supports[j][i] = rows
            self.supports[i][j] = columns
        self._kept: dict[int, list[int]] = {}

    def __len__(self) -> int:
        return len(self.domains)

    def reduced_to(self, domains: Sequence[int]) -> Network:
        reduced = copy(self)
        reduced.domains = domains
        reduced._kept = {
            i: [domain >> a & 1 for a in range(domain.bit_length())]
            for i, domain in enumerate(domains)
            if domain != full(len(self.problem.variables[i].domain))
        }
        return reduced

    def support_sets(self, target: int, neighbours: Iterable[int]) -> set[int]:
        """The distinct sets that the neighbours' values leave to ``target``."""
        tables, kept = self.supports[target], self._kept
        sets: set[int] = set()
        for i in neighbours:
            sets.update(compress(tables[i], kept[i]) if i in kept else tables[i])
        if target in kept:
            domain = self.domains[target]
            return {supports & domain for supports in sets}
        return sets

    def holder(self, target: int, neighbours: Iterable[int], wanted: int) -> tuple[int, int]:
        """The first neighbour and value that leave ``target`` exactly the set ``wanted``."""
        tables, domain = self.supports[target], self.domains[target]
        for i in neighbours:
            if i not in self._kept and target not in self._kept:
                if wanted in tables[i]:
                    return i, tables[i].index(wanted)
                continue
            for a in members(self.domains[i]):
                if tables[i][a] & domain == wanted:
                    return i, a
        raise AssertionError("no neighbour has this support set")
