"""Unaimed small instances, and changes that keep most of one's shape. No verdict is promised."""

from random import Random

from qcsp_verify.bits import full
from qcsp_verify.generators.draft import Draft
from qcsp_verify.generators.enlarging import conjoin
from qcsp_verify.generators.shapes import numbered, random_relation
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.generators.transformations import loosen, repeat_value
from qcsp_verify.problem import Problem

_DOUBLED_VARIABLES = 6


def tiny(rng: Random) -> Problem:
    universal = [rng.random() < 0.4 for _ in range(rng.randint(3, 5))]
    sizes = [rng.randint(2, 3) for _ in universal]
    relations = [
        (i, j, random_relation(rng, sizes[i], sizes[j], 0.85 if forall else 0.7))
        for j, forall in enumerate(universal)
        for i in range(j)
        if rng.random() < (0.2 if forall else 0.8)
    ]
    problem = Problem(numbered(universal, sizes), relations)
    # Two values that are alike in most tables tempt a checker to look at one of them.
    return loosen(rng, repeat_value(rng, problem)) if rng.random() < 0.5 else problem


def vary(rng: Random, problem: Problem) -> Problem:
    draft = Draft(Specimen(problem))
    if len(draft) <= _DOUBLED_VARIABLES and rng.random() < 0.2:
        conjoin(draft, problem, rng.choice([0, draft.end]), interleaved=True)
    for _ in range(rng.randint(1, 4)):
        rng.choice(_CHANGES)(rng, draft, rng.randrange(len(draft)))
    return draft.specimen().problem


def _anywhere(rng: Random, draft: Draft) -> float:
    return rng.uniform(-1, draft.end)


def _change_sides(rng: Random, draft: Draft, k: int) -> None:
    draft.universal[k] = not draft.universal[k]


def _move(rng: Random, draft: Draft, k: int) -> None:
    draft.places[k] = _anywhere(rng, draft)


def _flip(rng: Random, draft: Draft, k: int) -> None:
    if (j := rng.randrange(len(draft))) == k:
        draft.unary[k] = draft.allowed(k) ^ 1 << rng.randrange(draft.sizes[k])
    else:
        rows = draft.rows(k, j)
        rows[rng.randrange(len(rows))] ^= 1 << rng.randrange(draft.sizes[j])
        draft.join(k, j, rows)


def _grow(rng: Random, draft: Draft, k: int) -> None:
    draft.add_value(k, lambda j: rng.randint(1, full(draft.sizes[j])))


def _idle_link(rng: Random, draft: Draft, k: int) -> None:
    """A constraint that forbids only a new value, and so is idle after arc consistency."""
    if not draft.universal[k] and (j := rng.randrange(len(draft))) != k:
        draft.add_value(k, lambda i: full(draft.sizes[i]) * (i != j), j)


def _punish(rng: Random, draft: Draft, k: int) -> None:
    """A new universal beats a new value, or an old one, with one of its own."""
    judge = draft.add(True, rng.randint(1, 6), rng.uniform(draft.places[k], draft.end))
    if not draft.universal[k] and rng.random() < 0.7:
        draft.add_value(k)
    rows = draft.rows(k, judge)
    rows[-1] ^= 1 << rng.randrange(draft.sizes[judge])
    draft.join(k, judge, rows)


def _punish_all(rng: Random, draft: Draft, k: int) -> None:
    """Every existential before a new universal has it as a neighbour, and loses nothing by it."""
    place = rng.choice([draft.end, rng.uniform(draft.places[k], draft.end)])
    judge = draft.add(True, 2, place)
    for i in [i for i in draft.existentials if draft.places[i] < place]:
        draft.add_value(i, lambda j: full(draft.sizes[j]) >> (j == judge), judge)


def _clause(rng: Random, draft: Draft, k: int) -> None:
    """A variable whose values each depend on one earlier one, at times in a block of its own."""
    booleans = [i for i, size in enumerate(draft.sizes) if size == 2]
    scope = rng.choices(booleans or [k], k=rng.randint(3, 4))
    place = rng.uniform(max(draft.places[i] for i in scope), draft.end)
    if rng.random() < 0.3:
        draft.add(True, 2, place)
    new = draft.add(rng.random() < 0.2, len(scope), place)
    for c, i in enumerate(scope):
        rows = draft.rows(i, new)
        rows[rng.randrange(len(rows))] &= ~(1 << c)
        draft.join(i, new, rows)


_CHANGES = (
    *(_change_sides, _move, _move, _flip, _flip, _grow),
    *(_idle_link, _idle_link, _punish, _punish_all, _clause),
)
