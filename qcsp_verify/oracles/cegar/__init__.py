"""A complete counterexample-guided QCSP solver on python-sat, for any number of alternations.

It is clausal abstraction (Rabe and Tentrup's CAQE; Janota and Marques-Silva's QESTO) carried over
from clauses to values. All that a move does to the rest of the game is to kill the values of later
variables that conflict with it. So each block has a SAT solver that proposes moves, and learns from
the next block which values must survive, or must die, for its player to win.
"""

from __future__ import annotations

from qcsp_verify.encodings.common import refuse_if_huge
from qcsp_verify.oracles.answer import Answer, Stopwatch, known
from qcsp_verify.oracles.cegar.existential import ExistentialLevel
from qcsp_verify.oracles.cegar.game import Dead, Game, Outcome
from qcsp_verify.oracles.cegar.level import Level
from qcsp_verify.oracles.cegar.universal import UniversalLevel
from qcsp_verify.problem import Problem


def solve(problem: Problem) -> Answer:
    watch = Stopwatch()
    refuse_if_huge(problem.relations.values())
    game = Game(problem)
    levels: list[Level] = [
        (UniversalLevel if game.universal[block[0]] else ExistentialLevel)(game, depth)
        for depth, block in enumerate(problem.blocks)
    ]
    watch.encoded()
    try:
        won = play_out(game, levels)
    finally:
        for level in levels:
            level.circuit.close()
    if won and levels and isinstance(levels[0], ExistentialLevel):
        return watch.stamp(known(True, levels[0].whole_move()))
    return watch.stamp(known(won))


def play_out(game: Game, levels: list[Level]) -> bool:
    """Walk inwards while there are moves, and outwards while an outcome suits the player."""
    depth = 0
    dead: Dead = {}
    while True:
        game.steps += 1
        outcome = levels[depth].propose(dead) if depth < len(levels) else Outcome(True, [])
        if outcome is None:
            dead = levels[depth].after_move()
            depth += 1
            continue
        depth -= 1
        while depth >= 0 and outcome.won != levels[depth].universal:
            outcome = levels[depth].before_move(outcome)
            depth -= 1
        if depth < 0:
            return outcome.won
        levels[depth].learn(outcome)
        dead = levels[depth].dead
