"""What the encodings share: a binary code for values, safe comments and a size limit."""

import json
from collections.abc import Iterable, Sequence

from qcsp_verify.errors import TooLargeError
from qcsp_verify.problem import Problem, Relation, Value

Cube = tuple[int, ...]
"""A conjunction of literals. A literal is a Boolean's number, negative when negated."""

MAX_ENTRIES = 50_000_000


def width(size: int) -> int:
    """The number of bits that tell ``size`` values apart."""
    return (size - 1).bit_length()


def binary_code(size: int, bits: Sequence[int]) -> list[Cube]:
    """One cube for each value, such that every pattern of ``bits`` meets exactly one.

    The first values do not look at the last bit, and so absorb the spare patterns. No pattern is
    illegal, which matters because clauses cannot keep the universal player from choosing one.
    """
    spare = (1 << len(bits)) - size
    return [
        pattern(value, bits[:-1]) if value < spare else pattern(value + spare, bits)
        for value in range(size)
    ]


def pattern(number: int, bits: Sequence[int]) -> Cube:
    """The cube in which ``bits`` spell ``number``, most significant first."""
    last = len(bits) - 1
    return tuple(bit if number >> (last - at) & 1 else -bit for at, bit in enumerate(bits))


def quoted(text: Value) -> str:
    """A name or value as one line of printable ASCII, which cannot end a comment."""
    return json.dumps(text)


def entries(relation: Relation) -> int:
    """The size of a table that lists, for each value, the fewer of its supports and conflicts."""
    return sum(
        1 + min(line.bit_count(), len(across) - line.bit_count())
        for lines, across in (relation, relation.transposed())
        for line in lines
    )


def refuse_if_huge(relations: Iterable[Relation]) -> None:
    """An instance stores a shared table once, so its formula can be far larger than it is."""
    known: dict[int, int] = {}
    total = 0
    for relation in relations:
        if id(relation.rows) not in known:
            known[id(relation.rows)] = entries(relation)
        total += known[id(relation.rows)]
    if total > MAX_ENTRIES:
        raise TooLargeError(
            f"the formula would list {total:,} table entries, and the limit is {MAX_ENTRIES:,}"
        )


def forbidden_values(problem: Problem, variable: int) -> list[int]:
    """The values that a unary constraint rules out."""
    size = len(problem.variables[variable].domain)
    return [a for a in range(size) if not problem.unary.get(variable, -1) >> a & 1]
