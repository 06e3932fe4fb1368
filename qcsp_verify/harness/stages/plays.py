"""Playing the real strategy code against the other player."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from math import prod
from random import Random

from qcsp_verify import definitions
from qcsp_verify.bits import full, members
from qcsp_verify.deciding.counter import CounterStrategy
from qcsp_verify.deciding.play import Strategy
from qcsp_verify.errors import TooLargeError
from qcsp_verify.generators.search import wins
from qcsp_verify.harness.case import Claim
from qcsp_verify.problem import Problem, Value

_SAMPLED_PLAYS = 12
_POSITIONS = 500
_LOYALTY = 0.8
_SMALL, _LINES = 12, 40

Play = tuple[int, ...]


class Fits:
    """Which values of a variable suit the moves before it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.earlier: list[dict[int, tuple[int, ...]]] = [{} for _ in problem.variables]
        """For each variable, its earlier neighbours and their rows."""
        for (i, j), relation in problem.relations.items():
            self.earlier[j][i] = relation.rows

    def values(self, k: int, play: Sequence[int] | Mapping[int, int]) -> int:
        fitting = self._problem.unary.get(k, full(len(self._problem.variables[k].domain)))
        for i, rows in self.earlier[k].items():
            fitting &= rows[play[i]]
        return fitting


def lines_of_play(problem: Problem, most: int, rng: Random) -> Iterator[dict[int, int]]:
    """Every assignment to the universals when there are at most ``most``, or a sample.

    In the sample, a value with an effect of its own is as likely as many that act alike. Every
    second line starts as the one before it, which shows a move that looks ahead.
    """
    sizes = {i: len(v.domain) for i, v in enumerate(problem.variables) if v.universal}
    if len(sizes) <= most and prod(sizes.values()) <= most:
        for values in product(*map(range, sizes.values())):
            yield dict(zip(sizes, values, strict=True))
        return
    tables: dict[int, list[tuple[int, ...]]] = {i: [] for i in sizes}
    for (i, j), relation in problem.relations.items():
        tables.get(i, []).append(relation.rows)
        tables.get(j, []).append(relation.columns)
    kinds = {}
    for i, size in sizes.items():
        alike: dict[tuple[int, ...], list[int]] = {}
        for a, *effect in zip(range(size), *tables[i], strict=True):
            alike.setdefault((problem.unary.get(i, -1) >> a & 1, *effect), []).append(a)
        kinds[i] = list(alike.values())
    line: dict[int, int] = {}
    for number in range(min(most, _SAMPLED_PLAYS)):
        kept = rng.choice(list(sizes)) if number % 2 else -1
        line = {i: line[i] if i < kept else rng.choice(rng.choice(kinds[i])) for i in sizes}
        yield line


def expect_wins(
    claim: Claim, problem: Problem, strategy: Strategy, most: int, rng: Random
) -> list[Play]:
    """Each play is consistent, and no move depends on a later one. Returns the plays."""
    variables = problem.variables
    history = _History(claim, problem)
    lines = list(lines_of_play(problem, most, rng))
    moves = [{variables[i].name: variables[i].domain[a] for i, a in x.items()} for x in lines]
    together = [0, len(lines) - 1][: len(lines)]
    told = dict(zip(together, _side_by_side(strategy, [moves[n] for n in together]), strict=True))
    for number, (line, named) in enumerate(zip(lines, moves, strict=True)):
        play = history.add(line, told[number] if number in told else strategy.play(named))
        broken = definitions.broken_constraint(problem, play)
        claim.expect_none(broken and f"against {named}, {broken}")
    return history.plays


