"""Someone else's solver under test: a command or a Python callable."""

from __future__ import annotations

import os
import pickle
import shlex
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import PathFinder

import cloudpickle

from qcsp_verify.encodings import encode
from qcsp_verify.errors import InputError, QcspError
from qcsp_verify.evidence import Verdict
from qcsp_verify.formats import dumps
from qcsp_verify.oracles.answer import Answer, ask, known, unknown
from qcsp_verify.oracles.external import run_program
from qcsp_verify.problem import Problem

SUFFIXES = {"json": ".json", "qdimacs": ".qdimacs", "xcsp3": ".xml"}
_LOGS = (".log", ".txt", ".pid")


@dataclass(frozen=True)
class Program:
    """Gets a file in place of ``{}``, runs without a shell, and exits with 10, 20 or 0."""

    command: str
    format: str = "json"

    def __post_init__(self) -> None:
        if self.format not in SUFFIXES:
            raise InputError(f"the solver's format must be one of {', '.join(SUFFIXES)}")
        if not any("{}" in word for word in self.words):
            raise InputError(f"the solver command {self.command!r} has no {{}} for the file")

    @property
    def words(self) -> list[str]:
        try:
            return shlex.split(self.command)
        except ValueError as error:
            raise InputError(f"the solver command {self.command!r}: {error}") from None

    def require_installed(self) -> None:
        if shutil.which(self.words[0]) is None:
            raise InputError(f"the solver {self.words[0]!r} was not found or is not executable")

    def files(self) -> list[str]:
        """The programs and other files that the command names, but for what looks like a log."""
        named = (shutil.which(word) or word for word in self.words)
        return [path for path in named if os.path.isfile(path) and not path.endswith(_LOGS)]

    def decide(self, problem: Problem, *, timeout: float | None) -> Answer:
        write = encode if self.format == "qdimacs" else dumps
        text = write(problem, self.format)
        return run_program(self.words, text, SUFFIXES[self.format], timeout=timeout)


class Function:
    """Gets a ``Problem`` in a worker, and returns a bool, None, a ``Verdict`` or a ``Result``."""

    def __init__(self, function: Callable[[Problem], object]) -> None:
        # A worker cannot import a module that is not on the path, as test modules often are not.
        name = getattr(function, "__module__", None) or ""
        module = sys.modules.get(name)
        hidden = module is not None and PathFinder.find_spec(name.partition(".")[0]) is None
        hidden = hidden and not name.startswith("qcsp_verify") and hasattr(module, "__file__")
        try:
            if hidden:
                cloudpickle.register_pickle_by_value(module)
            self._pickled: bytes = cloudpickle.dumps(function)
        except (pickle.PicklingError, TypeError, ValueError) as error:
            raise InputError(f"the solver cannot be sent to a worker process: {error}") from None
        finally:
            if hidden:
                cloudpickle.unregister_pickle_by_value(module)

    def decide(self, problem: Problem, *, timeout: float | None) -> Answer:
        return ask(_call, self._pickled, problem, timeout=timeout)


def _call(pickled: bytes, problem: Problem) -> Answer:
    try:
        result = pickle.loads(pickled)(problem)
    except QcspError as error:
        return unknown("crash", f"{type(error).__name__}: {error}")
    result = getattr(result, "verdict", result)
    if result is None or result is Verdict.UNKNOWN:
        return unknown("declined", "the function answered unknown")
    if isinstance(result, Verdict):
        return known(result is Verdict.TRUE)
    if type(result).__name__ == "bool":  # NumPy's too
        return known(bool(result))
    return unknown("crash", f"the function returned {result!r}, not a bool, None or a Verdict")
