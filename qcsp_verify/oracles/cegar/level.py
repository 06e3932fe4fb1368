"""What the two players share: one block, its SAT solver, and its view of the position."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cache

from qcsp_verify.bits import full, members
from qcsp_verify.oracles.cegar.game import Dead, Game, Group, Outcome
from qcsp_verify.oracles.circuit import FALSE, TRUE, Circuit, Wires


class Level(ABC):
    """The solver knows the position only by assumptions on groups, so what it learns lasts."""

    universal: bool

    def __init__(self, game: Game, depth: int, solver: str) -> None:
        self.game = game
        self.depth = depth
        self.block = game.blocks[depth]
        self.circuit = Circuit(solver)
        self.wires: dict[int, Wires] = {}
        self.dead: Dead = {}
        self.move: dict[int, int] = {}
        self.killed: Dead = {}
        """What ``move`` kills in later blocks, whether or not it was dead already."""
        self.exposed = cache(lambda k: game.threatened(k, range(depth)))
        """The values of a variable that an earlier block can kill."""
        self._inputs: dict[Group, int] = {}
        self._groups: dict[int, Group] = {}
        self._survivals: dict[Group, int] = {}
        self._effects = cache(self._effects_of)

    @abstractmethod
    def propose(self, dead: Dead) -> Outcome | None:
        """Set ``move`` to one not yet known to fail, or else give this position's outcome."""

    @abstractmethod
    def before_move(self, outcome: Outcome) -> Outcome:
        """``move`` succeeded. Restate the outcome after it as one about the position before it."""

    @abstractmethod
    def learn(self, outcome: Outcome) -> None:
        """``move`` failed. Rule out every move that leads to the same outcome."""

    def after_move(self) -> Dead:
        last = self.block[-1]
        dead = dict(self.killed)
        for k, values in self.dead.items():
            if k > last:
                dead[k] = dead.get(k, 0) | values
        return dead

    def alive(self, k: int, values: int) -> int:
        """The literal for "one of ``values`` is alive before the move"."""
        if not values:
            return FALSE
        if values & ~self.exposed(k):
            return TRUE
        if (k, values) not in self._inputs:
            literal = self._inputs[k, values] = self.circuit.fresh()
            self._groups[literal] = k, values
        return self._inputs[k, values]

    def survives(self, k: int, values: int) -> int:
        """The literal for "one of ``values`` is alive after the move"."""
        if (k, values) not in self._survivals:
            self._survivals[k, values] = self.circuit.any_of(self._ways_to_survive(k, values))
        return self._survivals[k, values]

    def _ways_to_survive(self, k: int, values: int) -> list[int]:
        demands: dict[int, list[int]] = {}
        for earlier, relation, threatened in self.game.links[k]:
            if earlier in self.wires:
                for c in members(values & threatened):
                    spared = self.circuit.member(self.wires[earlier], relation.columns[c])
                    demands.setdefault(c, []).append(spared)
        ways = [self.circuit.all_of([self.alive(k, 1 << c), *demands[c]]) for c in demands]
        return [*ways, self.alive(k, values & ~sum(1 << c for c in demands))]

    def search(self, dead: Dead) -> list[Group] | None:
        """Find a move, or else return the groups whose present state leaves none.

        Only the facts that hinder the player are assumed. The solver is free to suppose the
        others, and they are true.
        """
        self.dead = dead
        gone = dead.get
        inputs = self._inputs.items()
        if self.universal:
            facts = [literal for (k, values), literal in inputs if values & ~gone(k, 0)]
        else:
            facts = [-literal for (k, values), literal in inputs if not values & ~gone(k, 0)]
        if not self.circuit.solve(facts):
            return [self._groups[abs(literal)] for literal in self.circuit.core()]
        self.move = {i: self.circuit.value(wires) for i, wires in self.wires.items()}
        killed: Dead = {}
        for i, a in self.move.items():
            for k, values in self._effects(i, a):
                killed[k] = killed.get(k, 0) | values
        self.killed = killed
        return None

    def _effects_of(self, i: int, a: int) -> list[Group]:
        game = self.game
        effects = [(k, full(game.sizes[k]) & ~rows[a]) for k, rows in game.later[i]]
        return [(k, values) for k, values in effects if values and game.depth[k] > self.depth]
