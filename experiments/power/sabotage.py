"""Running the default campaign against a copy of the package with one module's source changed.

The change exists only in the memory of a worker process. The product has no switch for it.
"""

import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import qcsp_verify
from qcsp_verify.execution.isolation import in_process
from qcsp_verify.problem import Problem

PACKAGE = Path(qcsp_verify.__file__).parent
CAMPAIGN = 500

# Data types and process control, which no change touches and results refer to.
_KEPT = ("bits", "errors", "evidence", "execution", "problem")
_HANG_SECONDS = 4
_Z3_MILLISECONDS = 20_000

_answers: dict[Any, bytes] = {}


class Catch(NamedTuple):
    """``instances`` counts up to and including the first that failed."""

    instances: int
    stage: str
    outcome: str


class _Hang(BaseException):
    pass


def source_of(module: str) -> str:
    return (PACKAGE / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8")


@cache
def instance(seed: int, index: int) -> Problem:
    """The generators use none of the modules that are changed."""
    return import_module("qcsp_verify.generators").generate(seed=seed, index=index)


def first_catch(module: str, source: str, seed: int, count: int = CAMPAIGN) -> Catch | None:
    """Cross-check the default mix until something fails. "Unconfirmed" is no catch."""
    import z3

    z3.set_param("timeout", _Z3_MILLISECONDS)
    # The general side's answers can be reused only while the general side is unchanged.
    remember = not module.startswith(("encodings", "oracles"))
    index = 0
    try:
        with changed(module, source), in_process(_remembering if remember else _unhurried):
            crosscheck = import_module("qcsp_verify.harness.crosscheck").crosscheck
            for index in range(count):
                with hang_alarm():
                    failures = crosscheck(instance(seed, index)).failures
                if failures:
                    return Catch(index + 1, failures[0].stage, failures[0].outcome)
    except _Hang:
        return Catch(index + 1, "worker", "hang")
    return None


@contextmanager
def changed(module: str, source: str) -> Iterator[None]:
    """Inside, importing from the package gives fresh modules, with this one's source replaced."""
    finder = _Finder(f"qcsp_verify.{module}", source)
    _forget_modules()
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        _forget_modules()


@contextmanager
def hang_alarm() -> Iterator[None]:
    """Counts processor time, so that a busy machine does not look like an endless loop."""

    def ring(*_: object) -> None:
        raise _Hang

    signal.signal(signal.SIGVTALRM, ring)
    signal.setitimer(signal.ITIMER_VIRTUAL, _HANG_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _unhurried(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """An oracle's time is not held against the code under test."""
    left, _ = signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    try:
        return function(*arguments)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, left)


def _remembering(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    key = function.__module__, function.__name__, arguments
    if key not in _answers:
        _answers[key] = pickle.dumps(_unhurried(function, arguments))
    return pickle.loads(_answers[key])


def _forget_modules() -> None:
    for name in list(sys.modules):
        top, _, rest = name.partition(".")
        if top == "qcsp_verify" and rest and not rest.startswith(_KEPT):
            del sys.modules[name]
            vars(qcsp_verify).pop(rest, None)


class _Finder(MetaPathFinder):
    def __init__(self, name: str, source: str) -> None:
        self._name = name
        self._source = source

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == self._name else None
        if spec is not None and spec.origin is not None:
            spec.loader = _Loader(name, spec.origin, self._source)
        return spec


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, source: str) -> None:
        super().__init__(name, path)
        self._source = source

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._source, self.path, "exec")
