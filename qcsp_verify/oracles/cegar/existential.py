"""The existential player at one block: it looks for a move that avoids every loss seen so far."""

from __future__ import annotations

from qcsp_verify.bits import largest, members
from qcsp_verify.oracles.cegar.clauses import add_block
from qcsp_verify.oracles.cegar.expansion import Expansion
from qcsp_verify.oracles.cegar.game import Dead, Game, Group, Outcome
from qcsp_verify.oracles.cegar.level import Level
from qcsp_verify.oracles.circuit import FALSE
from qcsp_verify.oracles.tables import Table


class ExistentialLevel(Level):
    universal = False

    def __init__(self, game: Game, depth: int) -> None:
        super().__init__(game, depth, "Cadical195" if len(game.blocks) == 1 else "Glucose4")
        add_block(game, self.circuit, self.block, self.wires, {}, self.alive)
        self._expansion = Expansion(self)
        self._sources = {
            k: [(i, relation.rows) for i, relation, _ in game.links[k] if i in self.wires]
            for k in self.block
        }
        # For each variable, its neighbours from this block on, and what their values allow it.
        self._neighbours: dict[int, list[tuple[int, Table]]] = {i: [] for i in self.wires}
        for k in {k for i in self.wires for k, _ in game.later[i]}:
            for i, relation, _ in game.links[k]:
                if i in self.wires:
                    self._neighbours[i].append((k, relation.columns))
                    if k in self.wires:
                        self._neighbours[k].append((i, relation.rows))
        self._clause_like = [k for k in self.block if k not in self.wires]

    def propose(self, dead: Dead) -> Outcome | None:
        groups = self.search(dead)
        return None if groups is None else Outcome(False, groups)

    def learn(self, outcome: Outcome) -> None:
        self.circuit.require([FALSE, *[self.survives(*group) for group in outcome.groups]])
        self._expansion.consider()

    def whole_move(self) -> tuple[int, ...]:
        """``move``, with values for the variables that have no Booleans."""
        return tuple(
            self.move[k] if k in self.move else largest(self._options(k) & ~self.dead.get(k, 0))
            for k in self.block
        )

    def before_move(self, outcome: Outcome) -> Outcome:
        """Widen the move to a set of values for each variable, any choice from which wins.

        The wider the sets, the more the universal player has to kill before it tries again.
        """
        if self.depth == 0:
            return Outcome(True, [])
        needs = [(k, values & ~self.killed.get(k, 0)) for k, values in outcome.groups]
        needs += [(k, self._options(k)) for k in self._clause_like]
        groups: list[Group] = []
        reserved = {i: 1 << a for i, a in self.move.items()}
        for k, values in needs:
            reserved[k] = reserved.get(k, 0) | self._demand(k, values, groups)
        for i in self.move:
            if reserved[i] & self.exposed(i):
                reserved[i] = self._demand(i, self._widened(i, reserved), groups)
        return Outcome(True, groups)

    def _demand(self, k: int, values: int, groups: list[Group]) -> int:
        """Ask that one of ``values`` be alive, unless one always is. Return those relied on."""
        safe = values & ~self.exposed(k)
        if safe:
            return safe & -safe
        groups.append((k, values))
        return values

    def _widened(self, i: int, reserved: dict[int, int]) -> int:
        values = self.game.legal[i]
        own = reserved[i]
        for k, table in self._neighbours[i]:
            if k in reserved:
                for c in members(reserved[k]):
                    values &= table[c]
                if values == own:
                    break
        return values

    def _options(self, k: int) -> int:
        values = self.game.legal[k]
        for i, rows in self._sources[k]:
            values &= rows[self.move[i]]
        return values
