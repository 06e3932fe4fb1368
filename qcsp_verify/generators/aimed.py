"""Tiny instances aimed at the places where the algorithms differ.

Uniformly random instances mostly fall to arc consistency or lie in the smallest class. Each family
here draws until it hits its target, then flips tuples for as long as it stays on target. That
moves it off the planted pattern and towards the edge of its class.
"""

from collections.abc import Callable
from functools import reduce
from operator import and_
from random import Random

from qcsp_verify.bits import full
from qcsp_verify.evidence import CLASS_NAMES
from qcsp_verify.generators.aim import Position
from qcsp_verify.generators.padding import pad
from qcsp_verify.generators.planted import plant
from qcsp_verify.generators.shapes import flip_tuple, numbered, random_relation
from qcsp_verify.problem import Problem, Relation

_Target = Callable[[Position], bool]
_FLIPS = 12


def in_gap(rng: Random, class_name: str) -> Problem:
    """In the class, and in none that comes before it in ``CLASS_NAMES``."""
    return pad(rng, _hit(rng, class_name, lambda at: at.smallest == class_name))


def outside(rng: Random, *, true: bool) -> Problem:
    """Arc consistent and in no class."""
    return pad(
        rng, _hit(rng, None, lambda at: not at.refuted and not at.classes and at.true == true)
    )


def adaptive(rng: Random) -> Problem:
    """In a class, though no constant strategy wins."""
    class_name = rng.choice(CLASS_NAMES)
    return pad(rng, _hit(rng, class_name, lambda at: bool(at.classes) and not at.won_by_constants))


def near_miss(rng: Random) -> Problem:
    """Arc consistent, and one tuple away from a class that it is not in."""
    class_name = rng.choice(CLASS_NAMES)
    while True:
        inside = _hit(rng, class_name, lambda at: class_name in at.classes)
        for _ in range(_FLIPS):
            flipped = _flip(rng, inside)
            at = Position(flipped)
            if not at.refuted and class_name not in at.classes:
                return flipped


def narrowing(rng: Random) -> Problem:
    """An early existential that must leave room for only some values of a later one.

    The prefix is ∀∃∀∃, and the second variable can only be ordered after the fourth. For some value
    of the first, none of its own values suits all of the fourth's, so its rule has to narrow them.
    """
    while True:
        sizes = [2, rng.randint(2, 3), 2, rng.randint(2, 4)]
        pairs = [(0, 1), (0, 3), (1, 3), (2, 3)]
        tables = {(i, j): random_relation(rng, sizes[i], sizes[j], 0.65) for i, j in pairs}
        suit_all = reduce(and_, tables[1, 3].columns)
        if not suit_all or all(row & suit_all for row in tables[0, 1].rows):
            continue
        relations = [(i, j, relation) for (i, j), relation in tables.items()]
        problem = Problem(numbered([True, False, True, False], sizes), relations)
        at = Position(problem)
        if at.values_left == sum(sizes) and at.smallest in ("qbtp-adjoint", "qmme-adjoint"):
            return problem


def crowded(rng: Random) -> Problem:
    """Planted with many neighbours for each variable, and sometimes one tuple flipped."""
    size = rng.randint(14, 15)
    universal = [i < size - 1 and rng.random() < 0.08 for i in range(size)]
    sizes = [rng.randint(2, 3) for _ in range(size)]
    problem = plant(
        rng, universal, sizes, rng.choice(CLASS_NAMES), degree=size, keyed=rng.choice([0, 0.8])
    )
    return _flip(rng, problem) if rng.random() < 0.5 else problem


def long_propagation(rng: Random) -> Problem:
    """False, but only after removals have travelled around a cycle several times.

    The cycle is a ring of equalities with one step up, so each lap removes one value. Variables
    and values are shuffled, so that no sweep in a fixed order finds the chain at once.
    """
    length, size = rng.randint(3, 6), rng.randint(3, 5)
    ring = rng.sample(range(length), length)
    labels = [rng.sample(range(size), size) for _ in ring]
    relations = []
    for i, j in zip(ring, [*ring[1:], ring[0]], strict=True):
        step = int(j == ring[0])
        pairs = [
            (labels[i][low], labels[j][high])
            for low in range(size)
            for high in range(low + step, size)
            if high == low + step or rng.random() < 0.5
        ]
        relations.append((i, j, Relation.from_pairs(pairs, size, size)))
    return Problem(numbered([False] * length, [size] * length), relations)


