import random
from functools import reduce
from itertools import product

import pytest

from qcsp_verify.theorems.formula import FALSE, TRUE, all_of, any_of, as_formula, unknown
from qcsp_verify.theorems.sat import Sat

UNKNOWNS = [unknown(n) for n in range(4)]
ROWS = list(product([True, False], repeat=4))


def random_formulas(rng):
    """Formulas that share parts, each with the rows of the truth table where it holds."""
    pool = [(x, {row for row in ROWS if row[n]}) for n, x in enumerate(UNKNOWNS)]
    pool.append((TRUE, set(ROWS)))
    for _ in range(14):
        (f, s), (g, t), (h, u) = rng.choices(pool, k=3)
        every = set(ROWS)
        options = [
            (~f, every - s),
            (all_of([f, g, ~h]), (s & t) - u),
            (any_of([f, g, h]), s | t | u),
            (f.implies(g), (every - s) | t),
            (f.iff(g), every - (s ^ t)),
        ]
        pool.append(rng.choice(options))
    return pool


def test_queries_models_and_conflicts_match_truth_tables():
    rng = random.Random(1)
    answers = set()
    for _ in range(150):
        pool = random_formulas(rng)
        with Sat() as sat:
            required, allowed = rng.choice(pool)
            sat.require([sat.literal(required)])
            for _ in range(8):
                rows = {sat.literal(f): where for f, where in rng.sample(pool, rng.randint(0, 3))}
                conflict = sat.conflict(rows)
                answers.add(conflict is None)
                if conflict is None:
                    assert tuple(map(sat.value, UNKNOWNS)) in allowed.intersection(*rows.values())
                else:
                    assert not allowed.intersection(*(rows[literal] for literal in conflict))
    assert answers == {True, False}


def test_maximise_finds_the_most_true_and_then_the_earliest():
    rng = random.Random(2)
    for _ in range(20):
        for formula, rows in random_formulas(rng):
            if rows:
                with Sat() as sat:
                    sat.require([sat.literal(formula)])
                    sat.maximise(UNKNOWNS)
                    best = max(rows, key=lambda row: (sum(row), row))
                    assert tuple(map(sat.value, UNKNOWNS)) == best


def test_a_long_chain_needs_no_recursion():
    chain = reduce(lambda so_far, n: so_far & unknown(n), range(5000), TRUE)
    with Sat() as sat:
        assert sat.conflict([sat.literal(chain), sat.literal(~unknown(0))]) is not None


def test_constants_fold():
    assert all_of([]) is TRUE
    assert any_of([]) is FALSE
    assert (False & unknown(0)) is FALSE
    assert (True | unknown(0)) is TRUE


@pytest.mark.parametrize(
    "slip",
    [lambda x: x and x, lambda x: all([x]), lambda x: x == x, lambda x: x != x, lambda x: x & 1],
)
def test_pythons_own_logic_is_refused(slip):
    with pytest.raises(TypeError):
        as_formula(slip(unknown(0)))
