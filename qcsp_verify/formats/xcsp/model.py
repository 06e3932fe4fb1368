"""What both versions of XCSP share: domains, the prefix, and constraints on terms."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, chain, combinations

from qcsp_verify.building.assembly import Assembler, show
from qcsp_verify.building.tables import ANY, Domain, Table
from qcsp_verify.errors import InputError
from qcsp_verify.formats.xcsp.evaluation import tabulate
from qcsp_verify.formats.xcsp.syntax import (
    NAME,
    Operation,
    Reference,
    Step,
    Term,
    interval,
    words,
)
from qcsp_verify.formats.xcsp.tree import Element
from qcsp_verify.limits import Limits
from qcsp_verify.problem import Quantifier, Value

Block = tuple[Element, Quantifier, Iterable[str]]
"""Where a block of the prefix is written, its quantifier and its variables."""

Declarations = Mapping[str, tuple[Element, Domain]]


class Listing:
    """The supports or conflicts of a table, which many constraints may use.

    ``None`` in a tuple is any value. A unary table may have ``intervals`` too.
    """

    def __init__(
        self,
        tuples: Sequence[tuple[Value | None, ...]],
        allowed: bool,
        intervals: Sequence[range] = (),
    ) -> None:
        self.tuples = tuples
        self.allowed = allowed
        self.intervals = sorted(intervals, key=lambda numbers: numbers.start)
        self.arities = set(map(len, tuples)) | ({1} if intervals else set())
        self.tables: dict[tuple[Term, tuple[Domain, ...]], Table] = {}

    def in_intervals(self, domain: Domain) -> list[int]:
        """The positions of the values that an interval covers. No interval is expanded."""
        if isinstance(domain.values[0], str):
            raise InputError("the table has a range, but its variable is symbolic")
        starts = [numbers.start for numbers in self.intervals]
        reach = list(accumulate([numbers.stop for numbers in self.intervals], max))
        return [
            position
            for position, value in enumerate(map(int, domain.values))
            if (begun := bisect_right(starts, value)) and value < reach[begun - 1]
        ]


class Model:
    def __init__(self, limits: Limits) -> None:
        self.assembler = Assembler(limits)
        self.budget = self.assembler.budget
        self.limits = limits
        self.symbols: dict[str, int] = {}
        self._domains: dict[tuple[str, bool], Domain] = {}
        self._tables: dict[tuple[Term, tuple[Domain, ...]], Table] = {}

    def domain(self, text: str, symbolic: bool = False) -> Domain:
        if (text, symbolic) not in self._domains:
            values = self._symbols_in(text) if symbolic else self._integers_in(text)
            self._domains[text, symbolic] = self.assembler.domain(tuple(dict.fromkeys(values)))
        return self._domains[text, symbolic]

    def quantify(self, declared: Declarations, blocks: Iterable[Block] | None) -> None:
        """Add the variables in prefix order. ``None`` is a plain CSP."""
        if blocks is None:
            for name, (_, domain) in declared.items():
                self.assembler.add_variable(name, Quantifier.EXISTS, domain)
            return
        for element, quantifier, names in blocks:
            with element:
                for name in names:
                    if name not in declared:
                        raise InputError(f"unknown variable {show(name)}")
                    if name in self.assembler.positions:
                        raise InputError(f"variable {show(name)} is quantified twice")
                    self.assembler.add_variable(name, quantifier, declared[name][1])
        for name, (element, _) in declared.items():
            if name not in self.assembler.positions:
                raise element.error(f"variable {show(name)} is not quantified")

    def require(self, term: Term) -> None:
        """Add the constraint that an expression is true."""
        scope, shape, domains = self._shape(term)
        table = self._tables.get((shape, domains))
        if table is None:
            self.assembler.tables.reserve(domains)
            names = [self.assembler.variables[i].name for i in scope]
            cells = tabulate(shape, domains, names, self.symbols, self.budget)
            table = self._tables[shape, domains] = self.assembler.tables.from_cells(domains, cells)
        self.assembler.post(scope, table)

    def all_different(self, terms: Sequence[Term], exceptions: Sequence[Value] = ()) -> None:
        pairs = len(terms) * (len(terms) - 1) // 2
        self.assembler.expect(pairs)
        self.budget.spend(items=(len(terms) - 1) * sum(map(len, terms)) + pairs * len(exceptions))
        excused = (*exceptions, Operation("in", 1 + len(exceptions)), Operation("or", 2))
        differ = (Operation("ne", 2),)
        for a, b in combinations(terms, 2):
            self.require(a + b + differ + a + excused if exceptions else a + b + differ)

    def extension(self, columns: Term, listing: Listing) -> None:
        """Add a table on these variables and constants. Tuples outside the domains are ignored."""
        if stray := listing.arities - {len(columns)}:
            raise InputError(
                f"a tuple has length {min(stray)} but the scope has length {len(columns)}"
            )
        scope, shape, domains = self._shape(columns)
        if (shape, domains) not in listing.tables:
            listing.tables[shape, domains] = self._tabulate(columns, listing)
        self.assembler.post(scope, listing.tables[shape, domains])

    def _tabulate(self, columns: Term, listing: Listing) -> Table:
        self.budget.spend(25 * len(columns) * len(listing.tuples), items=len(listing.intervals))
        domains = [self._domain_of(column) for column in columns]
        positions = []
        for domain, values in zip(domains, zip(*listing.tuples, strict=True), strict=False):
            _check_kinds(domain, values)
            known = domain.positions
            positions.append([ANY if value is None else known.get(value) for value in values])
        rows: list[tuple[int, ...]] = [r for r in zip(*positions, strict=True) if None not in r]
        if listing.intervals:
            rows += [(at,) for at in listing.in_intervals(domains[0])]
        kept = [at for at, column in enumerate(columns) if isinstance(column, Reference)]
        if len(kept) < len(columns):
            rows = [tuple([row[at] for at in kept]) for row in rows]
        scope = [column.position for column in columns if isinstance(column, Reference)]
        return self.assembler.tabulate(scope, rows, listing.allowed)

    def _domain_of(self, column: Step) -> Domain:
        if isinstance(column, Reference):
            return self.assembler.domains[column.position]
        assert not isinstance(column, Operation)
        return Domain((column,))

    def _shape(self, term: Term) -> tuple[list[int], Term, tuple[Domain, ...]]:
        """The distinct variables, the term with their places for their positions, their domains."""
        places: dict[int, int] = {}
        shape = [
            Reference(places.setdefault(step.position, len(places)))
            if isinstance(step, Reference)
            else step
            for step in term
        ]
        return list(places), tuple(shape), tuple([self.assembler.domains[i] for i in places])

    def _integers_in(self, text: str) -> Iterable[Value]:
        ranges = [interval(word) for word in words(close_ranges(text), self.budget)]
        size = sum(map(len, ranges))
        self.limits.check("domain_size", size)
        self.budget.spend(items=2 * size)
        return chain.from_iterable(ranges)

    def _symbols_in(self, text: str) -> Iterable[Value]:
        symbols = words(text, self.budget)
        self.limits.check("domain_size", len(symbols))
        for symbol in symbols:
            if not NAME.fullmatch(symbol):
                raise InputError(f"{show(symbol)} cannot be a symbol")
            self.symbols.setdefault(symbol, len(self.symbols))
        return symbols


def close_ranges(text: str) -> str:
    """``1 .. 5`` as ``1..5``."""
    if re.search(r"\s\.\.|\.\.\s", text) is None:
        return text
    return "..".join([piece.strip() for piece in text.split("..")])


def check_type(element: Element) -> bool:
    """Whether the instance says that it is quantified. Other kinds of problem are refused."""
    kind = element.attributes.get("type", "CSP")
    if kind.upper() not in ("CSP", "QCSP"):
        aim = " (it has an objective)" if kind.upper() in ("COP", "QCOP", "WCSP") else ""
        raise element.error(f"the type {show(kind)}{aim} is not supported, only CSP and QCSP")
    return kind.upper() == "QCSP"


def _check_kinds(domain: Domain, values: Sequence[Value | None]) -> None:
    """A value of the wrong kind is a typing error, not a tuple to ignore."""
    wrong = int if isinstance(domain.values[0], str) else str
    if wrong in set(map(type, values)):
        stray = next(value for value in values if type(value) is wrong)
        wanted = "a symbol" if wrong is int else "an integer"
        raise InputError(f"the table has {show(stray)} where {wanted} belongs")
