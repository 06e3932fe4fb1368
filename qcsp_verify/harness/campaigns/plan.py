"""What a campaign checks, and under which limits."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from qcsp_verify import __version__
from qcsp_verify.errors import InputError
from qcsp_verify.formats.text import read_input
from qcsp_verify.generators import DEFAULT_FAMILY, batch_size, family_size
from qcsp_verify.harness.options import Options
from qcsp_verify.harness.subject import PLAIN_XCSP3, Program
from qcsp_verify.instances.finding import find_files
from qcsp_verify.instances.sources import STDIN, Batch, Content, file_digest, read_file
from qcsp_verify.limits import DEFAULT_LIMITS, Limits

DEFAULT_FOLDER = Path("qcsp-verify-out")
MEGABYTES = 4096
SHRINK_SECONDS = 120.0

_QUESTIONS_PER_INSTANCE = 50
_FAMILIES_BY_FORMAT = {"qdimacs": "mix,small-qbf", "qcir": "mix,small-circuit", PLAIN_XCSP3: "csp"}


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """Without ``out``, only failures are written, to ``DEFAULT_FOLDER``, and nothing resumes."""

    files: Sequence[str | Content]
    batch: Batch | None
    family_named: bool
    options: Options
    limits: Limits = DEFAULT_LIMITS
    out: Path | None = None
    instance_timeout: float | None = None
    shrink_seconds: float = SHRINK_SECONDS
    megabytes: float = MEGABYTES
    budget: float | None = None
    jobs: int = 1
    scheduler: str | None = None
    fail_fast: bool = False

    def __post_init__(self) -> None:
        if not self.files and self.batch is None:
            raise InputError("nothing to check: name files or folders, or add --generate N")

    @property
    def planned(self) -> int | None:
        """How many instances there are, or None when they are generated until time is up."""
        size = 0 if self.batch is None else self.batch.size
        return None if size is None else len(self.files) + size

    @property
    def instance_seconds(self) -> float:
        return self.instance_timeout or _QUESTIONS_PER_INSTANCE * self.options.timeout + 60

    @property
    def program(self) -> Program | None:
        return self.options.solver if isinstance(self.options.solver, Program) else None

    def solver_files(self) -> dict[str, str | None]:
        paths = self.program.files() if self.program else []
        return {os.path.basename(p): file_digest(p) for p in paths if os.path.getsize(p)}

    def identity(self) -> dict[str, Any]:
        """What decides the results. The job count, the budget and the scheduler do not."""
        return {
            "release": __version__,
            "files": [
                [file, file_digest(file)] if isinstance(file, str) else [file.key, file.digest()]
                for file in self.files
            ],
            "generated instances": self.batch and asdict(self.batch),
            "timeout": [self.options.timeout, self.instance_seconds],
            "stages": self.options.stages,
            "oracles": self.options.oracles,
            "solver": self.program and [self.program.command, self.program.format],
            "limits": [asdict(self.limits), self.megabytes],
        }


def default_family(options: Options) -> str:
    """Another solver gets small instances, some of them written in its own terms."""
    if isinstance(options.solver, Program):
        return _FAMILIES_BY_FORMAT.get(options.solver.format, "mix")
    return DEFAULT_FAMILY if options.solver is None else "mix"


def plan_batch(
    family: str, parameters: Mapping[str, Any], seed: int, first: int, asked: int | None
) -> Batch:
    """``asked`` instances, or with None all that the family has."""
    families = family.split(",")
    if len(families) == 1:
        return Batch(family, parameters, seed, first, batch_size(family, parameters, first, asked))
    for name in families:
        if family_size(name, parameters) is not None or families.count(name) > 1:
            raise InputError(f"the family {name!r} cannot take turns in {family!r}")
    return Batch(family, parameters, seed, first, asked)


def plan_files(
    paths: Sequence[str],
    out: Path | None,
    limits: Limits,
    notice: Callable[[str], None],
    *,
    generating: bool,
) -> list[str | Content]:
    """An empty folder is an error, unless instances are generated as well."""
    found = find_files(paths, out)
    for text in found.notices():
        notice(text)
    for folder in found.empty:
        if not generating:
            raise InputError(f"{folder}: this folder holds no instance")
        notice(f"note: {folder}: this folder holds no instance")
    files: list[str | Content] = []
    for path in found.files:
        if path == "-":
            files.append(Content(STDIN, read_input(path, limits), limits))
        else:  # a pipe can be read only once
            files.append(read_file(path, limits) if Path(path).is_fifo() else path)
    return files
