"""What is left of an arc-consistent instance once the ordering search has placed all it can.

A placed variable can be played by its rule whatever the others do, so the rest has the same truth
value as the whole. The search is the one for ``qmme-adjoint``, which contains the other classes.
"""

from collections.abc import Iterator, Set
from typing import NamedTuple

from qcsp_verify.evidence import Ordering
from qcsp_verify.tractable.network import Network
from qcsp_verify.tractable.ordering import fill_from_the_back
from qcsp_verify.tractable.set_tests import MIN_OF_MAX


class Kernel(NamedTuple):
    """``ordering`` starts with the stuck variables, in prefix order.

    ``parts`` share no constraint that forbids anything, and the instance is true when all are.
    A stuck universal that no such constraint touches is in none of them.
    """

    ordering: Ordering
    parts: tuple[tuple[int, ...], ...]


def find_kernel(network: Network) -> Kernel:
    tail, obstacles = fill_from_the_back(network, MIN_OF_MAX, within_blocks=False)
    stuck = tuple(obstacle.target for obstacle in obstacles)
    parts = (part for part in _components(network, set(stuck)) if len(part) > 1)
    return Kernel(stuck + tail, tuple(sorted(parts, key=len)))


def _components(network: Network, variables: Set[int]) -> Iterator[tuple[int, ...]]:
    unseen = set(variables)
    for start in sorted(variables):
        if start not in unseen:
            continue
        unseen.remove(start)
        component = [start]
        for k in component:
            for i in network.supports[k]:
                if i in unseen and network.support_sets(k, [i]) != {network.domains[k]}:
                    unseen.remove(i)
                    component.append(i)
        yield tuple(sorted(component))
