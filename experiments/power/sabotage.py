"""Running the default campaign on a copy of the package in which one file is changed.

The product has no switch for a fault. Its workers import from where their parent does, so the
change reaches them too.
"""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(find_spec("qcsp_verify").origin).parent
FAMILY, CAMPAIGN = "swarm2", 500

_NEAREST = {
    ("formats", "building"): "model writing",
    "tractable": "qac property ordering strategy kernel transformation",
    "rules": "rules",
    "paper": "naming",
    (
        "oracles",
        "deciding",
    ): "verdict threshold certificate kernel engines injection transformation",
    "encodings": "verdict encoding transformation",
    "questions": "property ordering evidence",
    "certificates": "certificate evidence rules",
}
_LIBRARIES = ("z3", "numpy", "pysat.solvers", "psutil", "cloudpickle")
_HANG_SECONDS = 10
_Z3_MILLISECONDS = 4000
_SILENCE_SECONDS = 120
_BYTES = 10 * 2**30
"""Of address space. Each block of an instance has a SAT solver, which reserves megabytes."""


class Catch(NamedTuple):
    """An instance that fails, and how."""

    index: int
    stage: str
    outcome: str


@contextmanager
def changed(file: str | None = None, source: str = "") -> Iterator[Path]:
    """A folder that holds a copy of the package, with this text in one of its files."""
    with tempfile.TemporaryDirectory(prefix="qcsp-fault-") as folder:
        copy = Path(shutil.copytree(PACKAGE, Path(folder, PACKAGE.name)))
        if file is not None:
            (copy / file).write_text(source, encoding="utf-8")
        yield Path(folder)


def find_catch(root: Path, seed: int, file: str = "", skip: Container[int] = ()) -> Catch | None:
    """An instance of the campaign that fails, in one process. "Unconfirmed" is no catch.

    Instances and stages do not depend on each other. So the stages nearest to the changed ``file``
    go over all instances first, which finds the same failures sooner.
    """
    near = next((stages for start, stages in _NEAREST.items() if file.startswith(start)), "")
    index = 0
    for reply in stream(root, campaign, seed, near.split(), skip):
        if isinstance(reply, Death):
            return Catch(index, "worker", reply.how)
        if isinstance(reply, Catch):
            return reply
        index = reply
    return None


def campaign(
    seed: int, first: Sequence[str] = (), skip: Container[int] = ()
) -> Iterator[int | Catch]:
    """The index of each instance as it starts, and then its failure if it has one."""
    from qcsp_verify.generators import generate_specimen
    from qcsp_verify.harness.crosscheck import run_stages
    from qcsp_verify.harness.options import make_options

    rest = [stage for stage in make_options().stages if stage not in first]
    specimen = cache(lambda index: generate_specimen(FAMILY, seed=seed, index=index))
    for stages in filter(None, [first, rest]):
        for index in (index for index in range(CAMPAIGN) if index not in skip):
            yield index
            for failure in run_stages(specimen(index), make_options(stages=stages)).failures[:1]:
                yield Catch(index, failure.stage, failure.outcome)


def confirmed_catch(root: Path, seed: int, file: str) -> Catch | None:
    """The first catch that the real command makes too. What z3 says can depend on its process."""
    tried: set[int] = set()
    while found := find_catch(root, seed, file, tried):
        if catch := by_command(root, seed, found.index):
            return catch
        tried.add(found.index)
    return None


def by_command(root: Path, seed: int, index: int) -> Catch | None:
    """What the real command, with its workers and all stages, makes of one instance."""
    words = f"crosscheck --generate 1 --family {FAMILY} --seed {seed} --index {index} --json"
    limits = f"--shrink-timeout 0.01 --instance-timeout {_SILENCE_SECONDS}"
    done = subprocess.run(
        [sys.executable, "-m", PACKAGE.name, *words.split(), *limits.split()],
        cwd=root,
        env=os.environ | {"PYTHONPATH": str(root)},
        capture_output=True,
        text=True,
    )
    if not done.stdout:
        raise RuntimeError(f"the campaign did not run:\n{done.stderr}")
    record = json.loads(done.stdout)
    found = (each for each in record["findings"] if each["outcome"] == record["status"])
    return next((Catch(index, each["stage"], each["outcome"]) for each in found), None)


class Death(NamedTuple):
    """``how`` is "crashed" or "hang"."""

    how: str


def stream(
    root: Path, work: Callable[..., Iterable[Any]], *arguments: Any, patience: float = _HANG_SECONDS
) -> Iterator[Any]:
    """What ``work`` yields in a child that imports the package from ``root``, or its ``Death``.

    It hangs when one item takes ``patience`` seconds of processor time.
    """
    for library in _LIBRARIES:
        import_module(library)
    ours, theirs = Pipe(duplex=False)
    if not (child := os.fork()):
        code = 1
        try:
            os.setsid()
            _serve(root, lambda: work(*arguments), theirs.send, patience)
            code = 0
        finally:
            os._exit(code)
    theirs.close()
    ending = None
    try:
        with suppress(EOFError):
            while ours.poll(_SILENCE_SECONDS):
                yield ours.recv()
            os.kill(child, signal.SIGVTALRM)
        ending = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    finally:
        ours.close()
        with suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)
        if ending is None:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if ending:
        yield Death("hang" if ending == -signal.SIGVTALRM else "crashed")


def _serve(
    root: Path, work: Callable[[], Iterable[Any]], send: Callable[[Any], None], patience: float
) -> None:
    for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE.name]:
        del sys.modules[name]
    sys.path.insert(0, str(root))
    resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))
    import_module("z3").set_param("timeout", _Z3_MILLISECONDS)
    signal.setitimer(signal.ITIMER_VIRTUAL, patience)
    with import_module("qcsp_verify.execution.isolation").in_process():
        for item in work():
            send(item)
            signal.setitimer(signal.ITIMER_VIRTUAL, patience)