def cascade(rng: Random) -> Problem:
    """Tight constraints around one solution, so that many small removals set off others."""
    count, size = rng.randint(5, 7), rng.randint(5, 7)
    solution = [rng.randrange(size) for _ in range(count)]
    edges = {(rng.randrange(j), j) for j in range(1, count)} | {(0, count - 1)}
    place = rng.sample(range(count), count)
    relations = []
    for i, j in sorted(edges):
        rows = list(random_relation(rng, size, size, 1.6 / size).rows)
        rows[solution[i]] |= 1 << solution[j]
        relations.append((place[i], place[j], Relation.from_rows(rows, size)))
    return Problem(numbered([False] * count, [size] * count), relations)


def uniform(rng: Random) -> Problem:
    """No aim at all: constraints between any quantifiers, and unary ones."""
    universal, sizes = _shape(rng, 2, 5)
    relations = [
        (i, j, random_relation(rng, sizes[i], sizes[j], 0.9 if universal[j] else 0.6))
        for j in range(len(sizes))
        for i in range(j)
        if rng.random() < 0.6
    ]
    unary = [(i, rng.getrandbits(size)) for i, size in enumerate(sizes) if rng.random() < 0.12]
    return Problem(numbered(universal, sizes), relations, unary)


def degenerate(rng: Random) -> Problem:
    """No variables, singleton domains, no constraints, only universals, or odd domain sizes."""
    shape = rng.choice(["empty", "singletons", "unconstrained", "universals", "odd", "odd"])
    count = 0 if shape == "empty" else rng.randint(1, 3)
    universal = [shape == "universals" or rng.random() < 0.5 for _ in range(count)]
    choices = {"singletons": [1, 1, 2], "odd": [3, 5, 6, 7]}.get(shape, [1, 2, 3])
    sizes = [rng.choice(choices) for _ in range(count)]
    problem = Problem(numbered(universal, sizes))
    if shape == "unconstrained" or not count:
        return problem
    # One forbidden value or tuple, often the last: what a careless binary encoding loses.
    i, j = rng.randrange(count), rng.randrange(count)
    a, b = (rng.choice([sizes[v] - 1, rng.randrange(sizes[v])]) for v in (i, j))
    if i == j:
        return Problem(problem.variables, unary=[(i, full(sizes[i]) & ~(1 << a))])
    return flip_tuple(problem, i, a, j, b)


def _shape(rng: Random, fewest: int, most: int) -> tuple[list[bool], list[int]]:
    count = rng.randint(fewest, most)
    share = rng.choice([0, 0.3, 0.3, 0.45])
    universal = [rng.random() < share for _ in range(count)]
    return universal, [rng.choice([2, 2, 3] if u else [2, 3, 3, 4]) for u in universal]


def _draw(rng: Random, class_name: str | None) -> Problem:
    universal, sizes = _shape(rng, 3, 6)
    universal[-1] &= rng.random() < 0.2
    if class_name is not None and rng.random() < 0.7:
        keyed = rng.choice([0, 0.5, 0.9])
        return plant(rng, universal, sizes, class_name, degree=rng.randint(1, 4), keyed=keyed)
    density, allowed = rng.choice([0.5, 0.8]), rng.choice([0.55, 0.7])
    relations = [
        (i, j, random_relation(rng, sizes[i], sizes[j], allowed))
        for j in range(len(sizes))
        for i in range(j)
        if not universal[j] and rng.random() < density
    ]
    return Problem(numbered(universal, sizes), relations)


def _flip(rng: Random, problem: Problem) -> Problem:
    i, j = rng.sample(range(len(problem.variables)), 2)
    a, b = (rng.randrange(len(problem.variables[v].domain)) for v in (i, j))
    return flip_tuple(problem, i, a, j, b)


def _hit(rng: Random, planted_class: str | None, on_target: _Target) -> Problem:
    while not on_target(Position(problem := _draw(rng, planted_class))):
        pass
    for _ in range(rng.randint(0, _FLIPS)):
        if on_target(Position(flipped := _flip(rng, problem))):
            problem = flipped
    return problem
