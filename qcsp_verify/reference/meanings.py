"""What each kind of constraint says of plain values, as the XCSP3 specification defines it.

Each function takes a constraint's parts by name, with every term replaced by its value.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

from qcsp_verify.reference.terms import COMPARISONS, Evaluator, Term, Value, call, evaluator

Values = Sequence[Any]
Condition = tuple[str, Any]
"""A comparison and a number, or ``in`` or ``notin`` and a range or a set."""


def meets(value: Value, condition: Condition) -> bool:
    name, operand = condition
    if name in ("in", "notin"):
        return (value in operand) == (name == "in")
    return COMPARISONS[name](value, operand)


@dataclass(frozen=True)
class Test:
    """A table's entry that is a condition. Its operand may name the columns, ``c0`` and so on."""

    operator: str
    operand: Term | range | frozenset[Value]

    @cached_property
    def right(self) -> Evaluator:
        operand = self.operand
        return (lambda _: operand) if isinstance(operand, range | frozenset) else evaluator(operand)


STAR = Test("notin", frozenset())


@dataclass(frozen=True)
class Rows:
    """A table as it is listed, repeats included."""

    listed: tuple[tuple[Value | Test, ...], ...]

    @cached_property
    def _plain(self) -> frozenset[tuple[Value | Test, ...]]:
        return frozenset(row for row in self.listed if Test not in map(type, row))

    @cached_property
    def _patterns(self) -> list[tuple[Value | Test, ...]]:
        return [row for row in self.listed if Test in map(type, row)]

    def __contains__(self, values: tuple[Value, ...]) -> bool:
        if values in self._plain or not self._patterns:
            return values in self._plain
        columns = {f"c{i}": value for i, value in enumerate(values)}
        for row in self._patterns:
            for value, entry in zip(values, row, strict=True):
                if isinstance(entry, Test):
                    if entry is not STAR and not meets(
                        value, (entry.operator, entry.right(columns))
                    ):
                        break
                elif value != entry:
                    break
            else:
                return True
        return False


def extension(terms: tuple[Value, ...], rows: Rows, allowed: bool) -> bool:
    return (terms in rows) == allowed


def intension(function: int) -> bool:
    return function == 1


def clause(terms: Values) -> bool:
    return any(terms)


def instantiation(terms: Values, values: Values) -> bool:
    return all(value in ("*", term) for term, value in zip(terms, values, strict=True))


def all_different(terms: Values, excepting: Values = ()) -> bool:
    return all(a != b or a in excepting for a, b in combinations(terms, 2))


def all_different_lists(lists: Sequence[Values], excepting: Values = ()) -> bool:
    return all_different(lists, excepting)


def all_different_matrix(matrix: Sequence[Values], excepting: Values = ()) -> bool:
    return all(all_different(line, excepting) for line in (*matrix, *zip(*matrix, strict=True)))


def all_equal(terms: Values, excepting: Values = ()) -> bool:
    return len(set(terms) - set(excepting)) <= 1


def all_equal_lists(lists: Sequence[Values], excepting: Values = ()) -> bool:
    return all_equal(lists, excepting)


def ordered(terms: Values, operator: str, lengths: Values = ()) -> bool:
    gaps = zip(pairwise(terms), lengths or [0] * len(terms), strict=False)
    return all(COMPARISONS[operator](a + gap, b) for (a, b), gap in gaps)


def lex(lists: Sequence[Values], operator: str) -> bool:
    return all(COMPARISONS[operator](a, b) for a, b in pairwise(lists))


def lex_matrix(matrix: Sequence[Values], operator: str) -> bool:
    return lex(matrix, operator) and lex(list(zip(*matrix, strict=True)), operator)


def precedence(terms: Values, values: Values, covered: bool = False) -> bool:
    return (not covered or values[-1] in terms) and all(
        before in terms[: terms.index(after)]
        for before, after in pairwise(values)
        if after in terms
    )


def total(terms: Values, condition: Condition, coeffs: Values = ()) -> bool:
    weighted = zip(terms, coeffs or [1] * len(terms), strict=True)
    return meets(sum(term * coeff for term, coeff in weighted), condition)


def count(terms: Values, values: Values, condition: Condition) -> bool:
    return meets(sum(term in values for term in terms), condition)


def minimum(terms: Values, condition: Condition) -> bool:
    return meets(min(terms), condition)