def expect_refutes(
    claim: Claim, problem: Problem, counter: CounterStrategy, count: int, rng: Random
) -> list[Play]:
    """Each play breaks a constraint, though the existentials avoid that for as long as they can.

    They repeat their last play, but shun a value that was part of a broken constraint in it.
    """
    variables = problem.variables
    history = _History(claim, problem)
    fits = Fits(problem)
    liked = [-1] * len(variables)
    for _ in range(count):
        game, line = counter.start(), {}
        told = game.assignment
        while game.turn is not None:
            k, domain = problem.positions[game.turn.name], game.turn.domain
            near = {i: variables[i].domain.index(told[variables[i].name]) for i in fits.earlier[k]}
            fitting = fits.values(k, near)
            line[k] = rng.choice(members(fitting & liked[k] or fitting) or range(len(domain)))
            told |= {variables[k].name: domain[line[k]], **game.move(domain[line[k]])}
        play = history.add(line, told)
        claim.expect(
            definitions.broken_constraint(problem, play) is not None, f"it loses the play {told}"
        )
        liked = [1 << a if rng.random() < _LOYALTY else -1 for a in play]
        for (i, j), relation in problem.relations.items():
            if not relation.rows[play[i]] >> play[j] & 1:
                liked[i] = ~(1 << play[i])
    if len(variables) <= _SMALL:
        _expect_no_way_out(claim, problem, counter, fits, rng)
    return history.plays


def _expect_no_way_out(
    claim: Claim, problem: Problem, counter: CounterStrategy, fits: Fits, rng: Random
) -> None:
    """Search the lines in which nothing is broken so far. None may reach the end."""
    variables = problem.variables
    waiting: list[tuple[Value, ...]] = [()]
    for _ in range(_LINES):
        if not waiting:
            return
        game, line = counter.start(), waiting.pop()
        for value in line:
            game.move(value)
        told = game.assignment
        play = [v.domain.index(told[v.name]) for v in variables[: len(told)]]
        if all(fits.values(k, play) >> a & 1 for k, a in enumerate(play)):
            claim.expect(game.turn is not None, f"it loses the play {told}")
            moves = members(fits.values(len(play), play))
            domain = variables[len(play)].domain
            waiting += [(*line, domain[a]) for a in rng.sample(moves, len(moves))]


def expect_no_blunder(claim: Claim, problem: Problem, play: Play, *, true: bool) -> None:
    """The winner is still winning after each of its turns, which one opponent may not show."""
    for block in problem.blocks[:-1]:
        if problem.variables[block[0]].universal != true:
            with suppress(TooLargeError):
                claim.expect(
                    wins(problem, positions=_POSITIONS, after=play[: block[-1] + 1]) == true,
                    f"the move up to {problem.variables[block[-1]].name} in {play} loses the game",
                )


def _side_by_side(
    strategy: Strategy, lines: Sequence[Mapping[str, Value]]
) -> list[dict[str, Value]]:
    """The plays as told to someone who makes one move at a time, in each game in turn."""
    games = [strategy.start() for _ in lines]
    plays = [game.assignment for game in games]
    while any(game.turn is not None for game in games):
        for game, told, line in zip(games, plays, lines, strict=True):
            if game.turn is not None:
                name = game.turn.name
                told |= {name: line[name], **game.move(line[name])}
    return plays


class _History:
    """The plays of one strategy. The other player's moves so far fix the strategy's next."""

    def __init__(self, claim: Claim, problem: Problem) -> None:
        self._claim = claim
        self._variables = problem.variables
        self._tree: dict[tuple[int, int], int] = {}
        self._moves: dict[tuple[int, int], int] = {}
        self.plays: list[Play] = []

    def add(self, line: Mapping[int, int], answer: Mapping[str, Value]) -> Play:
        moves = []
        node = 0
        for i, variable in enumerate(self._variables):
            if answer.get(variable.name) not in variable.domain:
                self._claim.expect(False, f"{variable.name} gets none of its values")
            moves.append(a := variable.domain.index(answer[variable.name]))
            if i not in line:
                if self._moves.setdefault((node, i), a) != a:
                    self._claim.expect(False, f"{variable.name} looks ahead")
            elif a != line[i]:
                self._claim.expect(False, f"it changes the move of {variable.name}")
            else:
                node = self._tree.setdefault((node, a), len(self._tree) + 1)
        self.plays.append(tuple(moves))
        return self.plays[-1]
