"""The swarm's drawn instances: small ones enlarged, and planted or random ones of middle size."""

from collections.abc import Callable
from random import Random

from qcsp_verify.bits import full, mask_of
from qcsp_verify.evidence import CLASS_NAMES
from qcsp_verify.generators import aimed
from qcsp_verify.generators.critical import critical, flipped
from qcsp_verify.generators.draft import Draft, late, past
from qcsp_verify.generators.enlarging import (
    alternate,
    conjoin,
    crowd,
    lengthen,
    mimic,
    stretch,
    tempt,
)
from qcsp_verify.generators.families import FAMILIES, MIX
from qcsp_verify.generators.planted import plant
from qcsp_verify.generators.random_model import random_model
from qcsp_verify.generators.search import verdict, wins
from qcsp_verify.generators.shapes import alternating, numbered, random_relation
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.problem import Problem, Relation

_CELLS = 3000
"""About the most that a table may have, unless it is sparse."""
_TRIANGLE = Problem(
    numbered([False] * 3, [3] * 3),
    [(i, j, Relation.from_rows([6, 5, 3], 3)) for i, j in ((0, 1), (0, 2), (1, 2))],
)
"""Three colours for three neighbours, which is true and in no class."""


def searched(made: Problem | Specimen) -> Specimen:
    """A small instance with its verdict."""
    if isinstance(made, Specimen):
        made = made.problem
    return Specimen(made, known=verdict(wins(made)))


def _core(rng: Random, critical_share: float = 0.2) -> Draft:
    if rng.random() < critical_share:
        return Draft(critical(rng))
    while True:
        name = rng.choice([name for name in MIX if name != "crowded"])
        core = searched(FAMILIES[name](rng))
        if core.problem.relations:
            return Draft(core)


def _stretch_some(rng: Random, draft: Draft, count: int) -> None:
    constrained = [k for k in range(len(draft)) if draft.tables[k]]
    for k in rng.sample(constrained, min(count, len(constrained))):
        room = _CELLS // sum(draft.sizes[j] for j in draft.tables[k])
        if room >= 8:
            stretch(rng, draft, k, past(rng, room))


def many_values(rng: Random) -> Specimen:
    draft = _core(rng, 0.1)
    _stretch_some(rng, draft, rng.choice([1, 2, 3, 6]))
    return draft.specimen()


def tempting(rng: Random, turn: int) -> Specimen:
    """A small instance, mostly false, in which the existentials seem to have a way out."""
    while (draft := _core(rng)).known is not verdict(turn % 4 == 3):
        pass
    tempt(rng, draft, rng.randint(3, 12))
    return draft.specimen()


def enlarged(rng: Random) -> Specimen:
    """A small instance after one or two steps that add variables."""
    draft = _core(rng)
    steps: list[Callable[[Random, Draft, int], None]] = [_crowd, _lengthen, _lengthen, alternate]
    count = rng.choice([1, 1, 2])
    if rng.random() < 0.2:
        stretch(rng, draft, rng.randrange(len(draft)), past(rng, 8))
    for step in rng.sample(steps, count):
        step(rng, draft, past(rng, 256 if count == 1 and len(draft) < 9 else 32))
    return draft.specimen()


def _crowd(rng: Random, draft: Draft, count: int) -> None:
    if draft.existentials:
        crowd(rng, draft, rng.choice(draft.existentials), count, extra=rng.randint(1, 3))


def _lengthen(rng: Random, draft: Draft, count: int) -> None:
    places = draft.places
    pairs = [(i, j) for i, near in enumerate(draft.tables) for j in near if places[i] < places[j]]
    if pairs:
        lengthen(rng, draft, *rng.choice(pairs), count)


