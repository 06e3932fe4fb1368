"""An instance under construction, and sizes that lie just past where code changes its method."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import TypeVar

from qcsp_verify.bits import full
from qcsp_verify.evidence import Verdict
from qcsp_verify.generators.shapes import numbered
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.problem import Problem, Relation

T = TypeVar("T")

_THRESHOLDS = (8, 16, 18, 32, 53, 64, 100, 128, 256)


def past(rng: Random, most: int, *, last: bool = False) -> int:
    """A size at or a little past a threshold of at most ``most``, and often past the last."""
    thresholds = [threshold for threshold in _THRESHOLDS if threshold <= max(most, 8)]
    if last:
        return thresholds[-1] + rng.randint(2, 6)
    threshold = thresholds[-1] if rng.random() < 0.35 else rng.choice(thresholds)
    return threshold + rng.choice([0, 1, 1, 2, 3, 4, rng.randint(5, 12)])


def spots(rng: Random, count: int, total: int) -> list[int]:
    """Where ``count`` things that matter stand among ``total``: wherever a loop could miss them."""
    style = rng.random()
    if style < 0.45:
        return list(range(total - count, total))
    if style < 0.55:
        return list(range(count))
    if style < 0.8 and count > 1:
        return [0, *sorted(rng.sample(range(1, total - 1), count - 2)), total - 1]
    return sorted(rng.sample(range(total), count))


def late(rng: Random, items: Sequence[T]) -> T:
    """One of them, and often the last."""
    return items[spots(rng, 1, len(items))[0]]


class Draft:
    """Variables are numbered as they are added, and ``places`` gives their order in the prefix."""

    def __init__(self, source: Specimen | None = None) -> None:
        problem = Problem([]) if source is None else source.problem
        self.universal = [variable.universal for variable in problem.variables]
        self.sizes = [len(variable.domain) for variable in problem.variables]
        self.places = [float(i) for i in range(len(self.sizes))]
        self.unary = dict(problem.unary)
        self.tables: list[dict[int, Relation]] = [{} for _ in self.sizes]
        """``tables[i][j]`` has a row for each value of ``i``."""
        for (i, j), relation in problem.relations.items():
            self.tables[i][j], self.tables[j][i] = relation, relation.transposed()
        self.known: Verdict | None = None if source is None else source.known
        self.features = set(() if source is None else source.features)

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def existentials(self) -> list[int]:
        return [i for i, forall in enumerate(self.universal) if not forall]

    @property
    def end(self) -> float:
        """A place after all the variables."""
        return max(self.places, default=0) + 1

    def add(self, universal: bool, size: int, place: float) -> int:
        """Of two variables in one place, the older comes first."""
        self.universal.append(universal)
        self.sizes.append(size)
        self.places.append(place)
        self.tables.append({})
        return len(self) - 1

    def join(self, i: int, j: int, rows: Iterable[int]) -> None:
        relation = Relation.from_rows(rows, self.sizes[j])
        self.tables[i][j], self.tables[j][i] = relation, relation.transposed()

    def rows(self, i: int, j: int) -> list[int]:
        table = self.tables[i].get(j)
        return [full(self.sizes[j])] * self.sizes[i] if table is None else list(table.rows)

    def add_value(self, k: int, supports: Callable[[int], int] | None = None, *more: int) -> None:
        """It goes with ``supports(j)``, or with everything, of each neighbour and of ``more``."""
        tables = {
            j: [*self.rows(k, j), supports(j) if supports else full(self.sizes[j])]
            for j in (*self.tables[k], *more)
        }
        self.unary[k] = self.allowed(k) | 1 << self.sizes[k]
        self.sizes[k] += 1
        for j, rows in tables.items():
            self.join(k, j, rows)

    def allowed(self, i: int) -> int:
        return self.unary.get(i, full(self.sizes[i]))

    def specimen(self) -> Specimen:
        order = sorted(range(len(self)), key=self.places.__getitem__)
        at = {i: position for position, i in enumerate(order)}
        problem = Problem(
            numbered([self.universal[i] for i in order], [self.sizes[i] for i in order]),
            [(at[i], at[j], r) for i in order for j, r in self.tables[i].items() if i < j],
            [(at[i], allowed) for i, allowed in self.unary.items()],
        )
        return Specimen(problem, known=self.known, features=frozenset(self.features))
