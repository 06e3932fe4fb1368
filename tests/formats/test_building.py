import random
from itertools import product

import numpy as np
import pytest

from qcsp_verify.building import allowed, build, exists, forall, forbidden, matrix, predicate
from qcsp_verify.errors import InputError, TooLargeError
from qcsp_verify.limits import Limits
from qcsp_verify.problem import Relation
from support import is_true

XY = [exists("x", [1, 2]), exists("y", [1, "1", 2])]


def test_the_four_makers_agree():
    makers = [
        allowed(["x", "y"], [(1, 1), (2, "1"), (2, 2), (1, 1)]),
        forbidden(["y", "x"], [("1", 1), (2, 1), (1, 2)]),
        matrix(["x", "y"], [[True, False, False], [False, True, True]]),
        predicate(["y", "x"], lambda y, x: (x == 1) == (y == 1)),
    ]
    for constraint in makers:
        assert build(XY, [constraint]).relations == {(0, 1): Relation((1, 6), (1, 2, 2))}


def test_numpy_input_becomes_plain():
    variables = [exists("x", np.arange(3, dtype=np.int8)), forall("y", np.array(["a", "b"]))]
    problem = build(variables, [allowed(np.array(["x"]), np.array([[0], [2]]))])
    assert [type(v) for variable in problem.variables for v in variable.domain] == [
        *[int] * 3,
        *[str] * 2,
    ]
    assert problem.unary == {0: 0b101}


def test_a_set_is_a_sorted_domain():
    assert exists("x", {"b", 3, "a", 1}).domain == (1, 3, "a", "b")


def test_a_constraint_can_be_used_twice():
    constraint = allowed(["x"], ((value,) for value in [2]))
    assert build(XY, [constraint]).unary == build(XY, [constraint]).unary == {0: 2}


@pytest.mark.parametrize("value", [True, np.True_, 1.0, np.float32(1), None, (1,), b"a"])
def test_only_integers_and_strings_are_values(value):
    with pytest.raises(InputError, match="is not a value"):
        exists("x", [value])
    with pytest.raises(InputError, match="is not a value"):
        allowed(["x"], [[value]])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: build([exists("x", [])]), r"variables\[0\]: the domain is empty"),
        (lambda: build([exists("x", [1, 2, 2])]), "the value 2 is repeated"),
        (lambda: build([*XY, forall("x", [0])]), r"variables\[2\].*declared twice"),
        (lambda: build(["x"]), "not made by exists"),
        (lambda: build(XY, [("x", "y")]), "not made by allowed"),
        (lambda: build(XY, [allowed(["z"], [])]), "unknown variable 'z'"),
        (lambda: build(XY, [allowed(["x", "y"], [(1, 1), ("1", 1)])]), "tuple 1: '1' is not in"),
        (lambda: build(XY, [forbidden(["x", "y"], [(1,)])]), "tuple 0: the tuple has length 1"),
        (lambda: build(XY, [matrix(["y", "x"], np.ones((2, 3), bool))]), r"need \(3, 2\)"),
        (lambda: build(XY, [predicate(["x"], lambda x: None)]), "returned None"),
        (lambda: matrix(["x"], [0.0, 1.0]), "only True and False"),
        (lambda: matrix(["x"], [0, 2]), "only True and False"),
        (lambda: allowed("xy", []), "a scope must be a list"),
        (lambda: allowed({"x", "y"}, []), "cannot be a set"),
        (lambda: allowed(["x"], [1]), "a tuple must be a list"),
        (lambda: exists("x", "abc"), "a domain must be a list"),
        (lambda: exists(1, [1]), "not a string"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_huge_requests_are_refused_first():
    with pytest.raises(TooLargeError):
        exists("x", range(10**12))
    variables = [exists(name, range(1000)) for name in "xyz"]
    with pytest.raises(TooLargeError, match="--max-table-cells"):
        build(variables, [predicate(["x", "y", "z"], pytest.fail)])


def test_an_auxiliary_holds_the_allowed_tuples_under_a_free_name():
    variables = [exists(name, [0, 1]) for name in ("aux1", "b", "c")]
    problem = build(variables, [predicate(["aux1", "b", "c"], lambda a, b, c: a + b + c == 1)])
    added = problem.variables[3]
    assert (added.name, added.auxiliary, added.universal) == ("aux2", True, False)
    assert added.domain == ("(0,0,1)", "(0,1,0)", "(1,0,0)")
    assert problem.notices[0].startswith("1 constraint over three or more variables")


@pytest.mark.parametrize("size", [3, 16, 17, 40])
def test_pairs_give_the_same_relation_on_either_side_of_the_packed_size(size):
    rng = random.Random(size)
    pairs = [(rng.randrange(size), rng.randrange(5)) for _ in range(size)]
    rest = set(product(range(size), range(5))) - set(pairs)
    variables = [exists("x", range(size)), exists("y", range(5))]
    for maker, listed in [(allowed, pairs), (allowed, set(pairs)), (forbidden, rest)]:
        problem = build(variables, [maker(["x", "y"], listed)])
        assert problem.relations[0, 1] == Relation.from_pairs(pairs, size, 5)


def random_constraint(rng, domains):
    scope = rng.choices(list(domains), k=rng.randint(0, 4) or rng.randint(0, 4))
    every = list(product(*[domains[name] for name in scope]))
    kept = {row for row in every if rng.random() < 0.85}
    cells = np.array([row in kept for row in every]).reshape([len(domains[n]) for n in scope])
    makers = [
        allowed(scope, kept),
        forbidden(scope, set(every) - kept),
        matrix(scope, cells),
        predicate(scope, lambda *row: row in kept),
    ]
    return rng.choice(makers), scope, kept


def truth(variables, holds, played=()):
    if len(played) == len(variables):
        return played in holds
    variable = variables[len(played)]
    outcomes = (truth(variables, holds, (*played, value)) for value in variable.domain)
    return all(outcomes) if variable.universal else any(outcomes)


def test_making_an_instance_binary_keeps_its_solutions_and_truth(solutions):
    seen = set()
    for seed in range(300):
        rng = random.Random(seed)
        domains = {name: rng.sample([0, 1, "1", "a"], rng.randint(1, 3)) for name in "abcd"}
        variables = [rng.choice([exists, forall])(*item) for item in domains.items()]
        made = [random_constraint(rng, domains) for _ in range(rng.randint(1, 3))]
        holds = {
            row
            for row in product(*domains.values())
            if all(tuple(row["abcd".index(n)] for n in scope) in kept for _, scope, kept in made)
        }
        problem = build(variables, [constraint for constraint, _, _ in made])
        assert solutions(problem) == holds, seed
        assert is_true(problem) == truth(variables, holds), seed
        seen.add((is_true(problem), len(problem.variables) > 4))
    assert len(seen) == 4


def test_a_wide_forbidden_list_too_large_to_complement_becomes_clauses(solutions):
    variables = [exists(name, range(3)) for name in "xyz"]
    banned = [(0, 1, 2), (2, 2, 2)]
    problem = build(variables, [forbidden(["x", "y", "z"], banned)], limits=Limits(domain_size=5))
    assert [variable.domain for variable in problem.variables[3:]] == [(0, 1, 2)] * 2
    assert solutions(problem) == set(product(range(3), repeat=3)) - set(banned)