def maximum(terms: Values, condition: Condition) -> bool:
    return meets(max(terms), condition)


def n_values(terms: Values, condition: Condition) -> bool:
    return meets(len(set(terms)), condition)


def _ranked(places: list[int], rank: str) -> list[int]:
    return {"any": places, "first": places[:1], "last": places[-1:]}[rank]


def extreme_at(
    terms: Values, which: str, index: int, start: int, rank: str, condition: Condition | None = None
) -> bool:
    """``index`` is a place of the minimum or maximum, which meets the condition if there is one."""
    best = (min if which == "minimum" else max)(terms)
    found = element(terms, index, ("eq", best), start, rank)
    return found and (condition is None or meets(best, condition))


def extreme_place(
    terms: Values, which: str, condition: Condition, rank: str, start: int = 0
) -> bool:
    places = range(start, start + len(terms))
    return any(extreme_at(terms, which, i, start, rank) and meets(i, condition) for i in places)


def cardinality(terms: Values, values: Values, occurs: Values, closed: bool = False) -> bool:
    return (not closed or set(terms) <= set(values)) and all(
        meets(terms.count(value), ("in" if isinstance(times, range) else "eq", times))
        for value, times in zip(values, occurs, strict=True)
    )


def member(terms: Values, value: Value) -> bool:
    return value in terms


def some_item(terms: Values, condition: Condition) -> bool:
    return any(meets(term, condition) for term in terms)


def element(
    terms: Values, index: int, condition: Condition, start: int = 0, rank: str = "any"
) -> bool:
    return index in _ranked([i for i, x in enumerate(terms, start) if meets(x, condition)], rank)


def element_matrix(
    matrix: Sequence[Values], index: Values, condition: Condition, starts: Values = (0, 0)
) -> bool:
    row = index[0] - starts[0]
    return 0 <= row < len(matrix) and element(matrix[row], index[1], condition, starts[1])


def channel(lists: Sequence[Values], starts: Values) -> bool:
    """One list is its own partner. Between lists of one length the converse follows."""
    return all(
        element(lists[-1], j, ("eq", i), starts[-1]) for i, j in enumerate(lists[0], starts[0])
    )


def channel_value(terms: Values, value: int, start: int = 0) -> bool:
    return [i for i, term in enumerate(terms, start) if term == 1] == [value]


def no_overlap(origins: Values, lengths: Values, zero_ignored: bool = True) -> bool:
    """Of tasks, or of boxes where each origin and length is a tuple."""
    if not isinstance(origins[0], tuple):
        origins, lengths = [(x,) for x in origins], [(x,) for x in lengths]
    boxes = [
        list(zip(corner, sides, strict=True))
        for corner, sides in zip(origins, lengths, strict=True)
        if all(sides) or not zero_ignored
    ]
    return all(
        any(a + m <= b or b + n <= a for (a, m), (b, n) in zip(one, other, strict=True))
        for one, other in combinations(boxes, 2)
    )


def regular(terms: Values, transitions: Values, first: str, final: Collection[str]) -> bool:
    states = {first}
    for term in terms:
        states = {to for at, value, to in transitions if value == term and at in states}
    return not states.isdisjoint(final)


def mdd(terms: Values, transitions: Values) -> bool:
    sources, _, targets = map(set, zip(*transitions, strict=True))
    (root,) = sources - targets
    return regular(terms, transitions, root, targets - sources)


def if_then(branches: Sequence[bool]) -> bool:
    """The test, what must then hold, and perhaps what must hold otherwise."""
    return branches[1] if branches[0] else all(branches[2:])


def connective(name: str, branches: Sequence[bool]) -> bool:
    """Constraints under ``not``, ``and``, ``or``, ``xor`` or ``iff``."""
    return bool(evaluator(call(name, *branches))({}))


MEANINGS: dict[str, Callable[..., bool]] = {
    meaning.__name__: meaning
    for meaning in (
        *(extension, intension, clause, instantiation, regular, mdd, if_then, connective),
        *(all_equal_lists, n_values, extreme_at, extreme_place),
        *(all_different, all_different_lists, all_different_matrix, all_equal),
        *(ordered, lex, lex_matrix, precedence, total, count, minimum, maximum, cardinality),
        *(member, some_item, element, element_matrix, channel, channel_value, no_overlap),
    )
}
