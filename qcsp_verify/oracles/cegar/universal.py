"""The universal player at one block: it looks for a move that spoils every win seen so far."""

from __future__ import annotations

from qcsp_verify.bits import full, members
from qcsp_verify.oracles.cegar.game import Dead, Game, Group, Outcome
from qcsp_verify.oracles.cegar.level import Level
from qcsp_verify.oracles.circuit import FALSE


class UniversalLevel(Level):
    universal = True

    def __init__(self, game: Game, depth: int) -> None:
        super().__init__(game, depth, "Glucose4")
        self.wires = {i: self.circuit.choice(game.sizes[i]) for i in self.block}
        self._own_values = [(i, 1 << a) for i in self.block for a in members(self.exposed(i))]
        self._attacks: dict[int, int] | None = None
        self._learnt: set[frozenset[Group]] = set()

    def propose(self, dead: Dead) -> Outcome | None:
        # This player wins on the spot by taking a value that breaks a constraint.
        if any(self.game.legal[i] != full(self.game.sizes[i]) for i in self.block):
            return Outcome(False, [])
        for i in self.block:
            if i in dead:
                return Outcome(False, [(i, dead[i] & -dead[i])])
        for j in self.block:
            if any(link.earlier in self.wires for link in self.game.links[j]):
                return Outcome(False, [])
        groups = self.search(dead)
        if groups is not None:
            return Outcome(True, groups + self._own_values)
        for i, a in self.move.items():
            self.game.latest[i] = a
        return None

    def before_move(self, outcome: Outcome) -> Outcome:
        rest = [(k, values & ~self.killed.get(k, 0)) for k, values in outcome.groups]
        return Outcome(False, [(k, values) for k, values in rest if values])

    def learn(self, outcome: Outcome) -> None:
        """Learn about each connected part of the remaining game by itself.

        A universal quantifier distributes over the parts, so this player must win one of them
        outright. The wins needed then add up over the parts, where they would otherwise multiply.
        """
        parts: dict[int, list[Group]] = {}
        for group in outcome.groups:
            parts.setdefault(self.game.part(group[0], self.depth), []).append(group)
        if self._attacks is None:
            self._attacks = {part: self.circuit.fresh() for part in parts}
            self.circuit.require([FALSE, *self._attacks.values()])
        for part, attack in list(self._attacks.items()):
            groups = frozenset(parts.get(part, ()))
            if not groups:
                self.circuit.require([-attack])
                del self._attacks[part]
            elif groups not in self._learnt:
                self._learnt.add(groups)
                self.circuit.require([-attack, *[-self.survives(*group) for group in parts[part]]])
