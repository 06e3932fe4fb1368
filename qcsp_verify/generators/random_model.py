"""The standard random model, after Gent, Nightingale, Rowley and Stergiou (2008).

With tuples forbidden at random, a large instance is almost surely false for a local reason: one
value of each of a few universals together rules out a whole existential domain. So a ∀∃ constraint
forbids only pairs of a random bijection, which costs the existential one value at most, and an
existential has fewer such constraints than values. ∃∀ and ∀∀ constraints are left out, because
arc consistency settles them.
"""

from collections.abc import Sequence
from random import Random

from qcsp_verify.bits import full
from qcsp_verify.generators.shapes import numbered
from qcsp_verify.problem import Problem, Relation


def random_model(
    rng: Random,
    universal: Sequence[bool],
    values: int,
    *,
    density: float,
    tightness: float,
    universal_tightness: float,
) -> Problem:
    """Each eligible pair is constrained with probability ``density``."""
    relations = []
    for k, forall in enumerate(universal):
        if forall:
            continue
        parents = [i for i in range(k) if rng.random() < density]
        universals = [i for i in parents if universal[i]]
        for i in rng.sample(universals, min(len(universals), values - 1)):
            bijection = list(enumerate(rng.sample(range(values), values)))
            relations.append((i, k, _forbidding(rng, bijection, universal_tightness, values)))
        for i in parents:
            if not universal[i]:
                pairs = [(a, b) for a in range(values) for b in range(values)]
                relations.append((i, k, _forbidding(rng, pairs, tightness, values)))
    return Problem(numbered(universal, [values] * len(universal)), relations)


def _forbidding(rng: Random, pairs: list[tuple[int, int]], share: float, values: int) -> Relation:
    rows = [full(values)] * values
    for a, b in rng.sample(pairs, round(share * len(pairs))):
        rows[a] &= ~(1 << b)
    return Relation.from_rows(rows, values)
