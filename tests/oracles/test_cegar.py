"""The python-sat oracle on games too deep for the plainest search."""

import operator
import random
from functools import cache

import pytest

from qcsp_verify.evidence import Verdict
from qcsp_verify.formats import load
from qcsp_verify.oracles import cegar, oracle
from qcsp_verify.oracles.cegar import expansion
from qcsp_verify.oracles.cegar.game import Game
from qcsp_verify.oracles.definitions import broken_constraint
from support import expected


def referee(problem):
    """``wins(k, alive)``: game-tree search that remembers positions by their living values."""
    count = len(problem.variables)

    def after(k, a, alive):
        relations = (problem.relations.get((k, j)) for j in range(k + 1, count))
        pairs = zip(alive[1:], relations, strict=True)
        return tuple(
            values & relation.rows[a] if relation else values for values, relation in pairs
        )

    @cache
    def wins(k, alive):
        if not alive or not all(alive):
            return not alive
        values = range(len(problem.variables[k].domain))
        outcomes = (bool(alive[0] >> a & 1) and wins(k + 1, after(k, a, alive)) for a in values)
        return all(outcomes) if problem.variables[k].universal else any(outcomes)

    return wins


def start(problem):
    return [problem.unary.get(i, 2 ** len(v.domain) - 1) for i, v in enumerate(problem.variables)]


@pytest.mark.parametrize("budget", [0, 60, 10**9], ids=["never", "usual", "always"])
def test_agrees_with_search_however_much_it_expands(budget, close_game, monkeypatch):
    monkeypatch.setattr(expansion, "_WEIGHT_PER_STEP", budget)
    rng = random.Random(budget)
    trues = 0
    for _ in range(400):
        problem = close_game(rng, 14, 4, looseness=2)
        wins, alive = referee(problem), start(problem)
        answer = cegar.solve(problem)
        assert (answer.verdict is Verdict.TRUE) == wins(0, tuple(alive))
        if answer.opening:
            for i, a in enumerate(answer.opening):
                alive[i] &= 1 << a
            assert wins(0, tuple(alive))
        trues += answer.verdict is Verdict.TRUE
    assert 80 < trues < 320


@pytest.fixture
def steps(monkeypatch):
    """Solves an instance, and gives the verdict with the number of moves tried."""
    games = []
    monkeypatch.setattr(cegar, "Game", lambda problem: games.append(Game(problem)) or games[-1])
    return lambda problem: (cegar.solve(problem).verdict, games[-1].steps)


def test_independent_parts_add_up(instance, steps):
    """Each of 20 universals is copied by a pair of existentials: 4^20 different answers."""
    pairs = [(i, 20 + i) for i in range(40)]
    verdict, moves = steps(instance("A" * 20 + "E" * 40, 4, dict.fromkeys(pairs, operator.eq)))
    assert verdict is Verdict.TRUE
    assert moves < 500


def test_a_variable_that_stands_for_a_clause_needs_no_booleans(instance):
    clause = {(i, 3): lambda a, literal, i=i: literal != i or a == 1 for i in range(3)}
    assert Game(instance("EAEE", [2, 2, 2, 3], clause)).clause_like == [False, False, False, True]
    table = dict.fromkeys([(0, 2), (1, 2)], operator.eq)
    assert Game(instance("EAE", 2, table)).clause_like == [False, False, False]


@pytest.mark.parametrize(("last", "verdict"), [(0b111, Verdict.TRUE), (0b011, Verdict.FALSE)])
def test_more_blocks_than_the_recursion_limit(instance, last, verdict):
    pairs = [(i - 1, i) for i in range(1, 1200, 2)] + [(i - 2, i) for i in range(3, 1200, 2)]
    unary = [(1199, last), (1197, last)]
    problem = instance("AE" * 600, 3, dict.fromkeys(pairs, operator.ne), unary)
    assert oracle("pysat").decide(problem, timeout=120).verdict is verdict


SLOW = ("s5378", "4x4_5", "hein", "eequery", "4x3_7", "Domino", "Subisomorphism-A", "Rlfap")
SLOW += ("RoomMate-sr0050", "driverlog")


def test_public_instances(corpus):
    rows = [row for row in expected(corpus) if not any(word in row["file"] for word in SLOW)]
    assert len(rows) > 40
    for row in rows:
        problem = load(corpus / row["file"])
        answer = oracle("pysat").decide(problem, timeout=120)
        assert answer.verdict.value == row["verdict"], row["file"]
        if answer.opening and len(problem.blocks) == 1:
            assert broken_constraint(problem, answer.opening) is None
