"""XCSP3's single constraints. Each is read once, as a template that arguments can fill."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

from qcsp_verify.building.assembly import show
from qcsp_verify.errors import InputError
from qcsp_verify.formats.xcsp.arrays import Variables
from qcsp_verify.formats.xcsp.model import Listing, Model, close_ranges
from qcsp_verify.formats.xcsp.syntax import (
    INTEGER,
    NAME,
    Operation,
    Reference,
    Step,
    Term,
    integer,
    interval,
    matrix_rows,
    parse_term,
    words,
)
from qcsp_verify.formats.xcsp.tree import Element
from qcsp_verify.problem import Value

Fill = Callable[[str, str], str]
"""Puts the arguments into a text. ``%...`` is joined by the second string, or inside
parentheses by commas."""

Template = Callable[[Fill], None]

_ROW = re.compile(r"\s*+\(([^()]*+)\)")
_ORDERS = {
    "increasing": "le",
    "strictlyincreasing": "lt",
    "decreasing": "ge",
    "strictlydecreasing": "gt",
}


class Constraints:
    def __init__(self, model: Model, variables: Variables) -> None:
        self._model = model
        self._variables = variables
        self._texts: dict[str, str] = {}
        self._value = cache(_value)

    def template(self, element: Element) -> Template:
        readers = {
            "extension": self._extension,
            "intension": self._intension,
            "alldifferent": self._all_different,
            "allequal": self._all_equal,
            "ordered": self._ordered,
            "instantiation": self._instantiation,
        }
        if element.tag not in readers:
            raise element.error(f"the constraint {element} is not supported")
        with element:
            return readers[element.tag](element)

    def _extension(self, element: Element) -> Template:
        parts = element.parts(["list"], ["supports", "conflicts"])
        scope = parts.pop("list").leaf()
        if len(parts) != 1:
            raise InputError(f"{element} has exactly one of <supports> and <conflicts>")
        (table,) = parts.values()
        with table:
            listing = self._listing(self._shared_text(table), table.tag == "supports")
        return lambda fill: self._model.extension(self._columns(fill(scope, " ")), listing)

    def _intension(self, element: Element) -> Template:
        text = (element.parts(["function"])["function"] if element.children else element).leaf()
        return lambda fill: self._model.require(self._term(fill(text, ",")))

    def _all_different(self, element: Element) -> Template:
        parts = element.parts([], ["list", "matrix", "except"]) if element.children else {}
        excepted = parts.pop("except").leaf() if "except" in parts else ""
        if element.children and len(parts) != 1:
            raise InputError(f"{element} has exactly one of <list> and <matrix>")
        text = next(iter(parts.values()), element).leaf()

        def add(fill: Fill) -> None:
            exceptions = [self._constant(word) for word in self._values(fill(excepted, " "))]
            if "matrix" not in parts:
                self._model.all_different(self._terms(fill(text, " ")), exceptions)
                return
            rows = self._matrix(fill(text, ","))
            for line in [*rows, *zip(*rows, strict=True)]:
                terms = [self._term(cell) for cell in line if cell is not None]
                self._model.all_different(terms, exceptions)

        return add

    def _all_equal(self, element: Element) -> Template:
        text = (element.parts(["list"])["list"] if element.children else element).leaf()
        return lambda fill: self._chain("eq", self._terms(fill(text, " ")))

    def _ordered(self, element: Element) -> Template:
        if not element.children:
            text, case = element.leaf("case"), element.need("case")
            if case.lower() not in _ORDERS:
                raise InputError(f"case={show(case)} is not supported")
            return lambda fill: self._chain(_ORDERS[case.lower()], self._terms(fill(text, " ")))
        parts = element.parts(["list", "operator"], ["lengths"])
        texts = {tag: part.leaf() for tag, part in parts.items()}
        operator = texts["operator"].lower()
        if operator not in _ORDERS.values():
            raise parts["operator"].error(f"expected lt, le, ge or gt, not {show(operator)}")

        def add(fill: Fill) -> None:
            terms = self._terms(fill(texts["list"], " "))
            if "lengths" not in texts:
                self._chain(operator, terms)
                return
            lengths = [self._term(word) for word in self._values(fill(texts["lengths"], " "))]
            if len(lengths) != len(terms) - 1:
                raise InputError(f"{len(terms)} terms cannot have {len(lengths)} lengths between")
            for (a, b), length in zip(pairwise(terms), lengths, strict=True):
                self._model.require((*a, *length, Operation("add", 2), *b, Operation(operator, 2)))

        return add

    def _instantiation(self, element: Element) -> Template:
        texts = {tag: part.leaf() for tag, part in element.parts(["list", "values"]).items()}
        listing = cache(lambda word: Listing([(self._value(word),)], allowed=True))

        def add(fill: Fill) -> None:
            columns = self._columns(fill(texts["list"], " "))
            values = self._values(fill(texts["values"], " "))
            if len(columns) != len(values):
                raise InputError(f"{len(columns)} variables are given {len(values)} values")
            for column, word in zip(columns, values, strict=True):
                self._model.extension((column,), listing(word))

        return add

    def _chain(self, operator: str, terms: Sequence[Term]) -> None:
        for a, b in pairwise(terms):
            self._model.require((*a, *b, Operation(operator, 2)))

    def _shared_text(self, element: Element) -> str:
        text, source = element.leaf("as"), element.attributes.get("as")
        if source is not None:
            if text or source not in self._texts:
                raise InputError(f"as={show(source)} must name an earlier table, and stand alone")
            text = self._texts[source]
        if "id" in element.attributes:
            self._texts[element.attributes["id"]] = text
        return text

    def _listing(self, text: str, allowed: bool) -> Listing:
        if text.startswith("("):
            tuples = [tuple(map(self._value, row.split(","))) for row in self._rows(text)]
            return Listing(tuples, allowed)
        listed = words(close_ranges(text), self._model.budget)
        self._model.budget.spend(items=len(listed))
        singles = [(self._value(word),) for word in listed if ".." not in word]
        return Listing(singles, allowed, [interval(word) for word in listed if ".." in word])

    def _rows(self, text: str) -> list[str]:
        """What stands in each pair of parentheses of ``(a,b)(c,d)``."""
        self._model.budget.spend(len(text) + 25 * text.count(","), items=text.count("("))
        rows, at = [], 0
        while found := _ROW.match(text, at):
            rows.append(found[1])
            at = found.end()
        if text[at:].strip():
            raise InputError(f"expected a tuple such as (1,2), not {show(text[at:].strip())}")
        return rows

    def _matrix(self, text: str) -> Sequence[Sequence[str | None]]:
        if not text.startswith("("):
            return self._variables.grid(text)
        rows = [self._variables.expand(row) for row in matrix_rows(text, self._model.budget)]
        if len(set(map(len, rows))) > 1:
            raise InputError("the rows of the matrix have different lengths")
        return rows

    def _values(self, text: str) -> list[str]:
        """A list in which ``5x3`` stands for three fives."""
        found: list[str] = []
        for word in self._variables.expand(text):
            value, _, times = word.partition("x")
            count = integer(times) if times.isdecimal() and INTEGER.fullmatch(value) else None
            self._model.budget.spend(items=count or 1)
            found += [word] if count is None else [value] * count
        return found

    def _columns(self, text: str) -> Term:
        terms = self._terms(text)
        if not terms or any(len(term) > 1 for term in terms):
            raise InputError(f"expected a list of variables, not {show(text)}")
        return tuple([term[0] for term in terms])

    def _terms(self, text: str) -> list[Term]:
        return [self._term(item) for item in self._variables.expand(text)]

    def _term(self, text: str) -> Term:
        position = self._model.assembler.positions.get(text)
        if position is not None:
            return (Reference(position),)
        return parse_term(text, self._resolve, self._model.budget)

    def _resolve(self, word: str) -> Step:
        position = self._model.assembler.positions.get(word)
        return self._constant(word) if position is None else Reference(position)

    def _constant(self, word: str) -> Value:
        if INTEGER.fullmatch(word):
            return integer(word)
        if word in self._model.symbols:
            return word
        if word.lower() in ("false", "true"):
            return int(word.lower() == "true")
        raise InputError(f"unknown variable or value {show(word)}")


def _value(text: str) -> Value | None:
    word = text.strip()
    if word == "*":
        return None
    return word if NAME.fullmatch(word) else integer(word)
