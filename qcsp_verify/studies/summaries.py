"""The statistics behind the tables and figures. A run that gave no verdict has no time."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean, median
from typing import Any, NamedTuple

from qcsp_verify.evidence import CLASS_NAMES
from qcsp_verify.studies.spec import Grid
from qcsp_verify.studies.timing import Run
from qcsp_verify.studies.trial import Record

UNSOLVED = {"timeout": "time-out", "unknown": "unknown", "memory": "memory", "crash": "crash"}
"""The ways not to solve an instance, with their names in a report."""
OUTCOMES = ("refuted", "in a class", "left open")


class Spread(NamedTuple):
    """``median`` counts unsolved runs as slowest, and is None when it falls among them."""

    median: float | None
    times: list[float]
    unsolved: Counter[str]


class Score(NamedTuple):
    """``encoding`` and ``solving`` are sums over the solved runs."""

    engine: str
    solved: int
    unsolved: Counter[str]
    fastest: int
    par2: float
    encoding: float
    solving: float


class Saving(NamedTuple):
    """``auto`` against the same oracle with no kernel. Above 1, the kernel is faster."""

    both: int
    only_with: int
    only_without: int
    speed_up: float | None


def usable(records: Iterable[Record], grid: Grid | None = None) -> list[Record]:
    """After a disagreement someone's answer is wrong, and its time must earn no credit."""
    return [
        record
        for record in records
        if record["runs"]
        and record["check"] != "disagreement"
        and (grid is None or record["grid"] == grid.name)
    ]


def run_of(record: Record, engine: str) -> Run:
    return next((run for run in record["runs"] if run["engine"] == engine), {"status": None})


def time_of(record: Record, engine: str) -> float | None:
    run = run_of(record, engine)
    return run["seconds"] if run["status"] == "solved" else None


def measured(records: Iterable[Record], measure: str) -> list[Record]:
    return [record for record in records if run_of(record, measure)["status"] == "measured"]


def by_point(records: Iterable[Record], axes: Sequence[str]) -> dict[tuple[Any, ...], list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[tuple(record["parameters"][axis] for axis in axes)].append(record)
    return dict(sorted(groups.items()))


def spread(records: Sequence[Record], engine: str, column: str = "seconds") -> Spread:
    runs = [run_of(record, engine) for record in records]
    times = sorted(run[column] for run in runs if run["status"] == "solved")
    unsolved = Counter(run["status"] for run in runs if run["status"] != "solved")
    middle = median([*times, *[math.inf] * unsolved.total()])
    return Spread(middle if middle < math.inf else None, times, unsolved)


def scores(records: Sequence[Record], engines: Sequence[str], limit: float) -> list[Score]:
    """PAR-2 is the mean time, with twice the limit for each unsolved run."""
    winners: Counter[str] = Counter()
    for record in records:
        times = [(time, e) for e in engines if (time := time_of(record, e)) is not None]
        winners.update([min(times)[1]] if times else [])
    found = []
    for engine in engines:
        _, solved, unsolved = spread(records, engine)
        par2 = fmean([*solved, *[2 * limit] * unsolved.total()])
        encoding = sum(spread(records, engine, "encode_seconds").times)
        solving = sum(spread(records, engine, "solve_seconds").times)
        found.append(Score(engine, len(solved), unsolved, winners[engine], par2, encoding, solving))
    return found


def coverage(records: Sequence[Record]) -> dict[tuple[str, str], float]:
    """Shares of the classified instances. A refuted one is in no class after QAC."""
    runs = [run_of(record, "classes") for record in measured(records, "classes")]
    if not runs:
        return {}
    shares = {
        (stage, name): fmean(name in run[stage] for run in runs)
        for stage in ("before", "after")
        for name in CLASS_NAMES
    }
    for outcome, verdict in zip(OUTCOMES, ("false", "true", "unknown"), strict=True):
        shares["outcome", outcome] = fmean(run["verdict"] == verdict for run in runs)
    return shares


def kernel_shares(records: Sequence[Record]) -> list[float]:
    """The kernel's share of the variables, for each instance that survives QAC."""
    return sorted(
        run["kernel_variables"] / max(1, record["shape"]["variables"])
        for record in measured(records, "kernel")
        if not (run := run_of(record, "kernel"))["refuted"]
    )


def saving(records: Sequence[Record]) -> Saving:
    """Instances that QAC refutes have no kernel, so they are no credit to it."""
    survivors = [r for r in records if not run_of(r, "kernel").get("refuted")]
    pairs = [(time_of(record, "auto"), time_of(record, "pysat")) for record in survivors]
    ratios = [alone / reduced for reduced, alone in pairs if reduced and alone]
    return Saving(
        len(ratios),
        sum(reduced is not None and alone is None for reduced, alone in pairs),
        sum(reduced is None and alone is not None for reduced, alone in pairs),
        median(ratios) if ratios else None,
    )


def duration(seconds: float) -> str:
    """Three digits, in the unit that suits."""
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size * 0.9995:
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"
    return "0 s" if seconds == 0 else "<1 µs"
