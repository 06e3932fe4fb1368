"""The instances of a campaign: files, folders and generated batches."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from qcsp_verify.errors import InputError
from qcsp_verify.formats import loads
from qcsp_verify.formats.text import errors_name, read_input
from qcsp_verify.generators import generate
from qcsp_verify.limits import Limits
from qcsp_verify.problem import Problem

STDIN = "<stdin>"
FAILURES = "failures"
RECORD, ORIGINAL, SHRUNK = "failure.json", "original.json", "shrunk.json"

_BESIDE_A_FAILURE = re.compile(r"failure\.json|replay\.txt|(original|shrunk)\.(qdimacs|qcir|smt2)")
_JUNIT = re.compile(rb"(<\?xml[^>]*>\s*)?<testsuite")
_NOT_INSTANCES = {
    *(".md", ".rst", ".tsv", ".csv", ".toml", ".jsonl", ".log", ".py", ".pyc", ".sh"),
    *(".html", ".svg", ".pdf", ".png", ".smt2", ".qcir"),
}


@dataclass(frozen=True)
class Content:
    """A file's bytes. Workers get these and not the path, since they may have no shared disk."""

    key: str
    data: bytes
    limits: Limits

    def load(self) -> Problem:
        return loads(self.data, source=self.key, limits=self.limits)

    def replay_words(self) -> list[str]:
        return ["-" if self.key == STDIN else as_argument(self.key)]

    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


@dataclass(frozen=True)
class Generated:
    family: str
    parameters: Mapping[str, Any]
    seed: int
    index: int

    @property
    def key(self) -> str:
        return f"generated:{self.family}-{self.seed}-{self.index}"

    def load(self) -> Problem:
        return generate(self.family, seed=self.seed, index=self.index, **self.parameters)

    def replay_words(self) -> list[str]:
        words = ["--generate", "1", f"--seed={self.seed}", "--index", str(self.index)]
        if self.family != "mix":
            words += ["--family", self.family]
        for name, value in self.parameters.items():
            words += [f"--{name.replace('_', '-')}", str(value)]
        return words


Source = Content | Generated


@dataclass(frozen=True)
class Batch:
    """``size`` generated instances from index ``first`` on, or with None an endless stream."""

    family: str
    parameters: Mapping[str, Any]
    seed: int
    first: int
    size: int | None

    def __iter__(self) -> Iterator[Generated]:
        return map(self.at, count() if self.size is None else range(self.size))

    def at(self, offset: int) -> Generated:
        return Generated(self.family, self.parameters, self.seed, self.first + offset)


def as_argument(path: str) -> str:
    """A path that no command line takes for a flag."""
    return f"./{path}" if path.startswith("-") else path


def read_file(path: str, limits: Limits) -> Content:
    with errors_name(path):
        return Content(path, read_input(path, limits), limits)


def file_digest(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def find_files(paths: Iterable[str], out: Path | None) -> tuple[list[str], list[str]]:
    """The instance files named or found in folders, each once, and what was passed over.

    A failure's folder stands for its two instances. The run's own output in ``out`` is not input.
    """
    found: dict[str, str] = {}
    skipped: list[str] = []
    for path in paths:
        seen = set() if out is None else {(out / FAILURES).resolve()}
        files = list(_walk(Path(path), skipped, seen)) if os.path.isdir(path) else [path]
        if not files:
            raise InputError(f"{path}: this folder holds no instance")
        for file in files:
            found.setdefault(os.path.abspath(file), file)
    return list(found.values()), skipped


def _walk(folder: Path, skipped: list[str], seen: set[Path]) -> Iterator[str]:
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        yield str(folder)  # reading it fails again, and is reported like any unreadable file
        return
    of_a_failure = {RECORD, ORIGINAL} <= {entry.name for entry in entries}
    for entry in entries:
        if of_a_failure and _BESIDE_A_FAILURE.fullmatch(entry.name):
            continue
        if entry.name.startswith(".") or (entry.is_file() and _is_no_instance(entry)):
            skipped.append(str(entry))
        elif not entry.is_dir():
            yield str(entry)
        elif entry.resolve() not in seen:
            yield from _walk(entry, skipped, seen)


def _is_no_instance(file: Path) -> bool:
    if file.suffix.lower() in _NOT_INSTANCES or file.stem.upper() in ("README", "LICENSE"):
        return True
    try:
        with file.open("rb") as opened:
            return _JUNIT.match(opened.read(100)) is not None
    except OSError:
        return False
