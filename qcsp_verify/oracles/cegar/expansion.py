"""Foresight for the existential player, by partial expansion as in Janota et al.'s RAReQS.

A winning move has an answer to any one line of universal play. So a copy of the later existentials,
with the universals fixed to the line that has just won, may be added to the block's solver. One
copy rules out every move that loses to that line, where a learnt clause covers one way of losing.
"""

from __future__ import annotations

from qcsp_verify.oracles.cegar.clauses import add_block
from qcsp_verify.oracles.cegar.level import Level
from qcsp_verify.oracles.circuit import Wires

# Copies slow every later call of the solver, so they are earned by search and have a ceiling.
_WEIGHT_PER_STEP = 60
_MAX_WEIGHT = 1_000_000


class Expansion:
    """The copies at one level. Lines that begin alike share their copies that far."""

    def __init__(self, level: Level) -> None:
        self._level = level
        self._copies: dict[tuple[int, ...], tuple[int, dict[int, Wires]]] = {}
        self._spent = 0

    def consider(self) -> None:
        """Expand the universals' latest line, if the search so far has paid for it."""
        game = self._level.game
        cost = game.weight_from[self._level.depth + 1]
        if self._spent + cost <= min(_MAX_WEIGHT, game.steps * _WEIGHT_PER_STEP) / len(game.blocks):
            self._spent += cost
            self._expand()

    def _expand(self) -> None:
        level, game = self._level, self._level.game
        fixed: dict[int, int] = {}
        wires: dict[int, Wires] = {}
        node = 0
        for depth in range(level.depth + 2, len(game.blocks), 2):
            line = {i: game.latest[i] for i in game.blocks[depth - 1]}
            fixed |= line
            key = (node, *line.values())
            if key not in self._copies:
                block = game.blocks[depth]
                add_block(game, level.circuit, block, wires, fixed, level.survives)
                own = {k: wires[k] for k in block if k in wires}
                self._copies[key] = len(self._copies) + 1, own
            node, own = self._copies[key]
            wires |= own
