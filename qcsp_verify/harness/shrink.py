"""Minimising an instance while it keeps a property, such as failing in one way."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from qcsp_verify.bits import full, members
from qcsp_verify.problem import Problem, Quantifier, Relation


class Shrunk(NamedTuple):
    problem: Problem
    minimal: bool
    """No single step keeps the property. False when time ran out first."""


def size(problem: Problem) -> tuple[int, ...]:
    """Simpler instances have smaller sizes. Every step lowers this, so shrinking ends."""
    forbidden = sum(
        len(problem.variables[i].domain) - allowed.bit_count()
        for i, allowed in problem.unary.items()
    )
    return (
        len(problem.variables),
        sum(len(variable.domain) for variable in problem.variables),
        len(problem.relations) + len(problem.unary),
        sum(variable.universal for variable in problem.variables),
        forbidden + sum(min(_tuple_counts(relation)) for relation in problem.relations.values()),
    )


def shrink(
    problem: Problem, keeps: Callable[[Problem], bool], *, seconds: float | None = None
) -> Shrunk:
    """Run each pass until it stops helping, and all of them until none does."""
    deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
    rejected: set[Problem] = set()
    settled = False
    while not settled:
        settled = True
        for step in STEPS:
            candidates = step(problem)
            while (candidate := next(candidates, None)) is not None:
                if time.monotonic() > deadline:
                    return Shrunk(problem, minimal=False)
                if candidate in rejected:
                    continue
                assert size(candidate) < size(problem)
                if keeps(candidate):
                    problem, candidates, settled = candidate, step(candidate), False
                else:
                    rejected.add(candidate)
    return Shrunk(problem, minimal=True)


def drop_variables(problem: Problem) -> Iterator[Problem]:
    values = _all_values(problem)
    for gone in _chunks(len(values)):
        yield problem.project({i: kept for i, kept in values.items() if i not in gone})


def drop_values(problem: Problem) -> Iterator[Problem]:
    values = _all_values(problem)
    for i, domain in values.items():
        for gone in _chunks(len(domain)):
            if len(gone) < len(domain):
                yield problem.project({**values, i: [a for a in domain if a not in gone]})


def drop_constraints(problem: Problem) -> Iterator[Problem]:
    binary, unary = problem.constraints(), list(problem.unary.items())
    for gone in _chunks(len(binary) + len(unary)):
        yield Problem(
            problem.variables,
            [c for at, c in enumerate(binary) if at not in gone],
            [c for at, c in enumerate(unary, len(binary)) if at not in gone],
        )


def make_existential(problem: Problem) -> Iterator[Problem]:
    for i, variable in enumerate(problem.variables):
        if variable.universal:
            variables = list(problem.variables)
            variables[i] = replace(variable, quantifier=Quantifier.EXISTS)
            yield Problem(variables, problem.constraints(), problem.unary.items())


def drop_tuples(problem: Problem) -> Iterator[Problem]:
    """Take one tuple off the shorter of a constraint's two lists, allowed and forbidden."""
    binary = problem.constraints()
    for at, (i, j, relation) in enumerate(binary):
        allowed, forbidden = _tuple_counts(relation)
        width = len(relation.columns)
        for a, row in enumerate(relation.rows):
            listed = row * (allowed <= forbidden) | (full(width) & ~row) * (forbidden <= allowed)
            for b in members(listed):
                rows = [*relation.rows[:a], row ^ 1 << b, *relation.rows[a + 1 :]]
                changed = [*binary[:at], (i, j, Relation.from_rows(rows, width)), *binary[at + 1 :]]
                yield Problem(problem.variables, changed, problem.unary.items())
    for i, values in problem.unary.items():
        for a in members(full(len(problem.variables[i].domain)) & ~values):
            yield Problem(problem.variables, binary, {**problem.unary, i: values | 1 << a}.items())


STEPS = (drop_variables, drop_values, drop_constraints, make_existential, drop_tuples)


def _all_values(problem: Problem) -> dict[int, range]:
    return {i: range(len(variable.domain)) for i, variable in enumerate(problem.variables)}


def _tuple_counts(relation: Relation) -> tuple[int, int]:
    allowed = sum(row.bit_count() for row in relation.rows)
    return allowed, len(relation.rows) * len(relation.columns) - allowed


def _chunks(count: int) -> Iterator[range]:
    """Halves, quarters and so on down to single positions."""
    length = max(1, count // 2)
    while length:
        yield from (range(at, min(at + length, count)) for at in range(0, count, length))
        length //= 2
