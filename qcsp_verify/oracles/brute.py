"""Game-tree search with nothing clever in it, as a reference for tiny instances."""

from __future__ import annotations

from qcsp_verify.oracles.answer import Answer, Stopwatch, ask, known, unknown
from qcsp_verify.problem import Problem

MAX_PLAYS = 10**9


class BruteForce:
    name = "brute"

    def decide(self, problem: Problem, *, timeout: float | None) -> Answer:
        plays = 1
        for variable in problem.variables:
            plays *= len(variable.domain)
            if plays > MAX_PLAYS:
                return unknown("declined", f"the game tree has more than {MAX_PLAYS:,} leaves")
        return ask(solve, problem, timeout=timeout)


def solve(problem: Problem) -> Answer:
    watch = Stopwatch()
    variables = problem.variables
    if not variables:
        return watch.stamp(known(True))
    earlier: list[list[tuple[int, tuple[int, ...]]]] = [[] for _ in variables]
    for (i, j), relation in problem.relations.items():
        earlier[j].append((i, relation.rows))
    play = [0] * len(variables)
    k = 0
    while True:
        won = bool(problem.unary.get(k, -1) >> play[k] & 1) and all(
            rows[play[i]] >> play[k] & 1 for i, rows in earlier[k]
        )
        if won and k + 1 < len(variables):
            k += 1
            play[k] = 0
            continue
        # The outcome stands at each variable whose player likes it or has nothing else to try.
        while won != variables[k].universal or play[k] + 1 == len(variables[k].domain):
            if k == 0:
                opening = None if variables[0].universal else tuple(play[: len(problem.blocks[0])])
                return watch.stamp(known(won, opening))
            k -= 1
        play[k] += 1
