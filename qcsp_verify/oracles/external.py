"""Any program that reads a file and answers by exit code: 10 true, 20 false, 0 unknown."""

from __future__ import annotations

import os
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from qcsp_verify.encodings import encode
from qcsp_verify.errors import InputError
from qcsp_verify.oracles.answer import Answer, Stopwatch, ask, known, unknown
from qcsp_verify.problem import Problem

_QUOTED_BYTES = 1000


def run_program(command: Sequence[str], text: str, suffix: str, *, timeout: float | None) -> Answer:
    """Run ``command`` with no shell, with a file that holds ``text`` in place of each ``{}``."""
    if isinstance(command, str) or not command:
        raise InputError("a solver command is a non-empty list of words")
    return ask(execute, tuple(command), text, suffix, timeout=timeout)


def solve_qdimacs(problem: Problem, program: str) -> Answer:
    watch = Stopwatch()
    text = encode(problem, "qdimacs")
    watch.encoded()
    return watch.stamp(execute((program, "{}"), text, ".qdimacs"))


def execute(command: Sequence[str], text: str, suffix: str) -> Answer:
    """Wait for the program. At a deadline the worker is killed with its children and files."""
    watch = Stopwatch()
    # Standard error goes to a file: a pipe would stay open while any descendant lives.
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as errors:
        path = Path(folder, f"instance{suffix}")
        path.write_text(text, encoding="utf-8")
        words = [word.replace("{}", str(path)) for word in command]
        watch.encoded()
        try:
            code = subprocess.call(
                words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors
            )
        except OSError as error:
            return watch.stamp(unknown("crash", f"cannot run {command[0]}: {error.strerror}"))
        return watch.stamp(_interpret(command[0], code, errors))


def _interpret(program: str, code: int, errors: IO[bytes]) -> Answer:
    if code in (10, 20):
        return known(code == 10)
    if code == 0:
        return unknown("declined", f"{program} gave no answer (exit code 0)")
    if code < 0:
        ending = f"was killed by signal {-code} ({signal.strsignal(-code)})"
    else:
        ending = f"exited with code {code}"
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - _QUOTED_BYTES))
    last_words = errors.read(_QUOTED_BYTES).decode(errors="replace")
    return unknown("crash", f"{program} {ending}\n{last_words}".strip())
