"""An instance, or a strategy for it, held against the model that it was read from.

Each function gives its first objection in words, or None.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from random import Random

from qcsp_verify.building.provenance import provenance
from qcsp_verify.deciding.counter import CounterStrategy
from qcsp_verify.deciding.play import Strategy
from qcsp_verify.errors import InputError
from qcsp_verify.problem import Problem, Value
from qcsp_verify.reference.binary import Network
from qcsp_verify.reference.model import Model, Play

_PLAYS = 5


def wrong_variables(model: Model, problem: Problem) -> str | None:
    """Names, order, quantifiers and domains. ``repr`` tells 1 from ``True`` and NumPy's 1."""
    written = [(v.name, v.universal, v.domain) for v in model.variables]
    found = [(v.name, v.universal, v.domain) for v in problem.variables if not v.auxiliary]
    if repr(found) != repr(written):
        return f"the names, universals and domains are {found}, not {written}"
    if any(variable.auxiliary and variable.universal for variable in problem.variables):
        return "an auxiliary is universal"
    if len({variable.name for variable in problem.variables}) < len(problem.variables):
        return "an auxiliary has another variable's name"
    if model.name is not None and problem.name != model.name:
        return f"the instance is named {problem.name!r}"
    return None


def wrong_play(model: Model, problem: Problem) -> str | None:
    """An assignment that the binary instance allows and the model does not, or the reverse."""
    variables = problem.variables
    network = Network(
        [len(variable.domain) for variable in variables],
        problem.unary,
        [
            supports
            for (i, j), relation in problem.relations.items()
            for supports in ((i, j, relation.rows), (j, i, relation.columns))
        ],
    )
    auxiliaries = [i for i, variable in enumerate(variables) if variable.auxiliary]
    moves = [
        {value: (i, position) for position, value in enumerate(variable.domain)}
        for i, variable in enumerate(variables)
        if not variable.auxiliary
    ]
    for play, won in model.outcomes.items():
        if network.allows(map(dict.__getitem__, moves, play), auxiliaries) != won:
            return f"{_named(model, play)} is wrongly {'forbidden' if won else 'allowed'}"
    return None


def wrong_source(
    model: Model, problem: Problem, rng: Random, *, as_stated: bool = True
) -> str | None:
    """Messages blame the user's constraints, or what a binary form shows of them."""
    origin = provenance(problem)
    goals = [source for source in origin.sources if source.restricts is None]
    sides = (
        [play for play, won in model.outcomes.items() if won == side] for side in (True, False)
    )
    for play in (play for side in sides for play in rng.sample(side, min(_PLAYS, len(side)))):
        values = _named(model, play)
        if all(each.holds(values) for each in goals) != all(
            r.holds(values) for r in model.constraints
        ):
            return f"the constraints that it would blame misjudge {values}"
    for i, variable in enumerate(problem.variables):
        if (origin.label(i) == variable.name) == variable.auxiliary:
            return f"a message would call {variable.name} {origin.label(i)!r}"
    for i, j in problem.relations:
        if not origin.restricted and not origin.behind(i, j):
            return f"no constraint is behind that on {origin.label(i)} and {origin.label(j)}"
    if as_stated and goals and len(goals) == len(model.constraints):
        i = rng.randrange(len(goals))
        alone = replace(model, statements=(model.constraints[i],))
        if objection := wrong_play(alone, origin.keeping([goals[i]])):
            return f"with constraint {i + 1} alone, {objection}"
    return None


def wrong_moves(model: Model, problem: Problem, rng: Random) -> str | None:
    """A position in which the instance and the model differ on the legal moves."""
    restricted = any(variable.where for variable in model.variables)
    for play in rng.choices(list(model.outcomes), k=_PLAYS * restricted):
        for at, variable in enumerate(model.variables):
            moves = provenance(problem).legal_moves(variable.name, _named(model, play[:at]))
            if list(moves) != list(model.legal(play[:at])):
                return f"after {_named(model, play[:at])}, {variable.name} has the moves {moves}"
    return None


def lost_game(
    model: Model, strategy: Strategy | CounterStrategy, rng: Random, *, existential: bool
) -> str | None:
    """Play random legal moves against the strategy, with the model as the referee."""
    game = strategy.start()
    play: Play = ()
    for variable in model.variables:
        legal, ours = model.legal(play), variable.universal == existential
        if not legal:
            if ours and game.turn is None and game.stuck and game.stuck.name == variable.name:
                return None
            return f"after {_named(model, play)}, {variable.name} has no legal move"
        if ours:
            if game.turn is None or game.turn.name != variable.name:
                return f"after {_named(model, play)}, it is not the turn of {variable.name}"
            if variable.where and list(game.legal_moves) != list(legal):
                return f"after {_named(model, play)}, the moves offered are {game.legal_moves}"
            for illegal in [value for value in variable.domain if value not in legal][:1]:
                try:
                    game.move(illegal)
                except InputError:
                    break
                return f"after {_named(model, play)}, the illegal move {illegal!r} is accepted"
            game.move(rng.choice(legal))
        move = game.assignment.get(variable.name)
        if move is None or move not in legal:
            return f"after {_named(model, play)}, the strategy plays {variable.name}={move!r}"
        play = (*play, move)
    if game.turn is not None or game.stuck is not None:
        return f"after {_named(model, play)}, the game is not over"
    if list(game.assignment) != model.names:
        return f"the strategy speaks of {list(game.assignment)}"
    return None if model.won(play) == existential else f"the strategy loses {_named(model, play)}"


def _named(model: Model, play: Play) -> Mapping[str, Value]:
    return dict(zip(model.names, play, strict=False))
