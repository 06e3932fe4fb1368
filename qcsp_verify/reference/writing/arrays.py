"""XCSP3's declarations, and the compact references that its arrays allow."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby, product
from math import prod

from qcsp_verify.reference.model import Variable
from qcsp_verify.reference.terms import Term, Value, Var
from qcsp_verify.reference.writing.markup import Pen

Index = tuple[int, ...]


def _split(name: str) -> tuple[str, Index]:
    return name.partition("[")[0], tuple(map(int, re.findall(r"\[(\d+)\]", name)))


class Arrays:
    """The variables named like ``x[1][2]`` make up arrays, in which other cells have no domain."""

    def __init__(self, pen: Pen, variables: Sequence[Variable]) -> None:
        self._pen = pen
        self._holes = False
        """Whether a reference may span cells with no domain. One that gives domains may not."""
        self._places = {variable.name: _split(variable.name) for variable in variables}
        self._cells: dict[str, dict[Index, Variable]] = {}
        for variable in variables:
            stem, index = self._places[variable.name]
            self._cells.setdefault(stem, {})[index] = variable
        self._axes: dict[str, list[range]] = {}
        for stem, cells in self._cells.items():
            first = min(min(index, default=0) for index in cells) * pen.sometimes(0.6)
            stops = [max(axis) + 1 + pen.sometimes(0.1) for axis in zip(*cells, strict=True)]
            self._axes[stem] = [range(first, stop) for stop in stops]
        self.order = [cells[i].name for cells in self._cells.values() for i in sorted(cells)]
        """The prefix of a file that has no quantification."""

    def declarations(self) -> list[str]:
        pen, lines = self._pen, []
        seen: dict[object, str] = {}
        for stem, cells in self._cells.items():
            shape = self._axes[stem]
            by_domain: dict[tuple[Value, ...], list[Var]] = {}
            for index in sorted(cells):
                by_domain.setdefault(cells[index].domain, []).append(Var(cells[index].name))
            domain = next(iter(by_domain))
            tag = "array" if shape else "var"
            kind = "symbolic" if isinstance(domain[0], str) else pen.pick(None, None, "integer")
            about = {
                "id": stem,
                "size": "".join(f"[{len(axis)}]" for axis in shape) or None,
                "type": kind,
            }
            about["note"] = "1..2 é" if pen.oddly() else None
            if shape and (shape[0].start or pen.oddly()):
                about["startIndex"] = str(shape[0].start)
            full = len(cells) == prod(map(len, shape))
            layout = (*shape, *((index, cells[index].domain) for index in sorted(cells)))
            if shape and layout in seen and not pen.tame:
                lines.append(pen.leaf(tag, "", **about, as_=seen[layout]))
            elif shape and (len(by_domain) > 1 or not full or pen.sometimes(0.1)):
                seen[layout] = stem
                seen |= {each: variables[-1].name for each, variables in by_domain.items()}
                named = [self.listed(variables) for variables in by_domain.values()]
                if full and pen.sometimes(0.5):
                    named[-1] = "others"
                parts = zip(by_domain, named, strict=True)
                children = [pen.leaf("domain", pen.values(each), for_=to) for each, to in parts]
                lines.append(pen.branch(tag, children, **about))
            elif domain in seen and pen.sometimes(0.7):
                lines.append(pen.leaf(tag, "", **about, as_=seen[domain]))
            else:
                seen[domain] = stem
                lines.append(pen.leaf(tag, pen.values(domain), **about))
        self._holes = pen.boldly(0.8)
        return lines

    def listed(self, terms: Sequence[Term], *, repeats: bool = False) -> str:
        """Terms with spaces between. With ``repeats``, equal integers may be written as ``0x3``."""
        words = []
        at = 0
        while at < len(terms):
            stop, word = at + 1, self._pen.term(terms[at])
            if repeats and isinstance(terms[at], int):
                run = len(list(next(groupby(terms[at:]))[1]))
                if run > 1 and self._pen.sometimes(0.7):
                    stop, word = at + run, f"{terms[at]}x{run}"
            elif not self._pen.sometimes(0.15):
                for end in range(self._run(terms, at), at + 1, -1):
                    if found := self._box(terms[at:end]):
                        stop, word = end, found[0]
                        break
            words.append(word)
            at = stop
        return " ".join(words)

    def matrix(self, rows: Sequence[Sequence[Term]]) -> str:
        found = self._box([term for row in rows for term in row])
        if found and found[1] == [len(rows), len(rows[0])] and not self._pen.sometimes(0.3):
            return found[0]
        return self._pen.tuples(map(self._pen.term, row) for row in rows)

    def _place(self, term: Term) -> tuple[str, Index]:
        return self._places[term.name] if isinstance(term, Var) else ("", ())

    def _run(self, terms: Sequence[Term], at: int) -> int:
        """Where the rising cells of one array that begin here end."""
        stem, index = self._place(terms[at])
        for end in range(at + 1, len(terms)):
            other, later = self._place(terms[end])
            if other != stem or later <= index:
                return end
            index = later
        return len(terms)

    def _box(self, terms: Sequence[Term]) -> tuple[str, list[int]] | None:
        """The one reference that names just these cells, if any, and the lengths of its ranges."""
        places = [self._place(term) for term in terms]
        stem = places[0][0]
        if not places[0][1] or any(other != stem for other, _ in places):
            return None
        indices = [index for _, index in places]
        axes = [range(low, high + 1) for low, high in zip(indices[0], indices[-1], strict=True)]
        declared = [index for index in product(*axes) if index in self._cells[stem]]
        if list(product(*axes)) != indices and not (declared == indices and self._holes):
            return None
        word = stem
        for axis, whole in zip(axes, self._axes[stem], strict=True):
            if len(axis) == 1:
                word += f"[{axis[0]}]"
            elif axis == whole and not self._pen.sometimes(0.2):
                word += "[]"
            else:
                word += f"[{axis[0]}..{axis[-1]}]"
        return word, [len(axis) for axis in axes if len(axis) > 1]
