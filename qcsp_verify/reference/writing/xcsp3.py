"""A model as XCSP3."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from qcsp_verify.reference.constraints import Constraint, Group, Slide, Statement
from qcsp_verify.reference.meanings import STAR, Condition, Test
from qcsp_verify.reference.model import Model
from qcsp_verify.reference.terms import Call, Value, Var
from qcsp_verify.reference.writing.arrays import Arrays
from qcsp_verify.reference.writing.markup import Pen

_TAGS = {
    **dict.fromkeys(("all_different", "all_different_lists"), "allDifferent"),
    "all_different_matrix": "allDifferent",
    **dict.fromkeys(("all_equal", "all_equal_lists"), "allEqual"),
    "channel_value": "channel",
    "element_matrix": "element",
    "lex_matrix": "lex",
    "member": "element",
    "some_item": "element",
    "n_values": "nValues",
    "no_overlap": "noOverlap",
    "total": "sum",
}
_BARE = ("all_different", "all_equal", "channel", "clause", "intension", "precedence")
"""The kinds whose only child may lose its tag."""
_SIGNS = {"eq": "", "ne": "≠", "lt": "﹤", "le": "≤", "ge": "≥", "gt": "﹥", "in": "", "notin": "∁"}
_CASES = {
    "lt": "strictlyIncreasing",
    "le": "increasing",
    "ge": "decreasing",
    "gt": "strictlyDecreasing",
}

Child = tuple[str, str, dict[str, object]]


def write(model: Model, pen: Pen) -> str:
    writer = _Writer(model, pen)
    parts = [pen.branch("variables", writer.arrays.declarations())]
    plain = model.names == writer.arrays.order and not any(v.universal for v in model.variables)
    plain = pen.tame or (plain and not pen.sometimes(0.2))
    if not plain:
        blocks = [
            pen.leaf(quantifier, writer.arrays.listed([Var(name) for name in names]))
            for quantifier, names in pen.blocks(model.variables)
        ]
        parts.append(pen.branch("quantification", blocks))
    lines = [writer.statement(statement) for statement in model.statements]
    while pen.sometimes(0.25):
        cut = pen.rng.randint(0, len(lines))
        inside = slice(cut, pen.rng.randint(cut, len(lines)) + 1)
        lines[inside] = [pen.branch("block", lines[inside], class_=pen.pick(None, "clues"))]
    if lines or not pen.sometimes(0.7):
        parts.append(pen.branch("constraints", lines))
    if pen.oddly():
        parts.append(pen.branch("annotations", [pen.leaf("decision", model.names[0])]))
    return pen.branch("instance", parts, format="XCSP3", type="CSP" if plain else "QCSP")


class _Writer:
    def __init__(self, model: Model, pen: Pen) -> None:
        self.arrays = Arrays(pen, model.variables)
        self._pen = pen
        self._domains = {Var(variable.name): variable.domain for variable in model.variables}
        self._numbers = count()
        self._tables: dict[tuple[object, ...], str] = {}

    def statement(self, statement: Statement) -> str:
        pen, listed = self._pen, self.arrays.listed
        about: dict[str, object] = {}
        if pen.oddly():
            about = {"id": f"rule{next(self._numbers)}", "note": "not(x)", "class": "clues"}
        if isinstance(statement, Group):
            rows = [pen.leaf("args", listed(row, repeats=True)) for row in statement.rows]
            return pen.branch("group", [self._constraint(statement.template), *rows], **about)
        if isinstance(statement, Slide):
            alone = len(statement.tracks) == 1 and not pen.tame
            lists = [
                pen.leaf(
                    "list",
                    listed(track.variables),
                    offset=self._unless(1, track.offset),
                    collect=self._unless(track.collect if alone else 1, track.collect),
                )
                for track in statement.tracks
            ]
            about["circular"] = self._unless(False, statement.circular)
            return pen.branch("slide", [*lists, self._constraint(statement.template)], **about)
        return self._constraint(statement, **about)

    def _unless(self, default: object, value: object) -> object:
        """An attribute's value, which is mostly left out where it is the default."""
        return None if value == default and not self._pen.sometimes(0.3) else value

    def _constraint(self, rule: Constraint, **about: object) -> str:
        pen, parts = self._pen, rule.parts
        if "branches" in parts:
            tag = parts.get("name", "ifThenElse" if parts["branches"][2:] else "ifThen")
            return pen.branch(tag, map(self._branch, parts["branches"]), **about)
        tag = parts.get("which", _TAGS.get(rule.kind, rule.kind))
        if rule.kind == "extreme_place":
            tag, about["rank"] = f"{tag}Arg", self._unless("any", parts["rank"])
        about["zeroIgnored"] = parts.get("zero_ignored")
        if rule.kind == "extension":
            about["type"] = _table_type(parts["rows"].listed)
        if rule.kind == "ordered" and "lengths" not in parts and pen.sometimes(0.5):
            case = _CASES[parts["operator"]]
            return pen.leaf(tag, self.arrays.listed(parts["terms"]), **about, case=case)
        children = [child for name in parts for child in self._children(rule, name)]
        (_, text, attributes), *others = children
        bare = rule.kind in _BARE and not others and not any(attributes.values())
        if bare and not pen.sometimes(0.4):
            return pen.leaf(tag, text, **about)
        return pen.branch(
            tag, [pen.leaf(name, text, **more) for name, text, more in children], **about
        )

    def _branch(self, rule: Constraint) -> str:
        """Under a connective, a block is a conjunction."""
        if rule.parts.get("name") == "and" and self._pen.boldly(0.5):
            return self._pen.branch("block", map(self._constraint, rule.parts["branches"]))
        return self._constraint(rule)

    def _children(self, rule: Constraint, name: str) -> Iterator[Child]:
        pen, listed, parts = self._pen, self.arrays.listed, rule.parts
        part = parts[name]
        match name:
            case "terms":
                yield (
                    "list",
                    listed(part, repeats=True),
                    {"startIndex": self._start(parts.get("start"))},
                )
            case "lists":
                starts = parts.get("starts", [None] * len(part))
                for terms, start in zip(part, starts, strict=True):
                    yield "list", listed(terms), {"startIndex": self._start(start)}
            case "matrix":
                row, column = map(self._start, parts.get("starts", (None, None)))
                yield (
                    name,
                    self.arrays.matrix(part),
                    {"startRowIndex": row, "startColIndex": column},
                )
            case "function":
                yield name, pen.term(part, spaced=True), {}
            case "rows":
                yield self._table("supports" if parts["allowed"] else "conflicts", part.listed)
            case "condition" if rule.kind.startswith("element") and part[0] == "eq":
                short = not pen.sometimes(0.3)
                yield (
                    ("value", pen.term(part[1]), {}) if short else (name, self._condition(part), {})
                )
            case "condition":
                yield name, self._condition(part), {}
            case "values" if rule.kind == "precedence" and self._implied(parts):
                pass
            case "values":
                flags = {
                    flag: self._unless(False, parts.get(flag)) for flag in ("covered", "closed")
                }
                yield name, listed(part, repeats=True), flags
            case "occurs" if isinstance(part[0], range):
                repeated = len(part) > 1 and len(set(part)) == 1 and not pen.tame
                words = [f"{pen.term(part[0])}x{len(part)}"] if repeated else map(pen.term, part)
                yield name, " ".join(words), {}
            case "origins" | "lengths" if isinstance(part[0], tuple) and not pen.tame:
                yield name, self.arrays.matrix(part), {}
            case "excepting" | "origins" | "lengths" | "transitions" if isinstance(part[0], tuple):
                rows = pen.tuples(map(pen.term, row) for row in part)
                yield name.replace("excepting", "except"), rows, {}
            case "excepting" | "final" | "origins":
                yield name.replace("excepting", "except"), listed(part), {}
            case "coeffs" | "lengths" | "occurs":
                yield name, listed(part, repeats=True), {}
            case "index" | "value" | "operator" | "first":
                text = listed(part if isinstance(part, tuple) else [part])
                rank = self._unless("any", parts.get("rank")) if name == "index" else None
                yield name.replace("first", "start"), text, {"rank": rank}

    def _start(self, start: int | None) -> object:
        return self._unless(0, start)

    def _implied(self, parts: Mapping[str, Any]) -> bool:
        """Whether a precedence has the values that it would have without saying so."""
        every = {value for term in parts["terms"] for value in self._domains.get(term, ())}
        return not parts["covered"] and list(parts["values"]) == sorted(every)

    def _condition(self, condition: Condition) -> str:
        name, operand = condition
        if isinstance(operand, frozenset) and self._pen.sometimes(0.3):
            operand = Call("set", tuple(sorted(operand)))
        return self._pen.tuples([(name, self._pen.term(operand))])

    def _table(self, tag: str, rows: tuple[tuple[Value | Test, ...], ...]) -> Child:
        """Tuples that have been written before may be given by their name."""
        other = "supports" if tag == "conflicts" else "conflicts"
        if rows and (other, rows) in self._tables and self._pen.boldly(1):
            return tag, "", {"as_": self._tables[other, rows]}
        if rows and (tag, rows) in self._tables:
            return tag, "", {"as_": self._tables[tag, rows]}
        if self._pen.sometimes(0.6):
            self._tables[tag, rows] = f"table{next(self._numbers)}"
        return tag, self._rows(rows), {"id": self._tables.get((tag, rows)) if rows else None}

    def _rows(self, rows: tuple[tuple[Value | Test, ...], ...]) -> str:
        if all(len(row) == 1 and not isinstance(row[0], Test) for row in rows):
            return self._pen.values([row[0] for row in rows if not isinstance(row[0], Test)])
        return self._pen.tuples(map(self._entry, row) for row in rows)

    def _entry(self, entry: Value | Test) -> str:
        if not isinstance(entry, Test):
            return str(entry)
        if entry == STAR:
            return "*"
        operand = entry.operand
        if isinstance(operand, Call):
            sign = "+" if operand.operator == "add" else "-"
            text = sign.join(x.name if isinstance(x, Var) else str(x) for x in operand.operands)
        else:
            text = str(operand) if isinstance(operand, int) else self._pen.term(operand)
        spelt = entry.operator == "eq" and self._pen.sometimes(0.4)
        if entry.operator in ("lt", "gt") and self._pen.boldly(0.5):
            return f"&{entry.operator};{text}"
        return ("=" if spelt else _SIGNS[entry.operator]) + text


def _table_type(rows: tuple[tuple[Value | Test, ...], ...]) -> str | None:
    tests = [entry for row in rows for entry in row if isinstance(entry, Test) and entry != STAR]
    if any(isinstance(test.operand, Var | Call) for test in tests):
        return "hybrid-2"
    plain = all(test.operator == "in" and isinstance(test.operand, frozenset) for test in tests)
    return None if plain else "hybrid-1"
