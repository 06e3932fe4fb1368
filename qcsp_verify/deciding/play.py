"""Playing a winning strategy in the user's own names."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import SupportsIndex

from qcsp_verify.bits import full
from qcsp_verify.building.assembly import show
from qcsp_verify.building.provenance import provenance
from qcsp_verify.errors import InputError
from qcsp_verify.problem import Problem, Relation, Value, Variable

Player = Callable[[int, dict[int, int]], None]
"""Given the number of one of its blocks and the values so far, adds its own moves to them."""


class Strategy:
    """A way for the existential player to win, whatever the universals are."""

    def __init__(self, problem: Problem, make_players: Callable[[], Sequence[Player]]) -> None:
        self._problem = problem
        self._make_players = make_players

    @cached_property
    def _players(self) -> Sequence[Player]:
        return self._make_players()

    def start(self) -> Game:
        """Begin a game to play move by move. The opening existentials are played at once."""
        return Game(self._problem, self._players)

    def play(self, universals: Mapping[str, Value] | None = None) -> dict[str, Value]:
        """Every variable's value, given every universal's.

        If a universal is left with no legal move, the game ends there and the rest are left out.
        """
        return play_through(self.start(), universals)


class BaseGame:
    """One play. The caller moves for one side, and ``players`` answer for the other."""

    _caller_is_universal: bool

    def __init__(self, problem: Problem, players: Sequence[Player]) -> None:
        self._problem = problem
        self._players = players
        self._rules = provenance(problem)
        self._block_at = {block[0]: number for number, block in enumerate(problem.blocks)}
        self._played: dict[int, int] = {}
        self._shown: dict[str, Value] = {}
        self._next = 0
        self._legal: tuple[Value, ...] = ()
        self._answer()

    @property
    def turn(self) -> Variable | None:
        """The variable whose value is wanted, or None when the game is over."""
        return self._problem.variables[self._next] if self._legal else None

    @property
    def legal_moves(self) -> tuple[Value, ...]:
        """The values that ``move`` accepts now."""
        return self._legal

    @property
    def stuck(self) -> Variable | None:
        """The variable that had no legal move, if that is how the caller lost."""
        variables = self._problem.variables
        return variables[self._next] if not self._legal and self._next < len(variables) else None

    @property
    def assignment(self) -> dict[str, Value]:
        """All the moves so far."""
        return dict(self._shown)

    def move(self, value: Value) -> dict[str, Value]:
        """Play ``turn``, and return the moves made in answer, if any."""
        variable = self.turn
        if variable is None:
            why = "" if self.stuck is None else f": {self.stuck.name!r} has no legal move"
            raise InputError(f"the game is over{why}")
        position = _position(variable, value)
        value = variable.domain[position]
        if value not in self._legal:
            moves = {**self._shown, variable.name: value}
            raise InputError(
                f"{value!r} is not a legal move for {variable.name!r}: it breaks the restriction "
                f"{self._rules.broken_restriction(variable.name, moves)}; "
                f"the legal moves are {show(list(self._legal))}"
            )
        self._played[self._next] = position
        self._shown[variable.name] = value
        self._next += 1
        return self._answer()

    def _answer(self) -> dict[str, Value]:
        """Play on until it is the caller's turn, and return the moves that the caller sees."""
        variables = self._problem.variables
        answers = {}
        self._legal = ()
        while self._next < len(variables):
            i, variable = self._next, variables[self._next]
            if variable.universal != self._caller_is_universal:
                for player in self._players if i in self._block_at else ():
                    player(self._block_at[i], self._played)
                if not variable.auxiliary:
                    value = variable.domain[self._played[i]]
                    answers[variable.name] = self._shown[variable.name] = value
            elif variable.auxiliary:
                self._played[i] = self._auxiliary_move(i)
            else:
                self._legal = self._rules.legal_moves(variable.name, self._shown)
                break
            self._next += 1
        return answers

    def _auxiliary_move(self, i: int) -> int:
        """The first value that fits the earlier moves. Auxiliaries are built so that it is best."""
        fitting = self._problem.unary.get(i, full(len(self._problem.variables[i].domain)))
        for earlier, relation in self._earlier_neighbours.get(i, ()):
            fitting &= relation.rows[self._played[earlier]]
        return max((fitting & -fitting).bit_length() - 1, 0)

    @cached_property
    def _earlier_neighbours(self) -> dict[int, list[tuple[int, Relation]]]:
        found: dict[int, list[tuple[int, Relation]]] = {}
        for (i, j), relation in self._problem.relations.items():
            if self._problem.variables[j].auxiliary:
                found.setdefault(j, []).append((i, relation))
        return found


class Game(BaseGame):
    """One play. The caller moves for the universals, and the strategy answers."""

    _caller_is_universal = True


def play_through(game: BaseGame, moves: Mapping[str, Value] | None) -> dict[str, Value]:
    """Make all the caller's moves in a new game, and return the whole assignment."""
    moves = {} if moves is None else moves
    universal = game._caller_is_universal
    side, one = ("universal", "a universal") if universal else ("existential", "an existential")
    if not isinstance(moves, Mapping):
        raise InputError(f"expected a mapping from each {side}'s name to its value")
    own = {v.name for v in game._problem.variables if v.universal == universal and not v.auxiliary}
    if extra := moves.keys() - own:
        raise InputError(f"{min(extra, key=repr)!r} is not {one} variable")
    while (variable := game.turn) is not None:
        if variable.name not in moves:
            raise InputError(f"no value is given for the {side} variable {variable.name!r}")
        game.move(moves[variable.name])
    return game.assignment


def _position(variable: Variable, value: object) -> int:
    if not isinstance(value, int | str) and isinstance(value, SupportsIndex):
        value = operator.index(value)
    if isinstance(value, bool) or not isinstance(value, int | str) or value not in variable.domain:
        raise InputError(f"{value!r} is not in the domain of {variable.name!r}")
    return variable.domain.index(value)
