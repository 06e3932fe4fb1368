"""A failed property: two assignments, and between them the values of the target."""

from __future__ import annotations

from collections.abc import Sequence

from qcsp_verify.explanation import phrases
from qcsp_verify.explanation.drawing import Box, Figure, Label, Wire
from qcsp_verify.explanation.obstacles import TITLES, TRIANGLES, Obstacle, missing_links
from qcsp_verify.problem import Value

_MOST_VALUES = 6
_ROW = 30
_GAP = 64


def draw_witness(obstacle: Obstacle, domain: Sequence[Value], classes: Sequence[str]) -> Figure:
    ends, missing = obstacle["assignments"], missing_links(obstacle, domain)
    telling = [value for _, value in missing] + [end["supports"][-1] for end in ends]
    wanted = list(dict.fromkeys([*telling, *domain]))[:_MOST_VALUES]
    shown = sorted(wanted, key=domain.index)
    caption = f"{TITLES[obstacle['fails']].capitalize()}, against {phrases.series(classes, 'and')}."
    if len(shown) < len(domain):
        caption += f" Only {len(shown)} of the target's {len(domain):,} values are drawn."
    figure = Figure(caption)

    sides = [_assignment(end["variable"], end["value"]) for end in ends]
    heading = Label.of(phrases.name(obstacle["variable"]), length=28)
    labels = [Label.of(phrases.value(value), length=28) for value in shown]
    width = max(label.width for label in [heading, *labels])
    top = 44 if obstacle["fails"] in TRIANGLES else 14
    centre, level = 4 + sides[0].width + _GAP, top + _ROW * (len(shown) + 1) // 2
    first = Box(4, level, sides[0].width, sides[0], "neutral")
    second = Box(centre + width + _GAP, level, sides[1].width, sides[1], "neutral")
    figure.boxes += [first, second, Box(centre, top, width, heading, "heading")]
    if obstacle["fails"] in TRIANGLES:
        start, end = first.x + first.width // 2, second.x + second.width // 2
        arch = f"M{start} {level}V26q0 -14 14 -14H{end - 14}q14 0 14 14V{level}"
        figure.wires.append(Wire(arch, "plain"))
    for row, (value, label) in enumerate(zip(shown, labels, strict=True), 1):
        decisive = any(value == lacked for _, lacked in missing)
        box = Box(
            centre, top + row * _ROW, width, label, "neutral marked" if decisive else "neutral"
        )
        figure.boxes.append(box)
        for side, pair in enumerate([(first, box), (box, second)]):
            if value in ends[side]["supports"]:
                figure.link(*pair, "plain")
            elif (side, value) in missing:
                figure.link(*pair, "missing")
    return figure


def _assignment(variable: str, value: Value) -> Label:
    return Label.of(phrases.name(variable), f"= {phrases.value(value)}", length=28)
