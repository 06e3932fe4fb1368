"""Mid-size instances that are only just true or only just false.

Few strategies win such an instance, or few refute it. So a solver has to search, and one that
learns a little too much gives the wrong verdict.
"""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from random import Random

from qcsp_verify.bits import full
from qcsp_verify.errors import TooLargeError
from qcsp_verify.generators.aimed import adaptive
from qcsp_verify.generators.search import verdict, wins
from qcsp_verify.generators.shapes import numbered
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.problem import Problem, Relation

Pair = tuple[int, int, int, int]
"""``i, a, j, b`` with ``i <= j``. Where ``i`` is ``j``, it stands for one value."""

_POSITIONS = 6000
_MANY_VALUES = 8


def critical(rng: Random) -> Specimen:
    """Up to 30 variables, and one tuple away from the other verdict."""
    return _drawn(rng, sets=False)


def critical_with_sets(rng: Random) -> Specimen:
    """The same with clauses, whose literals each hold for several values of a larger domain."""
    return _drawn(rng, sets=True)


def too_early(rng: Random, turn: int) -> Specimen:
    """One existential stands right beside the universal that it has to see: before it, or after."""
    while True:
        problem = _drawn(rng, sets=False).problem if turn % 3 == 0 else adaptive(rng)
        universal = [variable.universal for variable in problem.variables]
        order = list(range(len(universal)))
        with suppress(TooLargeError):
            if not wins(problem, positions=_POSITIONS):
                continue
            for at in [at for k in rng.sample(order, len(order)) for at in range(k, 0, -1)]:
                moved = [*order[: at - 1], order[at], order[at - 1], *order[at + 1 :]]
                if universal[order[at]]:
                    continue
                if universal[order[at - 1]] and not wins(problem, moved, positions=_POSITIONS):
                    return _in_order(problem, order if turn % 4 == 3 else moved)
                order = moved


def one_trap(rng: Random) -> Specimen:
    """False only because one value of a universal, or one pair of two, is forbidden."""
    while True:
        made = _drawn(rng, sets=False)
        variables = made.problem.variables
        universals = [i for i, variable in enumerate(variables) if variable.universal]
        if made.known is verdict(True) and universals:
            i, j = sorted(rng.choices(universals, k=2))
            a, b = (rng.randrange(len(variables[k].domain)) for k in (i, j))
            problem = flipped(made.problem, [(i, a, j, a if i == j else b)])
            return Specimen(problem, known=verdict(False), features=made.features)


def _in_order(problem: Problem, order: Sequence[int]) -> Specimen:
    problem = problem.project({i: range(len(problem.variables[i].domain)) for i in order})
    features = frozenset({"a verdict that hangs on the order of two variables"})
    return Specimen(problem, known=verdict(wins(problem, positions=_POSITIONS)), features=features)


def _drawn(rng: Random, *, sets: bool) -> Specimen:
    while True:
        with suppress(TooLargeError):
            if (made := _attempt(rng, sets)) is not None:
                return made


def _attempt(rng: Random, sets: bool) -> Specimen | None:
    universal = _prefix(rng)
    choices = rng.choice([[2, 3], [3], [3], [3, 4], [2, 3, 4, 5], [9, 10, 12]])
    theirs = [2, 2, 3]
    if sets:
        universal, choices, theirs = universal[-11:], [2, 3, 4], [3, 3, 4]
    if min(choices) > _MANY_VALUES:
        universal, theirs = universal[-rng.randint(4, 7) :], [2, 3, *choices]
    sizes = [rng.choice(theirs if forall else choices) for forall in universal]
    features = {"near the threshold"}
    parts = rng.choice([1, 1, 2, 3])
    pairs = [] if sets and rng.random() < 0.7 else _pairs(rng, universal, sizes, parts)
    if parts > 1:
        features.add("parts under one universal")
    if sets or rng.random() < 0.35:
        pairs += _clauses(rng, universal, sizes, sets)
        features.add("clauses")
    pairs = list(dict.fromkeys(pairs))
    rng.shuffle(pairs)
    problem = Problem(numbered(universal, sizes))
    # The first tuple that tips the balance often does so for a local reason, so it is passed over.
    for _ in range(rng.randint(1, 4)):
        count = tipping_point(problem, pairs)
        if count == len(pairs):
            return None
        problem, tipping, pairs = flipped(problem, pairs[:count]), pairs[count], pairs[count + 1 :]
    true = rng.random() < 0.55
    problem = problem if true else flipped(problem, [tipping])
    return Specimen(problem, known=verdict(true), features=frozenset(features))


