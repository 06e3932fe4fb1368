"""XML and the functional syntax, spelt in the different ways that mean the same."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random
from typing import TypeVar

from qcsp_verify.reference.model import Variable
from qcsp_verify.reference.terms import Call, Slot, Term, Value, Var

T = TypeVar("T")

_KEYWORDS = ("semantics", "quantifier", "type", "circular", "closed", "covered", "rank", "case")
"""The attributes whose values are words of the format."""
_NO_LINE_ENDS = ("\f", "\v", "\x1c", "\x85", "\u2028", "\u2029", " \\n", " */ ", "; ")


class Pen:
    """One file's habits. A ``tame`` pen writes what pycsp3 would, for other solvers to read.

    Instances for a seed depend on each draw that a pen makes, so new habits go to a ``bold`` one.
    """

    def __init__(self, rng: Random, *, tame: bool = False, bold: bool = False) -> None:
        self.rng = rng
        self.tame = tame
        self._bold = bold
        self._pad = self.pick(" ", " ", "", "\n\t")
        self._quote = self.pick('"', '"', "'")
        self._comma = self.pick(",", ",", ", ", " , ")
        self._oddness = self.pick(0, 0, 0.1, 0.3)
        self._capitals = self.boldly(0.4)

    def pick(self, *options: T) -> T:
        return options[0] if self.tame else self.rng.choice(options)

    def sometimes(self, share: float) -> bool:
        return not self.tame and self.rng.random() < share

    def oddly(self) -> bool:
        return self.sometimes(self._oddness)

    def boldly(self, share: float) -> bool:
        return self._bold and self.sometimes(share)

    def aside(self, words: str) -> str:
        """For a comment: at times what looks like its end to some, and then ``words``."""
        return self.pick(*_NO_LINE_ENDS) + words if self.boldly(0.6) else ""

    def cased(self, keyword: str) -> str:
        return self.pick(keyword.upper(), keyword.capitalize()) if self._capitals else keyword

    def blocks(self, variables: Iterable[Variable]) -> list[tuple[str, list[str]]]:
        """A prefix as quantifiers and names. Some blocks follow one of their own kind."""
        blocks: list[tuple[str, list[str]]] = []
        for variable in variables:
            quantifier = "forall" if variable.universal else "exists"
            if not blocks or blocks[-1][0] != quantifier or self.sometimes(0.2):
                blocks.append((quantifier, []))
            blocks[-1][1].append(variable.name)
        return blocks

    def leaf(self, tag: str, text: object, /, **attributes: object) -> str:
        """An element that holds text, which a comment or an escape may interrupt."""
        text = str(text)
        if self.oddly() and "<" not in text and "&" not in text:
            head, space, tail = text.partition(" ")
            text = self.rng.choice(
                [
                    f"{head}{space}<!-- 7 x --> {tail}" if space else f"<!-- é -->{text}",
                    f"<![CDATA[{text}]]>",
                    f"&#{ord(text[0])};{text[1:]}" if text else "",
                    text.replace(" ", "\n  \t"),
                ]
            )
        return self._element(tag, text and f"{self._pad}{text}{self._pad}", attributes)

    def branch(self, tag: str, children: Iterable[str], /, **attributes: object) -> str:
        lines = [*children]
        if self.oddly():
            lines.insert(self.rng.randint(0, len(lines)), "<!-- <var id='ghost'> 0 </var> -->")
        body = "".join("\n" + line for line in lines).replace("\n", "\n  ")
        return self._element(tag, body and body + "\n", attributes)

    def _element(self, tag: str, body: str, attributes: dict[str, object]) -> str:
        tag, words = self.cased(tag), []
        for name, value in attributes.items():
            if value is not None:
                text = str(value).lower() if isinstance(value, bool) else str(value)
                text = self.cased(text) if name in _KEYWORDS else text
                words.append(f" {self.cased(name.rstrip('_'))}={self._quote}{text}{self._quote}")
        if self.oddly():
            words.reverse()
        opening = tag + "".join(words)
        return f"<{opening}>{body}</{tag}>" if body or self.oddly() else f"<{opening}/>"

    def term(self, term: Term | range | frozenset[Value], *, spaced: bool = False) -> str:
        """Spaces inside an expression are rare unless it stands alone."""
        if isinstance(term, Call):
            spaced = spaced or self.oddly()
            operands = (self.term(operand, spaced=spaced) for operand in term.operands)
            return f"{term.operator}({(self._comma if spaced else ',').join(operands)})"
        if isinstance(term, Slot):
            return "%..." if term.number is None else f"%{term.number}"
        if isinstance(term, range):
            return f"{term[0]}..{term[-1]}"
        if isinstance(term, frozenset):
            return "{" + ",".join(map(str, sorted(term))) + "}"
        if isinstance(term, Var):
            return term.name
        if isinstance(term, bool):
            return str(term).lower()
        return f"+{term}" if isinstance(term, int) and term > 0 and self.oddly() else str(term)

    def tuples(self, rows: Iterable[Iterable[str]]) -> str:
        return self.pick("", "", " ", "\n").join(f"({self._comma.join(row)})" for row in rows)

    def values(self, values: Sequence[Value]) -> str:
        """In the order given, with most runs of integers as ranges."""
        runs: list[list[Value]] = []
        for value in values:
            follows = runs and isinstance(value, int) and runs[-1][-1] == value - 1
            if follows and not self.sometimes(0.1):
                runs[-1].append(value)
            else:
                runs.append([value])
        dots = " .. " if self.oddly() else ".."
        return ("\n" if self.boldly(0.6) else " ").join(
            f"{run[0]}{dots}{run[-1]}" if run[1:] else self.term(run[0]) for run in runs
        )
