"""Extra values that arc consistency must remove, so that later stages meet reduced domains."""

from random import Random

from qcsp_verify.bits import full
from qcsp_verify.generators.aim import Position
from qcsp_verify.generators.shapes import numbered, rows_between, with_relation
from qcsp_verify.problem import Problem


def pad(rng: Random, problem: Problem) -> Problem:
    """Add up to three doomed values. Arc consistency leaves the same instance as before."""
    existentials = [i for i, variable in enumerate(problem.variables) if not variable.universal]
    doomed: list[tuple[int, int]] = []
    for _ in range(rng.choice([0, 0, 1, 2, 3]) if existentials else 0):
        k = rng.choice(existentials)
        at = rng.randint(0, len(problem.variables[k].domain))
        doomed = [(i, a + (i == k and a >= at)) for i, a in doomed]
        padded = _doom(rng, _insert_value(rng, problem, k, at), k, at, doomed)
        # The new value could rescue another that goes only for want of support.
        if Position(padded).values_left != Position(problem).values_left:
            break
        problem = padded
        doomed.append((k, at))
    return problem


def _insert_value(rng: Random, problem: Problem, k: int, at: int) -> Problem:
    """A new value of ``k``, with random rows."""
    sizes = [len(variable.domain) + (i == k) for i, variable in enumerate(problem.variables)]
    variables = numbered([variable.universal for variable in problem.variables], sizes)
    unary = [
        (i, allowed & full(at) | 1 << at | allowed >> at << at + 1 if i == k else allowed)
        for i, allowed in problem.unary.items()
    ]
    grown = Problem(variables, [c for c in problem.constraints() if k not in c[:2]], unary)
    for i, j in problem.relations:
        if k in (i, j):
            other = i + j - k
            rows = rows_between(problem, k, other)
            rows.insert(at, rng.getrandbits(sizes[other]))
            grown = with_relation(grown, k, other, rows)
    return grown


def _doom(rng: Random, problem: Problem, k: int, a: int, doomed: list[tuple[int, int]]) -> Problem:
    """Forbid ``k = a``, let a later universal beat it, or leave it only doomed supports."""
    other = rng.randrange(len(problem.variables))
    if other == k:
        return Problem(
            problem.variables, problem.constraints(), [*problem.unary.items(), (k, ~(1 << a))]
        )
    rows = rows_between(problem, k, other)
    size = len(problem.variables[other].domain)
    if problem.variables[other].universal and other > k:
        rows[a] = full(size) & ~(1 << rng.randrange(size))
    else:
        rows[a] &= sum(1 << b for i, b in doomed if i == other)
    return with_relation(problem, k, other, rows)
