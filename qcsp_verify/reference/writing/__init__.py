"""A model as the file that someone saved: its text, line endings, encoding and compression."""

from __future__ import annotations

import bz2
import gzip
import lzma
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random

from qcsp_verify.reference.model import Model
from qcsp_verify.reference.writing import boolean, native, xcsp2, xcsp3
from qcsp_verify.reference.writing.markup import Pen
from qcsp_verify.reference.writing.native import Invocation

__all__ = ["Invocation", "Written", "write"]

_WRITERS: dict[str, Callable[[Model, Pen], str]] = {
    "json": native.as_json,
    "xcsp3": xcsp3.write,
    "xcsp2": xcsp2.write,
    "qdimacs": boolean.qdimacs,
    "qcir": boolean.qcir,
}
_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    "gzip": partial(gzip.compress, mtime=0),
    "bzip2": partial(bz2.compress, compresslevel=1),
    "xz": partial(lzma.compress, preset=0),
    "lzma": partial(lzma.compress, format=lzma.FORMAT_ALONE, preset=0),
}
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_CODE_PAGES = ("windows-1251", "koi8-r", "windows-1252", "iso-8859-15", "iso-8859-7", "shift_jis")
_LONG_FILE = 2**22
_LINE_ENDS = {"LF": "\n", "CRLF": "\r\n", "CR": "\r"}


@dataclass(frozen=True)
class Written:
    """``content`` is what the reader gets, ``text`` what a person would see, ``saved`` the rest."""

    model: Model
    format: str
    text: str
    content: str | bytes | Invocation
    saved: str = ""
    on_disk: bool = False
    spoilt: bool = False
    """The text is not the model's, and has to be refused."""

    def __str__(self) -> str:
        limits = "".join(f", {name} limited to {n}" for name, n in self.model.limits.items())
        return f"{self.format}{self.saved}{limits}:\n{self.text}"


def write(
    rng: Random, model: Model, format: str, *, tame: bool = False, bold: bool = False
) -> Written:
    pen = Pen(rng, tame=tame, bold=bold)
    if format == "python":
        calls = native.as_calls(model, pen)
        return Written(model, format, repr(calls), calls)
    text = _WRITERS[format](model, pen)
    if unusual := _saved_boldly(pen, model, format, text):
        return unusual
    if not pen.sometimes(0.6):
        return Written(model, format, text, text)
    encoding = pen.pick("utf-8", "utf-8", *_ENCODINGS)
    mark = "\ufeff" * pen.sometimes(0.4)
    if format.startswith("xcsp") and pen.oddly():
        text = f"<!DOCTYPE instance>\n{text}"
    if format.startswith("xcsp") and pen.sometimes(0.5):
        if max(text) <= "ÿ" and pen.sometimes(0.3):
            encoding, mark = "iso-8859-1", ""
        declared = encoding.removesuffix("-le").removesuffix("-be").upper()
        text = f'<?xml version="1.0" encoding="{declared}"?>\n{text}'
    ends = pen.pick("LF", *_LINE_ENDS)
    content = (mark + text.replace("\n", _LINE_ENDS[ends])).encode(encoding)
    saved = f" in {encoding}{' with a byte-order mark' * len(mark)}, {ends}"
    if pen.sometimes(0.4):
        packer = pen.pick(*_PACKERS)
        # Parallel compressors write several streams, one after another.
        cut = len(content) * 2 // 3 if packer != "lzma" and pen.sometimes(0.4) else 0
        pieces = [piece for piece in (content[:cut], content[cut:]) if piece]
        content = b"".join(map(_PACKERS[packer], pieces))
        saved += f", {packer}" + " in two streams" * bool(cut)
    return Written(model, format, text, content, saved)


def _saved_boldly(pen: Pen, model: Model, format: str, text: str) -> Written | None:
    """In a code page that its names need, or on disk and at times with megabytes of blanks."""
    words = "".join(model.names) + "".join(str(x) for v in model.variables for x in v.domain[:3])
    if format == "xcsp3" and not words.isascii() and pen.boldly(0.8):
        page = pen.pick(*(p for p in _CODE_PAGES if words.encode(p, "ignore").decode(p) == words))
        text = f'<?xml version="1.0" encoding="{page}"?>\n{text}'
        return Written(model, format, text, text.encode(page, "xmlcharrefreplace"), f" in {page}")
    if not pen.boldly(0.15):
        return None
    content, saved = text.encode(), " on disk"
    if pen.boldly(0.1):
        content = content.replace(b"\n", b" " * _LONG_FILE + b"\n", 1)
        saved += f", with {_LONG_FILE:,} blanks at the end of its first line"
    if pen.boldly(0.4):
        content, saved = gzip.compress(content, 1, mtime=0), f"{saved}, gzip"
    return Written(model, format, text, content, saved, on_disk=True)
