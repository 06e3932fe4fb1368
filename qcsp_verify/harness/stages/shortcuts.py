"""The two shortcuts of our oracle, each on its own. A wrong one seldom reaches the verdict."""

from itertools import product
from math import prod
from random import Random

from qcsp_verify.evidence import Verdict
from qcsp_verify.execution.isolation import isolated
from qcsp_verify.generators.deep import deep_game
from qcsp_verify.generators.search import verdict, wins
from qcsp_verify.harness import switches
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.oracles import cegar
from qcsp_verify.oracles.cegar.existential import ExistentialLevel
from qcsp_verify.oracles.cegar.expansion import Expansion
from qcsp_verify.oracles.cegar.game import Game, Position
from qcsp_verify.oracles.cegar.gates import Gate, find_gates
from qcsp_verify.oracles.cegar.matrix import Matrix
from qcsp_verify.problem import Problem

_MOST_ENTRIES = 3000
_LINES = 16
_MOST_INPUTS = 256
_EARNED = 10**6
_NO_MOVE = "its expansion rules out every winning move"


def check(case: Case) -> None:
    if not case.effort.sampled or "pysat" not in case.oracles:
        return
    problem, rng = case.problem, case.rng()
    game = deep_game(rng)
    with case.claim("the oracle's shortcuts are right in a deep game") as claim, claim.about(game):
        _expect_no_choice(claim, game)
        true = wins(game)
        claim.expect(not true or _move_is_left(game, rng), _NO_MOVE)
        with claim.under(switches.drawn(rng, switches.ORACLE)):
            claim.expect(cegar.solve(game).verdict is verdict(true), "its verdict is wrong")
    if len(problem.blocks) > 1 and case.effort.entries <= _MOST_ENTRIES:
        with case.claim("the oracle's shortcuts are right") as claim:
            _expect_no_choice(claim, problem)
            if case.specimen.known is Verdict.TRUE:
                left = isolated(_move_is_left, problem, rng, seconds=case.options.timeout)
                claim.expect(left, _NO_MOVE)


def _expect_no_choice(claim: Claim, problem: Problem) -> None:
    matrix = Matrix(problem)
    depths = [depth for depth, block in enumerate(problem.blocks) for _ in block]
    for gate in find_gates(matrix, depths):
        if gate.exact and prod(matrix.sizes[i] for i in gate.inputs) <= _MOST_INPUTS:
            name = problem.variables[gate.variable].name
            claim.expect(not _has_choice(matrix, gate), f"the gate {name} has a choice")


def _has_choice(matrix: Matrix, gate: Gate) -> bool:
    """Whether some values of its inputs leave both of its own."""
    k, inputs = gate.variable, sorted(gate.inputs)
    rests = [
        [(matrix.variable[x], matrix.values[x]) for x in matrix.clauses[number] if x != literal]
        for literal in matrix.literals[k]
        for number in matrix.occurrences[literal]
    ]
    rests = [rest for rest in rests if all(i in gate.inputs for i, _ in rest)]
    for values in product(*(range(matrix.sizes[i]) for i in inputs)):
        taken = dict(zip(inputs, values, strict=True))
        if all(any(suiting >> taken[i] & 1 for i, suiting in rest) for rest in rests):
            return True
    return False


def _move_is_left(problem: Problem, rng: Random) -> bool:
    """After copies for many lines of universal play, which differ in a few moves each."""
    game = Game(problem)
    game.steps = _EARNED
    level = ExistentialLevel(game, 0, expand=False)
    expansion = Expansion(level)
    universals = [i for block in game.blocks[1::2] for i in block]
    try:
        for _ in range(_LINES):
            for i in rng.choices(universals, k=1 + len(universals) // 2):
                game.latest[i] = rng.randrange(game.matrix.sizes[i])
            expansion.consider()
        return level.propose(Position({}, 0, 0)) is None
    finally:
        level.circuit.close()
