"""Which figures a study's data supports, with their captions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from qcsp_verify.studies.figures import comparison, structure, style
from qcsp_verify.studies.figures.scaling import Panel, scaling, slices
from qcsp_verify.studies.spec import Grid, Study
from qcsp_verify.studies.summaries import by_point, duration, kernel_shares, measured, usable
from qcsp_verify.studies.trial import Record

_CURVES = (
    "Lines are medians, and bands run from the fastest run to the slowest. Above the dashed limit "
    "are the runs with no verdict. Where half or more have none, there is no median, and dots show "
    "the solved runs."
)


class Drawing(NamedTuple):
    """``grid`` is None for a figure of the whole study."""

    grid: str | None
    name: str
    caption: str
    svg: bytes


def draw_all(study: Study, records: Sequence[Record], folder: Path) -> list[Drawing]:
    """Write every figure to ``folder``, as SVG and PDF."""
    drawings = []
    with style.styled():
        for grid in (None, *study.grids):
            group = usable(records, grid)
            if not group:
                continue
            figures = _overall(study, group) if grid is None else _of_grid(grid, study, group)
            for name, caption, figure in figures:
                folder.mkdir(exist_ok=True)
                svg = style.save(figure, folder / name)
                drawings.append(Drawing(None if grid is None else grid.name, name, caption, svg))
    return drawings


def _overall(study: Study, records: Sequence[Record]) -> Iterator[tuple[str, str, Figure]]:
    plan = study.plan
    if not study.timed:
        return
    shown = [
        Panel(f"{grid.title} {label}", grid, group)
        for grid in study.grids
        if grid.headline and grid.axes
        for label, group in slices(grid, usable(records, grid))
    ]
    if shown:
        counts = [len(g) for p in shown for g in by_point(p.records, p.grid.axes).values()]
        count = f"{min(counts)}" + (f" to {max(counts)}" if max(counts) > min(counts) else "")
        title = (
            f"Time to decide an instance, encoding included (lower is better)\nmedian and range of "
            f"{count} instance{'' if count == '1' else 's'} a point, limit {duration(plan.seconds)}"
        )
        yield "headline", _CURVES, scaling(shown, plan, title)
    if any(run["status"] == "solved" for record in records for run in record["runs"]):
        caption = "Cactus plot: each engine's solved instances, from its fastest to its slowest."
        yield "cactus", caption, comparison.cactus(records, plan)
        caption = "Encoding against solving. Each engine's bar covers the instances that it solved."
        yield "encoding", caption, comparison.encoding(records, plan)
    if len(plan.engines) > 1:
        caption = (
            f"One mark for each instance. Above the diagonal {plan.engines[0]} is faster, and "
            "below it slower. The grey lanes hold the runs with no verdict."
        )
        yield "scatter", caption, comparison.scatter(records, study)


def _of_grid(
    grid: Grid, study: Study, records: Sequence[Record]
) -> Iterator[tuple[str, str, Figure]]:
    plan = study.plan
    if grid.axes and study.timed:
        shown = [
            Panel(f"{label}: {title}" if label else title.capitalize(), grid, group, column)
            for title, column in (
                ("encoding and solving", "seconds"),
                ("solving alone", "solve_seconds"),
            )
            for label, group in slices(grid, records)
        ]
        yield f"scaling-{grid.name}", _CURVES, scaling(shown, plan)
    if len(grid.axes) > 1 and measured(records, "classes"):
        caption = (
            "Share of the instances in each class, in per cent. An empty cell is zero, and a grey "
            f"one has no classified instance.{_pooled(grid.axes[2:])}"
        )
        yield f"coverage-{grid.name}", caption, structure.heat_maps(records, grid)
    if grid.axes and kernel_shares(records):
        caption = (
            "The instances that survive QAC: medians and their spread. A speed-up needs both "
            "auto and pysat to have solved the instance; the table counts the rest."
            + _pooled(grid.axes[1:])
        )
        yield f"kernel-{grid.name}", caption, structure.kernel(records, grid, plan)


def _pooled(axes: Sequence[str]) -> str:
    return f" Pooled over {', '.join(axes)}." if axes else ""
