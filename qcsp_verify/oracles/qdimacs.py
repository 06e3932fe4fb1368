"""Decides the QDIMACS text that ``encode`` writes, by full expansion. For tiny instances only.

Where DepQBF is not installed, nothing else would read that text.
"""

from __future__ import annotations

from qcsp_verify.encodings import encode
from qcsp_verify.errors import TooLargeError
from qcsp_verify.oracles.answer import Answer, Stopwatch, ask, known
from qcsp_verify.problem import Problem

MAX_UNIVERSAL_BITS = 10


def decide_qdimacs(problem: Problem, *, timeout: float | None) -> Answer:
    return ask(solve, problem, timeout=timeout)


def solve(problem: Problem) -> Answer:
    watch = Stopwatch()
    text = encode(problem, "qdimacs")
    watch.encoded()
    return watch.stamp(known(evaluate(text)))


def evaluate(text: str) -> bool:
    """Each existential gets one copy for each assignment to the universals before it."""
    from pysat.formula import IDPool
    from pysat.solvers import Solver

    universals: dict[int, int] = {}
    sees: dict[int, int] = {}
    clauses = []
    for first, *rest in (line.split() for line in text.splitlines() if line[0] not in "cp"):
        if first not in ("a", "e"):
            clauses.append([int(word) for word in (first, *rest)][:-1])
            continue
        for number in map(int, rest[:-1]):
            (universals if first == "a" else sees)[number] = len(universals)
    if len(universals) > MAX_UNIVERSAL_BITS:
        raise TooLargeError(f"{len(universals)} universal bits are too many to expand")
    copies = IDPool()
    with Solver(name="cadical153") as solver:
        for play in range(1 << len(universals)):
            true = {number if play >> at & 1 else -number for number, at in universals.items()}
            copy = {
                number: copies.id((number, play % (1 << seen))) for number, seen in sees.items()
            }
            for clause in clauses:
                if true.isdisjoint(clause):
                    left = [literal for literal in clause if abs(literal) not in universals]
                    if not left:
                        return False
                    solver.add_clause([copy[n] if n > 0 else -copy[-n] for n in left])
        return bool(solver.solve())
