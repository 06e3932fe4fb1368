"""The search for an ordering (Theorem 4), for either set test.

Every constraint on Δ has the max-closed form Δ(k) < max(Δ(i), Δ(j)): ``k`` cannot go last while
``i`` and ``j`` both remain. So Δ is filled from the back. Placing a variable never blocks another,
which makes any choice safe, and makes getting stuck a proof that no ordering exists.

The O(n³) constraints are never listed. A blocked variable remembers one obstacle, and is tried
again only when a variable of that obstacle has been placed.
"""

from heapq import heappop, heappush
from itertools import takewhile
from typing import NamedTuple

from qcsp_verify.evidence import Obstacle, Ordering, Precedence, Violation
from qcsp_verify.tractable.compatibility import required_successors
from qcsp_verify.tractable.network import Network
from qcsp_verify.tractable.properties import WitnessFinder
from qcsp_verify.tractable.set_tests import SetTest


class Placement(NamedTuple):
    """The end of an ordering, and one obstacle for each variable that could not be placed."""

    tail: Ordering
    obstacles: tuple[Obstacle, ...]


def fill_from_the_back(network: Network, test: SetTest, *, within_blocks: bool) -> Placement:
    """Later variables are tried first, so the prefix itself comes out whenever it would do."""
    remaining = _Remaining(network, test, within_blocks)
    untried = [-k for k in reversed(range(len(network)))]
    blocked: dict[int, Obstacle] = {}
    waiting_for: dict[int, list[int]] = {}
    placed = []
    while untried:
        k = -heappop(untried)
        obstacle = remaining.obstacle(k)
        if obstacle is not None:
            blocked[k] = obstacle
            for blocker in _blockers(obstacle):
                waiting_for.setdefault(blocker, []).append(k)
            continue
        placed.append(k)
        remaining.remove(k)
        for waiter in waiting_for.pop(k, ()):
            if waiter in blocked and k in _blockers(blocked[waiter]):
                del blocked[waiter]
                heappush(untried, -waiter)
    return Placement(tuple(reversed(placed)), tuple(blocked[k] for k in sorted(blocked)))


def _blockers(obstacle: Obstacle) -> tuple[int, ...]:
    if isinstance(obstacle, Precedence):
        return (obstacle.later,)
    return obstacle.first, obstacle.second


class _Remaining:
    """The variables not yet placed."""

    def __init__(self, network: Network, test: SetTest, within_blocks: bool) -> None:
        self._network = network
        self._finder = WitnessFinder(network, test)
        self._successors = required_successors(network, within_blocks=within_blocks)
        self._neighbours = {k: dict(tables) for k, tables in enumerate(network.supports)}

    def remove(self, k: int) -> None:
        for i in self._neighbours.pop(k):
            del self._neighbours[i][k]

    def obstacle(self, k: int) -> Obstacle | None:
        """Why ``k`` cannot go last, by the three kinds of constraint in Theorem 4's proof."""
        return self._precedence(k) or self._angle(k) or self._triangle(k)

    def _precedence(self, k: int) -> Precedence | None:
        successors = self._successors[k]
        while successors:
            if successors[-1] in self._neighbours:
                return Precedence(k, successors[-1])
            successors.pop()
        return None

    def _angle(self, k: int) -> Violation | None:
        """Were ``k`` last, its dif set would be the remaining existentials of later blocks."""
        block, universal = self._network.block, self._network.universal
        later = takewhile(lambda i: block[i] > block[k], reversed(self._neighbours[k]))
        return self._finder.angle(k, [i for i in later if not universal[i]])

    def _triangle(self, k: int) -> Violation | None:
        """Later variables come first, as they are the likely blockers."""
        return self._finder.triangle(k, list(reversed(self._neighbours[k])))
