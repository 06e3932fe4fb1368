"""The constraint graph, as arcs beside the prefix, with the ordering next to it."""

from __future__ import annotations

from itertools import chain, combinations

from qcsp_verify.explanation import phrases
from qcsp_verify.explanation.drawing import Box, Figure, Label, Wire
from qcsp_verify.explanation.findings import Explanation
from qcsp_verify.explanation.obstacles import obstacles_of
from qcsp_verify.problem import Problem

_MOST_VARIABLES = 30
_ROW = 30
_BLOCK_GAP = 10
_COLUMN_GAP = 120


def draw_graph(found: Explanation) -> Figure:
    problem = found.problem
    marked, marked_pairs, meaning = _evidence(found)
    kernel = [problem.positions[name] for part in found.kernel for name in part]
    shown = _nearest(problem, marked or kernel)
    figure = Figure(_caption(found, len(shown), meaning))
    labels = {i: _label(problem, i) for i in shown}
    width = max(96, *(label.width for label in labels.values()))
    block = {i: number for number, run in enumerate(problem.blocks) for i in run}
    gaps = {number: at for at, number in enumerate(sorted({block[i] for i in shown}))}
    ys = {i: 46 + at * _ROW + gaps[block[i]] * _BLOCK_GAP for at, i in enumerate(shown)}
    pairs = [pair for pair in combinations(shown, 2) if pair in problem.relations]
    left = 8 + max((_bulge(ys[j] - ys[i]) for i, j in pairs), default=0)
    # Marked arcs are drawn last, so that they lie on top.
    for i, j in sorted(pairs, key=marked_pairs.__contains__):
        span = ys[j] - ys[i]
        arc = f"M{left} {ys[i]}A{_bulge(span)} {span // 2} 0 0 0 {left} {ys[j]}"
        plain = "faint" if len(pairs) > 2 * len(shown) else "plain"
        figure.wires.append(Wire(arc, "marked" if (i, j) in marked_pairs else plain))
    styles = {i: problem.variables[i].quantifier.value for i in shown}
    for extra, variables in ("marked", marked), ("kernel", kernel):
        for i in styles.keys() & variables:
            styles[i] += f" {extra}"
    prefix = {i: Box(left, ys[i], width, labels[i], styles[i]) for i in shown}
    figure.boxes += [Box(left, 14, width, Label.of("prefix"), "heading"), *prefix.values()]
    if found.ordering is not None:
        right = left + width + _COLUMN_GAP
        figure.boxes.append(Box(right, 14, width, Label.of("ordering"), "heading"))
        ordering = [i for i in map(problem.positions.__getitem__, found.ordering) if i in prefix]
        for i, y in zip(ordering, ys.values(), strict=True):
            figure.boxes.append(prefix[i]._replace(x=right, y=y))
            figure.link(prefix[i], figure.boxes[-1], "same")
    return figure


def _evidence(found: Explanation) -> tuple[list[int], set[tuple[int, int]], str]:
    """The variables to mark, most telling first, the constraints to mark, and what they are."""
    links: list[tuple[str, str]] = []
    meaning = ""
    if found.classification.refuted:
        links = [(s.variable, s.variable if s.by is None else s.by) for s in reversed(found.steps)]
        meaning = "the refutation"
    elif found.false_part is not None:
        part = set(found.false_part)
        names = list(found.problem.positions)
        every = ((names[i], names[j]) for i, j in found.problem.relations)
        links = [link for link in every if part.issuperset(link)]
        meaning = "the false part"
    else:
        for class_name, result in reversed(list(found.classification.classes.items())):
            if not result.member:
                obstacle = obstacles_of(result)[0]
                links = [(obstacle["variable"], e["variable"]) for e in obstacle["assignments"]]
                meaning = f"the witness against {class_name}"
                break
    at = found.problem.positions
    variables = list(dict.fromkeys(at[name] for link in links for name in link))
    return variables, {(min(at[a], at[b]), max(at[a], at[b])) for a, b in links}, meaning


def _nearest(problem: Problem, seeds: list[int]) -> list[int]:
    """As many variables as fit, breadth first from the seeds, in prefix order."""
    neighbours: list[list[int]] = [[] for _ in problem.variables]
    for i, j in problem.relations:
        neighbours[i].append(j)
        neighbours[j].append(i)
    chosen = seeds[:_MOST_VARIABLES] or [0]
    around = (j for i in chosen for j in neighbours[i])  # This grows as ``chosen`` does.
    for i in chain(around, range(len(neighbours))):
        if len(chosen) == _MOST_VARIABLES:
            break
        if i not in chosen:
            chosen.append(i)
    return sorted(chosen)


def _label(problem: Problem, i: int) -> Label:
    variable = problem.variables[i]
    label = Label.of(f"{'∀' if variable.universal else '∃'} {phrases.name(variable.name)}")
    return label._replace(title=f"{label.title}: {phrases.values(variable.domain)}")


def _bulge(span: int) -> int:
    return 14 + span // 5


def _caption(found: Explanation, shown: int, meaning: str) -> str:
    words = ["Arcs are constraints. The opponent plays the ∀ variables."]
    if found.ordering is not None:
        first = ", with the kernel (dashed) first" if found.kernel else ""
        words.append(f"On the right is the ordering that solve uses{first}.")
    if meaning:
        words.append(f"Red marks {meaning}.")
    if shown < (total := len(found.problem.variables)):
        words.append(f"Only {shown} of the {total:,} variables are drawn; the rest are left out.")
    return " ".join(words)
