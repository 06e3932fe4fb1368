"""The instances of a campaign: files, folders and generated batches."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from qcsp_verify.errors import InputError
from qcsp_verify.execution.journal import FILE_NAME
from qcsp_verify.formats import loads
from qcsp_verify.formats.text import read_bytes
from qcsp_verify.generators import generate
from qcsp_verify.limits import Limits
from qcsp_verify.problem import Problem

STDIN = "<stdin>"
FAILURES = "failures"
RECORD, ORIGINAL, SHRUNK = "failure.json", "original.json", "shrunk.json"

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
    try:
        with open(path, "rb") as file:
            return Content(path, read_bytes(file, limits), limits)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def file_digest(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def find_files(paths: Iterable[str], leave_out: Path) -> tuple[list[str], list[str]]:
    """The instance files named or found in folders, each once, and the files passed over.

    A campaign's folder stands for its failures, and a failure for its two instances.
    """
    found: dict[str, str] = {}
    skipped: list[str] = []
    for path in paths:
        files = (
            list(_walk(Path(path), leave_out, skipped, set())) if os.path.isdir(path) else [path]
        )
        if not files:
            raise InputError(f"{path}: this folder holds no instance")
        for file in files:
            found.setdefault(os.path.abspath(file), file)
    return list(found.values()), skipped


def _walk(folder: Path, leave_out: Path, skipped: list[str], seen: set[Path]) -> Iterator[str]:
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        yield str(folder)  # reading it fails again, and is reported like any unreadable file
        return
    names = {entry.name for entry in entries}
    if {RECORD, ORIGINAL} <= names:
        entries = [entry for entry in entries if entry.name in (ORIGINAL, SHRUNK)]
    elif {FILE_NAME, FAILURES} <= names:
        entries = [folder / FAILURES]
    for entry in entries:
        if entry.name.startswith((".", "__")):
            continue
        if entry.is_dir():
            if entry.resolve() not in (*seen, leave_out.resolve()):
                yield from _walk(entry, leave_out, skipped, seen)
        elif entry.suffix.lower() in _NOT_INSTANCES or entry.stem.upper() in ("README", "LICENSE"):
            skipped.append(str(entry))
        else:
            yield str(entry)
