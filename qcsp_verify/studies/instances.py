"""The instances of a study: listing them here, and building one on any machine."""

from __future__ import annotations

import hashlib
import os
import pickle
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from qcsp_verify.errors import InputError
from qcsp_verify.execution.journal import FILE_NAME
from qcsp_verify.formats import loads
from qcsp_verify.formats.text import errors_name, read_input
from qcsp_verify.generators import generate, settings_of
from qcsp_verify.limits import Limits
from qcsp_verify.studies.spec import Grid, Study

ENDINGS = ("json", "xml", "xcsp", "xcsp3", "qdimacs", "qcnf", "dimacs", "cnf")
_SKIPPED_SHOWN = 5


class Generated(NamedTuple):
    grid: str
    family: str
    parameters: Mapping[str, Any]
    seed: int
    number: int

    @property
    def key(self) -> str:
        point = "".join(f"{name}={value}," for name, value in sorted(self.parameters.items()))
        return f"{self.grid}/{point}seed={self.seed},index={self.number}"

    def describe(self) -> dict[str, Any]:
        settings = settings_of(self.family, self.parameters)
        planted = {"true-outside": "true", "false-outside": "false"}.get(self.family)
        if self.family == "planted" and not settings["flips"]:
            planted = settings["verdict"]
        return {
            "family": self.family,
            "parameters": settings,
            "seed": self.seed,
            "index": self.number,
            "planted": planted,
        }


class File(NamedTuple):
    """``content`` is filled in just before the task leaves, since workers share no disk."""

    grid: str
    name: str
    path: Path
    digest: str | None
    content: bytes = b""

    @property
    def key(self) -> str:
        return f"{self.grid}/{self.name}"

    def describe(self) -> dict[str, Any]:
        return {"file": self.name, "sha256": self.digest}

    def filled(self, limits: Limits) -> File:
        content = _read(self.path, limits)
        if hashlib.sha256(content).hexdigest() != self.digest:
            raise InputError(f"{self.path}: the file changed during the run")
        return self._replace(content=content)


Instance = Generated | File


def list_instances(study: Study, limits: Limits, note: Callable[[str], None]) -> list[Instance]:
    instances: list[Instance] = []
    for grid in study.grids:
        if grid.family is None:
            instances += _files(grid, limits, note)
            continue
        for *point, seed, index in product(*grid.parameters.values(), grid.seeds, grid.indices):
            parameters = dict(zip(grid.parameters, point, strict=True))
            instances.append(Generated(grid.name, grid.family, parameters, seed, index))
    return instances


def build(instance: Instance, limits: Limits) -> tuple[bytes, dict[str, int], list[str]]:
    """The pickled problem, from which each engine gets a fresh copy, its sizes and its notices."""
    if isinstance(instance, File):
        problem = loads(instance.content, source=instance.name, limits=limits)
    else:
        problem = generate(
            instance.family, seed=instance.seed, index=instance.number, **instance.parameters
        )
    shape = {
        "variables": len(problem.variables),
        "universals": sum(variable.universal for variable in problem.variables),
        "values": max((len(variable.domain) for variable in problem.variables), default=0),
        "alternations": max(0, len(problem.blocks) - 1),
        "constraints": len(problem.relations) + len(problem.unary),
    }
    return pickle.dumps(problem), shape, list(problem.notices)


def _files(grid: Grid, limits: Limits, note: Callable[[str], None]) -> list[File]:
    found: dict[str, Path] = {}
    for root in grid.files:
        if not root.exists():
            raise InputError(f"the files of grid {grid.name!r}: {root} does not exist")
        for path in _instance_files(root, note) if root.is_dir() else [root]:
            found.setdefault(os.path.abspath(path), path)
    # Names are relative, so that a study can resume from another working folder.
    base = os.path.commonpath(
        [os.path.abspath(root if root.is_dir() else root.parent) for root in grid.files]
    )
    files = []
    for place, path in found.items():
        name = os.fsencode(os.path.relpath(place, base)).decode(errors="backslashreplace")
        try:
            digest = hashlib.sha256(_read(path, limits)).hexdigest()
        except InputError:  # It is reported in its turn, and does not stop the others.
            digest = None
        files.append(File(grid.name, name, path, digest))
    return files


def _instance_files(root: Path, note: Callable[[str], None]) -> list[Path]:
    chosen, skipped = [], []
    for path in sorted(_walk(root, note)):
        if any(ending in ENDINGS for ending in path.name.lower().split(".")[1:]):
            chosen.append(path)
        else:
            skipped.append(str(path.relative_to(root)))
    if not chosen:
        raise InputError(f"{root}: no instances here; looked for .{', .'.join(ENDINGS)} files")
    if skipped:
        more = ", ..." if len(skipped) > _SKIPPED_SHOWN else ""
        shown = ", ".join(skipped[:_SKIPPED_SHOWN])
        note(f"{root}: skipped {len(skipped)} file(s) not named like instances: {shown}{more}")
    return chosen


def _walk(root: Path, note: Callable[[str], None]) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    seen = set()
    for folder, folders, names in os.walk(root, onerror=refuse, followlinks=True):
        again = os.path.realpath(folder) in seen
        seen.add(os.path.realpath(folder))
        results = FILE_NAME in names and Path(folder) != root
        if results:
            note(f"{folder}: skipped, because it holds the results of a run")
        if again or results:
            folders.clear()
            continue
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(folder, name) for name in names if not name.startswith("."))


def _read(path: Path, limits: Limits) -> bytes:
    with errors_name(path):
        if path.exists() and not path.is_file():  # opening a pipe would wait for ever
            raise InputError("not a regular file")
        return read_input(path, limits)
