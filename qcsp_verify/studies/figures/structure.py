"""Which classes hold, and how much of an instance its kernel is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from qcsp_verify.evidence import CLASS_NAMES
from qcsp_verify.studies.figures import style
from qcsp_verify.studies.figures.style import GREY, look
from qcsp_verify.studies.spec import Grid, Plan
from qcsp_verify.studies.summaries import OUTCOMES, by_point, coverage, kernel_shares, saving
from qcsp_verify.studies.trial import Record

_NUMBERED_UP_TO = 7
_TICKS = 6


def heat_maps(records: Sequence[Record], grid: Grid) -> Figure:
    """The first axis runs across and the second up. Any further ones are pooled."""
    across, up = grid.axes[:2]
    xs, ys = sorted(grid.parameters[across]), sorted(grid.parameters[up])
    shares = {point: coverage(group) for point, group in by_point(records, [across, up]).items()}
    figure = Figure(figsize=(style.WIDTH, 4.7), layout="constrained")
    cells = figure.add_gridspec(3, len(CLASS_NAMES))
    colours = colormaps["Blues"].with_extremes(bad="#999999")
    rows = [("before", CLASS_NAMES), ("after", CLASS_NAMES), ("outcome", OUTCOMES)]
    for row, (stage, names) in enumerate(rows):
        for column, name in enumerate(names):
            axes = figure.add_subplot(cells[row, column])
            table = [[shares.get((x, y), {}).get((stage, name), math.nan) for x in xs] for y in ys]
            mesh = axes.pcolormesh(table, cmap=colours, vmin=0, vmax=1, edgecolors="face", lw=0.1)
            for axis, values in ((axes.xaxis, xs), (axes.yaxis, ys)):
                shown = range(0, len(values), math.ceil(len(values) / _TICKS))
                axis.set_ticks([n + 0.5 for n in shown], [str(values[n]) for n in shown])
            axes.tick_params(labelsize=6, length=2, labelleft=column == 0)
            axes.tick_params(axis="x", labelrotation=90)
            axes.set_title(name)
            if column == 0:
                stage_name = "outcome of QAC" if stage == "outcome" else f"{stage} QAC"
                axes.set_ylabel(f"{stage_name}\n{up}")
            if row == 2 or (row == 1 and column >= len(OUTCOMES)):
                axes.set_xlabel(across)
            if max(len(xs), len(ys)) > _NUMBERED_UP_TO:
                continue
            for y, line in enumerate(table):
                for x, share in enumerate(line):
                    if share > 0:
                        ink = "white" if share > 0.55 else "black"
                        text = f"{share * 100:.0f}" if share >= 0.01 else "<1"
                        label = axes.text(x + 0.5, y + 0.5, text, color=ink, size=5, ha="center")
                        label.set(verticalalignment="center", in_layout=False)
    spare = figure.add_subplot(cells[2, len(OUTCOMES) :])
    spare.set_axis_off()
    figure.colorbar(
        mesh,
        cax=spare.inset_axes((0.1, 0.5, 0.8, 0.1)),
        orientation="horizontal",
        format=PercentFormatter(1),
        label="share of the instances",
        boundaries=[step / 20 for step in range(21)],  # few enough to stay vector graphics
        ticks=[0, 0.25, 0.5, 0.75, 1],
    )
    return figure


def kernel(records: Sequence[Record], grid: Grid, plan: Plan) -> Figure:
    """The kernel's size along the first axis and, where it was timed, what it saves."""
    compared = {"auto", "pysat"} <= set(plan.engines)
    figure, all_axes = style.panels(2 if compared else 1, 2.2, 0)
    name = grid.axes[0]
    for axes in all_axes:
        places = style.parameter_axis(axes, name, grid.parameters[name])
    groups = {places[value]: group for (value,), group in by_point(records, [name]).items()}
    sizes = [kernel_shares(group) or [math.nan] for group in groups.values()]
    axes, colour = all_axes[0], look("auto")["color"]
    lows, highs = [shares[0] for shares in sizes], [shares[-1] for shares in sizes]
    axes.fill_between(list(groups), lows, highs, color=colour, alpha=0.2, linewidth=0.8)
    axes.plot(list(groups), [median(shares) for shares in sizes], **look("tractable"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(ylim=(-0.03, 1.03), ylabel="variables in the kernel", title="Size of the kernel")
    if compared:
        axes = all_axes[1]
        ratios = [1.0]
        for x, group in groups.items():
            each = [ratio for record in group if (ratio := saving([record]).speed_up)]
            axes.plot([x] * len(each), each, ".", color=colour, markersize=3)
            ratios += each
        middles = [saving(group).speed_up or math.nan for group in groups.values()]
        axes.plot(list(groups), middles, **look("tractable"))
        axes.axhline(1, color=GREY, linewidth=0.6, linestyle="--")
        axes.set(yscale="log", ylabel="time without / time with", title="Speed-up from the kernel")
        least, most = math.floor(math.log2(min(ratios))), math.ceil(math.log2(max(ratios)))
        powers = range(least - 1, most + 1, 1 + (most - least) // 8)
        axes.set_yticks([2.0**n for n in powers], [f"{2.0**n:.3g}×" for n in powers])
        axes.minorticks_off()
    return figure
