"""The few shapes that every figure is made of. The template turns them into SVG."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

from qcsp_verify.explanation.phrases import clipped

LINE_HEIGHT = 16
_CELL = 7.3
"""The width of one character in the figures' monospace font."""
_PADDING = 9


class Label(NamedTuple):
    """Lines of text, cut to fit a figure. ``title`` is the uncut text, for a tooltip."""

    lines: list[str]
    title: str

    @classmethod
    def of(cls, *lines: str, length: int = 34) -> Label:
        return cls([fitted(line, length) for line in lines], "\n".join(lines))

    @property
    def width(self) -> int:
        return round(max(map(_cells, self.lines)) * _CELL) + 2 * _PADDING

    @property
    def height(self) -> int:
        return len(self.lines) * LINE_HEIGHT + 8


class Box(NamedTuple):
    """``x`` is the left edge, and ``y`` the middle."""

    x: int
    y: int
    width: int
    label: Label
    style: str


class Wire(NamedTuple):
    path: str
    style: str


@dataclass
class Figure:
    caption: str
    boxes: list[Box] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)

    @property
    def width(self) -> int:
        return max(box.x + box.width for box in self.boxes) + 4

    @property
    def height(self) -> int:
        return max(box.y + box.label.height // 2 for box in self.boxes) + 4

    def link(self, left: Box, right: Box, style: str) -> None:
        start, end = left.x + left.width, right.x
        middle = (start + end) // 2
        path = f"M{start} {left.y}C{middle} {left.y} {middle} {right.y} {end} {right.y}"
        self.wires.append(Wire(path, style))


def _cells(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def fitted(text: str, cells: int) -> str:
    length = cells
    while _cells(clipped(text, length)) > cells:
        length -= 1
    return clipped(text, length)