def _prefix(rng: Random) -> list[bool]:
    count = rng.randint(9, 18)
    blocks = rng.choice([1, 2, 3, 3, 3, 4, 5, 5, 6, 7, 9])
    lengths = [1] * blocks
    weights = [1 if (blocks - number) % 2 == 0 else 1.7 for number in range(blocks)]
    for number in rng.choices(range(blocks), weights, k=count - blocks):
        lengths[number] += 1
    return [(blocks - n) % 2 == 0 for n, length in enumerate(lengths) for _ in range(length)]


def _pairs(rng: Random, universal: Sequence[bool], sizes: Sequence[int], parts: int) -> list[Pair]:
    """Tuples that can all be forbidden and leave each value a support."""
    outer = universal.index(True) if any(universal) else 0
    part = [
        None if forall or i < outer else rng.randrange(parts) for i, forall in enumerate(universal)
    ]
    density = rng.choice([0.3, 0.5, 0.8])
    pairs: list[Pair] = []
    for j, width in enumerate(sizes):
        if not universal[j] and rng.random() < 0.05:
            pairs.append((j, (b := rng.randrange(width)), j, b))
        for i, height in enumerate(sizes[:j]):
            chance = 0.02 * (not universal[i]) if universal[j] else density
            if part[i] in (None, part[j]) and rng.random() < chance:
                rows, columns = rng.sample(range(height), height), rng.sample(range(width), width)
                kept = {(rows[n % height], columns[n % width]) for n in range(max(height, width))}
                free = [(a, b) for a in range(height) for b in range(width) if (a, b) not in kept]
                if universal[i] or universal[j]:
                    free = rng.sample(free, min(len(free), rng.randint(1, 2)))
                pairs += [(i, a, j, b) for a, b in free]
    return pairs


def _clauses(rng: Random, universal: list[bool], sizes: list[int], sets: bool) -> list[Pair]:
    """Add last variables that each say "one of these holds", as the clauses of a QBF do."""
    count = len(sizes)
    existentials = [i for i in range(count) if not universal[i]]
    pairs: list[Pair] = []
    for k in range(count, count + rng.randint(3, 12) + 20 * sets):
        scope = [rng.choice(existentials), *rng.sample(range(count), rng.randint(1, 3))]
        universal.append(False)
        sizes.append(len(scope))
        for c, i in enumerate(scope):
            failing = rng.randint(1, sizes[i] - 1) if sets else sizes[i] - 1
            pairs += [(i, a, k, c) for a in rng.sample(range(sizes[i]), failing)]
    return pairs


def tipping_point(problem: Problem, pairs: Sequence[Pair], *, true: bool = True) -> int:
    """How many of ``pairs``, in order, can be flipped before the verdict changes from ``true``.

    They are allowed tuples of a true instance, or forbidden ones of a false instance.
    """

    def tipped(last: int) -> bool:
        return wins(flipped(problem, pairs[: last + 1]), positions=_POSITIONS) != true

    return bisect_left(range(len(pairs)), True, key=tipped)


def flipped(problem: Problem, pairs: Sequence[Pair]) -> Problem:
    """Forbid those of the tuples that are allowed, and allow the others."""
    sizes = [len(variable.domain) for variable in problem.variables]
    unary = dict(problem.unary)
    tables: dict[tuple[int, int], list[int]] = {}
    for i, a, j, b in pairs:
        if i == j:
            unary[i] = unary.get(i, full(sizes[i])) ^ 1 << a
            continue
        if (i, j) not in tables:
            old = problem.relations.get((i, j))
            tables[i, j] = [full(sizes[j])] * sizes[i] if old is None else list(old.rows)
        tables[i, j][a] ^= 1 << b
    relations = dict(problem.relations)
    relations |= {(i, j): Relation.from_rows(rows, sizes[j]) for (i, j), rows in tables.items()}
    return Problem(problem.variables, [(*key, r) for key, r in relations.items()], unary.items())
