"""Small pieces that the families share."""

from collections.abc import Iterable, Sequence
from random import Random

from qcsp_verify.bits import mask_of
from qcsp_verify.problem import Problem, Quantifier, Relation, Variable


def numbered(universal: Sequence[bool], sizes: Sequence[int]) -> list[Variable]:
    """Variables x1, x2, ... with domains 0, 1, ..."""
    domains = {size: tuple(range(size)) for size in sizes}
    return [
        Variable(f"x{i}", Quantifier.FORALL if forall else Quantifier.EXISTS, domains[size])
        for i, (forall, size) in enumerate(zip(universal, sizes, strict=True), 1)
    ]


def alternating(variables: int, alternations: int, share: float) -> list[bool]:
    """Which variables are universal, in a prefix that ends with ∃ and alternates this often.

    The universals are ``share`` of the variables, as nearly as non-empty blocks allow.
    """
    blocks = min(alternations + 1, variables)
    kinds = [(blocks - number) % 2 == 0 for number in range(blocks)]
    universal_blocks = sum(kinds)
    most = variables - (blocks - universal_blocks)
    universals = min(max(round(variables * share), universal_blocks), most) if any(kinds) else 0
    left = {True: universals, False: variables - universals}
    prefix: list[bool] = []
    for number, kind in enumerate(kinds):
        size = left[kind] // kinds[number:].count(kind)
        left[kind] -= size
        prefix += [kind] * size
    return prefix


def random_relation(rng: Random, height: int, width: int, allowed: float) -> Relation:
    rows = (mask_of(b for b in range(width) if rng.random() < allowed) for _ in range(height))
    return Relation.from_rows(rows, width)


def with_relation(problem: Problem, i: int, j: int, rows: Iterable[int]) -> Problem:
    """The instance with the constraint between ``i`` and ``j`` replaced."""
    others = [c for c in problem.constraints() if {c[0], c[1]} != {i, j}]
    relation = Relation.from_rows(rows, len(problem.variables[j].domain))
    return Problem(problem.variables, [*others, (i, j, relation)], problem.unary.items())


def rows_between(problem: Problem, i: int, j: int) -> list[int]:
    """For each value of ``i``, the compatible values of ``j``, constrained or not."""
    height, width = len(problem.variables[i].domain), len(problem.variables[j].domain)
    return [mask_of(b for b in range(width) if problem.allows(i, a, j, b)) for a in range(height)]


def flip_tuple(problem: Problem, i: int, a: int, j: int, b: int) -> Problem:
    """Allow a forbidden pair, or forbid an allowed one."""
    rows = rows_between(problem, i, j)
    rows[a] ^= 1 << b
    return with_relation(problem, i, j, rows)
