"""Models as users write them, in every format, each kept beside what was read from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

from qcsp_verify.evidence import Verdict
from qcsp_verify.formats import load, loads
from qcsp_verify.generators.specimen import Document, Specimen, read
from qcsp_verify.limits import Limits
from qcsp_verify.problem import Problem
from qcsp_verify.reference.drawing import draw_model
from qcsp_verify.reference.drawing.expressions import circuit, formula
from qcsp_verify.reference.drawing.plans import (
    LIGHT_TURNS,
    TWISTED_TURNS,
    UNUSUAL_TURNS,
    Plan,
    nth_plan,
)
from qcsp_verify.reference.drawing.tables import table
from qcsp_verify.reference.writing import Invocation, Written, write
from qcsp_verify.reference.writing.spoiling import SPOILINGS, spoil

FILES = 7
"""Models in one specimen. They are separate files, so that none can hide a fault in another."""
UNUSUAL_FILES = 2
"""Models after those, of an extreme size or in a rare spelling."""
FURTHER_FILES = 21
"""Models after those, which are only read. That costs little, and reaches rare combinations."""
RESPELT_FILES = 6
"""More of those, in rare spellings."""
TWISTED_FILES = 11
"""More still, with a constant, a repeat or an expression where files seldom have one."""
SPOILT_FILES = 2

_MODULES = {"qv": "qcsp_verify", "np": "numpy", "": "builtins"}
_MODEST_VALUES = 40


def users_models(rng: Random, turn: int) -> Specimen:
    """Sums, tables, expressions, games and formulas as users write them, in every format."""
    files, features = [], set()
    for number in range(turn * FILES, (turn + 1) * FILES):
        plan, earlier = nth_plan(number)
        files.append(write(rng, draw_model(rng, plan, earlier), plan.format))
        features |= plan.features()
    # The first is the instance that goes through the other stages too, and so should be cheap.
    rng.shuffle(files)
    files.sort(key=lambda file: (file.model.refusable, _is_large(file)))
    files += _drawn(rng, turn, FURTHER_FILES, LIGHT_TURNS, bold=False)
    files[FILES:FILES] = _drawn(rng, turn, UNUSUAL_FILES, UNUSUAL_TURNS, plain=False)
    files += _drawn(rng, turn, RESPELT_FILES, LIGHT_TURNS)
    files += _drawn(rng, turn, TWISTED_FILES, TWISTED_TURNS)
    files += [spoilt(rng, n) for n in range(turn * SPOILT_FILES, (turn + 1) * SPOILT_FILES)]
    return replace(specimen_of(*files), features=frozenset(features))


def _drawn(
    rng: Random, turn: int, count: int, turns: list[Plan], *, plain: bool = True, bold: bool = True
) -> list[Written]:
    return [
        write(rng, draw_model(rng, plan, earlier, plain=plain), plan.format, bold=bold)
        for plan, earlier in (nth_plan(turn * count + n, turns) for n in range(count))
    ]


def spoilt(rng: Random, number: int) -> Written:
    format, edit = SPOILINGS[number % len(SPOILINGS)]
    plan = Plan(format, {"qdimacs": formula, "qcir": circuit}.get(format, table))
    while True:
        model = draw_model(rng, plan, rng.randrange(60))
        if (text := spoil(rng, model, write(rng, model, format).text, edit)) is not None:
            return Written(model, format, text, text, " that is to be refused", spoilt=True)


def _is_large(file: Written) -> bool:
    values = sum(len(variable.domain) for variable in file.model.variables)
    return values > _MODEST_VALUES or not file.model.small


def specimen_of(*files: Written) -> Specimen:
    first = files[0]
    if first.spoilt:
        return Specimen(Problem([]), model=files)
    known = (Verdict.TRUE if first.model.truth() else Verdict.FALSE) if first.model.small else None
    return read(
        partial(load_written, first),
        document=None if first.format == "python" else Document(first.format, first.text),
        known=known,
        model=files,
        simpler=partial(_simpler, files),
    )


def load_written(file: Written) -> Problem:
    """What this package makes of a file. An error has the file as a note."""
    try:
        if isinstance(file.content, Invocation):
            built: Problem = file.content.run(_function)
            return built
        limits = Limits(**file.model.limits)
        if file.on_disk and isinstance(file.content, bytes):
            with TemporaryDirectory() as folder:
                (path := Path(folder, "model")).write_bytes(file.content)
                return load(path, limits=limits)
        return loads(file.content, limits=limits)
    except Exception as error:
        error.add_note(f"reading this {file}")
        raise


def _function(name: str) -> Callable[..., Any]:
    module, _, function = name.rpartition(".")
    found: Callable[..., Any] = resolve_name(f"{_MODULES[module]}:{function}")
    return found


def _simpler(files: tuple[Written, ...]) -> Iterator[Specimen]:
    if len(files) > 1:
        yield from map(specimen_of, files)
        return
    for smaller in files[0].model.smaller():
        yield specimen_of(write(Random(0), smaller, files[0].format))
