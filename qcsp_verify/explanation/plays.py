"""A list of plays, folded into the tree that they share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from qcsp_verify.explanation.findings import Play
from qcsp_verify.problem import Problem, Value


@dataclass
class Node:
    """A universal's move, which the root lacks, and the existential moves that answer it."""

    move: tuple[str, Value] | None = None
    answers: Play = field(default_factory=dict)
    children: list[Node] = field(default_factory=list)


def fold(problem: Problem, plays: Sequence[Play]) -> Node:
    root = Node()
    for play in plays:
        path = _turns(problem, play)
        root.answers = next(path).answers
        node = root
        for turn in path:
            last = node.children[-1] if node.children else None
            if last is None or (last.move, last.answers) != (turn.move, turn.answers):
                node.children.append(turn)
            node = node.children[-1]
    return root


def _turns(problem: Problem, play: Play) -> Iterator[Node]:
    turn = Node()
    for name, value in play.items():
        if problem.variables[problem.positions[name]].universal:
            yield turn
            turn = Node((name, value))
        else:
            turn.answers[name] = value
    yield turn
