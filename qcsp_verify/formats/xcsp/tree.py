"""XML as a tree that knows its lines, and refuses whatever a reader does not expect.

This uses expat itself because the standard trees drop line numbers.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from types import TracebackType
from xml.parsers import expat

from qcsp_verify.building.assembly import show
from qcsp_verify.errors import InputError
from qcsp_verify.formats.text import XML_START, LineError
from qcsp_verify.limits import Budget, Limits

Instruction = tuple[int, str, str]
"""A processing instruction's line, target and data."""

_MEANINGLESS = ("id", "note", "class")
_ELEMENT_ITEMS = 5


class Element:
    """``tag`` and the keys of ``attributes`` are in lower case.

    Inside ``with element:`` an ``InputError`` gets the element's line.
    """

    __slots__ = ("attributes", "children", "line", "spelling", "tag", "text")

    def __init__(self, spelling: str, attributes: dict[str, str], line: int) -> None:
        self.spelling = spelling
        self.tag = spelling if spelling.islower() else spelling.lower()
        self.attributes = {key.lower(): value.strip() for key, value in attributes.items()}
        self.line = line
        self.text = ""
        self.children: list[Element] = []
        if len(self.attributes) < len(attributes):
            raise InputError(f"{self} has an attribute twice")

    def __str__(self) -> str:
        return f"<{self.spelling[:80]}>"

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        if isinstance(error, InputError):
            raise LineError(self.line, error) from None

    def error(self, cause: str) -> LineError:
        return LineError(self.line, InputError(cause))

    def need(self, key: str) -> str:
        if key not in self.attributes:
            raise self.error(f"{self} lacks the attribute {key!r}")
        return self.attributes[key]

    def allow(self, *keys: str) -> None:
        """Refuse other attributes: one such as ``reifiedBy`` changes what a constraint means."""
        for key, value in self.attributes.items():
            if key not in keys and key not in _MEANINGLESS and not key.startswith(("xml", "xsi:")):
                raise self.error(f"{show(key)}={show(value)} on {self} is not supported")

    def leaf(self, *keys: str) -> str:
        """The text of an element that has no children, and only these attributes."""
        self.allow(*keys)
        self._allow_children(())
        return self.text

    def branch(self, tags: Collection[str] | None, *keys: str) -> list[Element]:
        """The children of an element that has no text. ``None`` admits any tag."""
        self.allow(*keys)
        if tags is not None:
            self._allow_children(tags)
        if self.text:
            raise self.error(f"unexpected text {show(self.text)} in {self}")
        return self.children

    def parts(
        self, required: Collection[str], optional: Collection[str] = (), *keys: str
    ) -> dict[str, Element]:
        """The children by tag, where each may stand once."""
        found: dict[str, Element] = {}
        for child in self.branch([*required, *optional], *keys):
            if found.setdefault(child.tag, child) is not child:
                raise child.error(f"a second {child} in {self} is not supported")
        for tag in required:
            if tag not in found:
                raise self.error(f"{self} lacks <{tag}>")
        return found

    def _allow_children(self, tags: Collection[str]) -> None:
        for child in self.children:
            if child.tag not in tags:
                raise child.error(f"{child} in {self} is not supported")


def parse_xml(text: str, limits: Limits) -> tuple[Element, list[Instruction]]:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    budget = Budget(limits)
    document = Element("", {}, 1)
    open_elements: list[tuple[Element, list[str]]] = [(document, [])]
    instructions: list[Instruction] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        limits.check("nesting", len(open_elements))
        budget.spend(items=_ELEMENT_ITEMS + len(attributes))
        element = Element(tag, attributes, parser.CurrentLineNumber)
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def end(tag: str) -> None:
        element, pieces = open_elements.pop()
        element.text = "".join(pieces).strip()

    def instruction(target: str, data: str) -> None:
        budget.spend(items=_ELEMENT_ITEMS)
        instructions.append((parser.CurrentLineNumber, target, data))

    def doctype(name: str, system: str | None, public: str | None, internal: bool) -> None:
        # With no definitions there is no entity to expand or fetch, and no hidden default.
        if system or public or internal:
            raise InputError(
                "a DOCTYPE with entities or other definitions is not supported, and nothing "
                "external is fetched; remove it"
            )

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda data: open_elements[-1][1].append(data)
    parser.ProcessingInstructionHandler = instruction
    parser.StartDoctypeDeclHandler = doctype
    if declaration := re.match(XML_START, text):
        # The text is already decoded. As an ordinary instruction, it need not come first.
        text = f"{declaration[0]}-read{text[declaration.end() :]}"
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)} (column {error.offset + 1})"
        raise LineError(error.lineno, InputError(cause)) from None
    except UnicodeEncodeError:
        raise InputError("not valid XML: the text holds half of a surrogate pair") from None
    except InputError as error:
        raise LineError(parser.CurrentLineNumber, error) from None
    finally:
        # These refer back to the parser, and the cycle would keep the tree alive.
        parser.StartElementHandler = parser.ProcessingInstructionHandler = None
    return document.children[0], instructions