def many_parts(rng: Random, turn: int) -> Specimen:
    """Independent instances outside the classes. All are true but perhaps the largest."""
    draft = Draft(searched(aimed.outside(rng, true=turn % 2 == 1)))
    _lengthen(rng, draft, 6)
    count = past(rng, (256, 64, 32, 16, 8)[turn % 5], last=True)
    kinds = [_TRIANGLE] * (count // 8) + [aimed.outside(rng, true=True)]
    place, interleaved = rng.choice([-10, -10, 0, draft.end]), count > 16 or rng.random() < 0.5
    for _ in range(count):
        conjoin(draft, rng.choice(kinds), place, interleaved=interleaved)
    draft.features.add("many parts")
    return draft.specimen()


def large_planted(rng: Random) -> Specimen:
    """In a class, and long, dense or wide. Half have a late tuple flipped, and no known verdict."""
    shape = rng.choice(["long", "dense", "wide", "wide"])
    count, values, degree = {
        "long": (past(rng, 128), rng.randint(2, 5), 2),
        "dense": (past(rng, 32), rng.randint(2, 3), 100),
        "wide": (rng.randint(3, 5), past(rng, 64), 2),
    }[shape]
    share = min(0.3, rng.choice([2, 6]) / count)
    universal = [i < count - 1 and rng.random() < share for i in range(count)]
    sizes = [rng.choice([values, values, rng.randint(2, values)]) for _ in range(count)]
    true = rng.random() < 0.85
    keyed = rng.choice([0, 0.5, 0.9])
    problem = plant(
        rng, universal, sizes, rng.choice(CLASS_NAMES), degree=degree, keyed=keyed, true=true
    )
    features = frozenset({f"planted and {shape}"})
    if not problem.relations or rng.random() < 0.5:
        return Specimen(problem, known=verdict(true), features=features)
    scopes = sorted(problem.relations, key=sum)
    i, j = late(rng, scopes)
    a, b = late(rng, range(sizes[i])), late(rng, range(sizes[j]))
    return Specimen(flipped(problem, [(i, a, j, b)]), features=features)


def hard(rng: Random) -> Specimen:
    """The random model near its threshold, past the size that plain search decides."""
    count, values = rng.randint(16, 26), rng.choice([4, 5, 5, 6])
    universal = alternating(count, rng.choice([1, 2, 2, 3, 4, 4, 6]), rng.choice([0.15, 0.2, 0.25]))
    problem = random_model(
        rng,
        universal,
        values,
        density=rng.uniform(8, 12) / count,
        tightness=values * rng.uniform(0.025, 0.035),
        universal_tightness=rng.choice([0.4, 0.5]),
    )
    return Specimen(problem, features=frozenset({"near the threshold"}))


def nearly_clauses(rng: Random) -> Specimen:
    """Booleans, and among them variables whose values mostly depend on one Boolean each."""
    draft = Draft()
    booleans = [draft.add(rng.random() < 0.35, 2, place) for place in range(rng.randint(3, 7))]
    for _ in range(rng.randint(1, 6)):
        place, size = rng.choice([draft.end, rng.uniform(1, draft.end)]), rng.choice([3, 3, 4, 9])
        earlier = [i for i in range(len(draft)) if draft.places[i] < place]
        k = draft.add(rng.random() < 0.03, size, place)
        tables: dict[int, list[int]] = {}
        for c in [*range(size), 0][rng.random() < 0.1 : size + (rng.random() < 0.2)]:
            i = rng.choice([i for i in earlier if i in booleans or rng.random() < 0.1])
            rows = tables.setdefault(i, [full(size)] * draft.sizes[i])
            for a in rng.sample(range(len(rows)), 1 + (rng.random() < 0.2)):
                rows[a] &= ~(1 << c)
        for i, rows in tables.items():
            draft.join(i, k, rows)
    for k in draft.existentials:
        if rng.random() < 0.3:
            draft.unary[k] = rng.randrange(1, 1 << draft.sizes[k])
    draft.known = verdict(wins(draft.specimen().problem))
    draft.features.add("clauses")
    return draft.specimen()


def few_tables(rng: Random) -> Specimen:
    """Two or three tables serve every constraint, over domains that are reduced differently."""
    count, size = rng.randint(5, 9), rng.choice([3, 4, 4, 5, 9, 10])
    universal = [i < count - 1 and rng.random() < 0.2 for i in range(count)]
    tables = [random_relation(rng, size, size, 0.7) for _ in range(rng.randint(1, 3))]
    relations = [
        (i, j, rng.choice(tables)) if rng.random() < 0.5 else (j, i, rng.choice(tables))
        for j in range(count)
        for i in range(j)
        if not universal[j] and rng.random() < 0.5
    ]
    unary = [
        (i, mask_of(rng.sample(range(size), size - 1)))
        for i in range(count)
        if not universal[i] and rng.random() < 0.5
    ]
    return searched(Problem(numbered(universal, [size] * count), relations, unary))


def lookalike_tables(rng: Random, turn: int) -> Specimen:
    """A small instance, mostly false, beside tables that differ from its own in size alone."""
    while (draft := _core(rng, 0)).known is not verdict(turn % 4 == 3):
        pass
    for k in draft.existentials:
        if partners := [j for j, table in draft.tables[k].items() if any(table.rows)]:
            mimic(draft, k, rng.choice(partners), rng.choice([-1, -1, draft.end]))
    return draft.specimen()
