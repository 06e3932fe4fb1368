"""What a query fixes: the prefix, the domain sizes and the ordering. Relations are left open."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, combinations
from typing import Literal, NamedTuple

from qcsp_verify.evidence import Ordering

OrderingKind = Literal["prefix", "block", "semi", "any"]


class Shape(NamedTuple):
    universal: tuple[bool, ...]
    sizes: tuple[int, ...]

    @property
    def block_numbers(self) -> tuple[int, ...]:
        """For each variable, how many changes of quantifier come before it."""
        changes = (i > 0 and q != self.universal[i - 1] for i, q in enumerate(self.universal))
        return tuple(accumulate(map(int, changes)))


def full_shapes(variables: int, values: int) -> Iterator[Shape]:
    """Every prefix, with ``values`` values in every domain."""
    return (Shape(prefix, (values,) * variables) for prefix in _prefixes(variables))


def all_shapes(variables: int, values: int) -> Iterator[Shape]:
    """Every shape with exactly this many variables, smallest first.

    Fewer values in all come first, then fewer universals, then earlier universals, then smaller
    early domains.
    """
    for total in range(variables, variables * values + 1):
        for prefix in _prefixes(variables):
            for sizes in _sizes(variables, values, total):
                yield Shape(prefix, sizes)


def _prefixes(variables: int) -> Iterator[tuple[bool, ...]]:
    for count in range(variables + 1):
        for universals in combinations(range(variables), count):
            yield tuple(i in universals for i in range(variables))


def _sizes(variables: int, values: int, total: int) -> Iterator[tuple[int, ...]]:
    if variables == 0:
        yield ()
        return
    others = variables - 1
    for first in range(max(1, total - others * values), min(values, total - others) + 1):
        for rest in _sizes(others, values, total - first):
            yield first, *rest


def orderings(shape: Shape, kind: OrderingKind, sorted_blocks: bool = False) -> Iterator[Ordering]:
    """Π alone, or the orderings of Definition 5 (block) or Definition 6 (semi), or all.

    ``sorted_blocks`` keeps those in which the existentials of each block stay in prefix order.
    """
    universal, block = shape.universal, shape.block_numbers

    def must_precede(i: int, j: int) -> bool:
        if kind == "prefix" or (sorted_blocks and block[i] == block[j] and not universal[i]):
            return True
        return kind != "any" and (universal[i] or (kind == "block" and universal[j]))

    needs = [{i for i in range(j) if must_precede(i, j)} for j in range(len(universal))]

    def extensions(placed: Ordering) -> Iterator[Ordering]:
        if len(placed) == len(needs):
            yield placed
        for j, earlier in enumerate(needs):
            if j not in placed and earlier.issubset(placed):
                yield from extensions((*placed, j))

    return extensions(())
