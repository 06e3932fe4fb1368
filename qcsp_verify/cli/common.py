"""Argument types and printing that several commands share."""

import argparse
import json
import math
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from qcsp_verify.errors import InputError


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str = "") -> None:
    """Print a result."""
    print(printable(text))


def notice(text: str) -> None:
    """Print progress, a warning or an error."""
    print(printable(text), file=sys.stderr)


def say_json(record: Mapping[str, Any]) -> None:
    print(json.dumps(record), flush=True)


def refuse_overwriting(inputs: Iterable[str], *outputs: Path | str | None) -> None:
    """No output may be an input, or another output."""
    taken = {_identity(path): "the instance" for path in inputs}
    for output in outputs:
        if output is None or output == "-":
            continue
        target = _identity(output)
        if target in taken:
            raise InputError(f"{output}: writing here would overwrite {taken[target]}")
        taken[target] = "another output"


def _identity(path: Path | str) -> object:
    """Equal for two names of one file, hard links included."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def positive_int(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def positive_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
    return number


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, one object per line")


def add_parallel_flags(parser: argparse.ArgumentParser, *, jobs: int = 1) -> None:
    parser.add_argument(
        "--jobs", type=positive_int, default=jobs, metavar="J", help=f"workers (default {jobs})"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask scheduler (the cluster extra)"
    )
