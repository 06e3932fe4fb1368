"""An explanation as one HTML page that needs no network and runs no script."""

from __future__ import annotations

from importlib.resources import files

from qcsp_verify.explanation import phrases
from qcsp_verify.explanation.drawing import LINE_HEIGHT, Figure
from qcsp_verify.explanation.findings import Explanation
from qcsp_verify.explanation.graph_figure import draw_graph
from qcsp_verify.explanation.obstacles import Obstacle, obstacles_of
from qcsp_verify.explanation.outline import sections, size, summary
from qcsp_verify.explanation.plays import fold
from qcsp_verify.explanation.tree_figure import draw_tree
from qcsp_verify.explanation.witness_figure import draw_witness

_LIST_LIMIT = 24


def as_html(found: Explanation, source: str = "An instance") -> str:
    """``source`` is the page's title when the instance has no name."""
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    title = found.problem.name or source
    parts = list(sections(found, _LIST_LIMIT))
    tree = None
    if found.strategy is not None and len(found.strategy.plays) > 1:
        tree = draw_tree(fold(found.problem, found.strategy.plays))
    return environment.from_string(template).render(
        title=phrases.clipped(title if title.isprintable() else repr(title), 200),
        verdict=found.result.verdict.value,
        size=size(found),
        summary=summary(found),
        sections=parts,
        graph=draw_graph(found) if found.problem.variables else None,
        tree=tree,
        witnesses=_witnesses(found),
        line_height=LINE_HEIGHT,
    )


def _witnesses(found: Explanation) -> list[Figure]:
    """Each class's first obstacle, drawn once however many classes share it."""
    shared: dict[str, tuple[Obstacle, list[str]]] = {}
    for class_name, result in found.classification.classes.items():
        for obstacle in obstacles_of(result)[:1]:
            shared.setdefault(repr(obstacle), (obstacle, []))[1].append(class_name)
    domains = found.classification.domains
    return [draw_witness(o, domains[o["variable"]], classes) for o, classes in shared.values()]
