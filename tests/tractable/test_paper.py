"""The paper's own examples, and its definitions by name."""

import pytest

import qcsp_verify as qv
from qcsp_verify import paper
from support import CASES

EXAMPLE_2 = qv.load(CASES / "paper-example-2.json")
ADJOINT = ["x2", "x3", "x1"]


def paths(tree):
    return [tuple(scenario.values()) for scenario in tree.scenarios]


def test_example_2_breaks_a_triangle_in_prefix_order_only():
    assert paper.find_violation(EXAMPLE_2, "qbtp") == {
        "variable": "x3",
        "fails": "qbtp",
        "assignments": [
            {"variable": "x1", "value": 1, "supports": [1]},
            {"variable": "x2", "value": 0, "supports": [0]},
        ],
    }
    assert paper.find_violation(EXAMPLE_2, "qbtp", ADJOINT) is None
    assert paper.find_violation(EXAMPLE_2, "qbap", ADJOINT) is None
    assert paper.is_semi_compatible(EXAMPLE_2, ADJOINT)
    assert not paper.is_block_compatible(EXAMPLE_2, ADJOINT)
    assert list(qv.classify(EXAMPLE_2).classes["qbtp-adjoint"].ordering) == ADJOINT


def test_example_2_has_the_trees_of_figure_3():
    tree = paper.strategy_tree(EXAMPLE_2)
    assert (list(tree.levels), paths(tree)) == (ADJOINT, [(0, 0, 0), (1, 1, 0)])
    assert tree.is_compatible(None, "x1")
    assert not tree.is_compatible(None, "x3")
    for shifted in (tree.shift("x1", below=None), tree.in_prefix_order()):
        assert (shifted.levels, paths(shifted)) == (("x1", "x2", "x3"), [(0, 0, 0), (0, 1, 1)])
    with pytest.raises(qv.InputError, match="depend on a later universal"):
        tree.shift("x3", below=None)


def test_a_broken_angle_may_have_both_ends_in_one_variable():
    problem = qv.load(CASES / "false-without-broken-angle.json")
    assert paper.find_violation(problem, "qbtp", ADJOINT) is None
    for name in ("qbap", "extended-qmme"):
        ends = paper.find_violation(problem, name, ADJOINT)["assignments"]
        assert [(end["variable"], end["value"]) for end in ends] == [("x3", 0), ("x3", 1)]


def test_min_of_max_uses_the_listed_order():
    def member(domain):
        variables = [qv.forall("u", [0, 1]), qv.forall("v", [0, 1]), qv.exists("x", domain)]
        constraints = [qv.forbidden(["u", "x"], [(0, "a")]), qv.forbidden(["v", "x"], [(0, "b")])]
        return qv.classify(qv.build(variables, constraints)).classes["qmme"].member

    assert (member(["a", "b", "c"]), member(["c", "b", "a"])) == (True, False)


def test_a_triangle_of_inequalities_is_2_but_not_3_consistent():
    problem = qv.load(CASES / "false-but-arc-consistent.json")
    found = [paper.is_directionally_consistent(problem, k) for k in (1, 2, 3, 4)]
    assert found == [True, True, False, True]


def test_what_is_exponential_is_refused_before_it_starts():
    problem = qv.generate("planted", variables=400, alternations=99)
    with pytest.raises(qv.TooLargeError, match="100,000 nodes"):
        paper.strategy_tree(problem)
    with pytest.raises(qv.TooLargeError, match="6-consistency"):
        paper.is_directionally_consistent(problem, 6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paper.is_semi_compatible(EXAMPLE_2, ["x1", "x1", "x2"]), "every variable once"),
        (lambda: paper.is_block_compatible(EXAMPLE_2, ["y"]), "unknown variable 'y'"),
        (lambda: paper.find_violation(EXAMPLE_2, "btp"), "unknown property"),
        (lambda: paper.is_directionally_consistent(EXAMPLE_2, 0), "at least 1"),
        (lambda: paper.strategy_tree(EXAMPLE_2, ["x1", "x2", "x3"]), "this ordering"),
        (lambda: paper.strategy_tree(qv.load(CASES / "exists-then-forall.json")), "is false"),
        (lambda: paper.strategy_tree(qv.load(CASES / "true-outside-every-class.json")), "none"),
        (lambda: paper.strategy_tree(EXAMPLE_2).is_compatible("x1", "x3"), "not universal"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(qv.InputError, match=message):
        call()
