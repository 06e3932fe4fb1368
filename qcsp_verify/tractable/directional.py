"""Directional quantified k-consistency (Definition 3), by enumeration."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

from qcsp_verify.bits import members
from qcsp_verify.errors import InputError, TooLargeError
from qcsp_verify.tractable.network import Network

MAX_ASSIGNMENTS = 10**7


class DeadEnd(NamedTuple):
    """A consistent assignment that does not extend to ``target`` as its quantifier demands."""

    assignment: dict[int, int]
    target: int


def find_dead_end(network: Network, k: int) -> DeadEnd | None:
    """None when the instance is directional quantified k-consistent."""
    if k < 1:
        raise InputError(f"k-consistency needs k of at least 1, not {k}")
    if k > len(network):
        return None
    largest_domain = max(domain.bit_count() for domain in network.domains)
    if comb(len(network), k) * largest_domain ** (k - 1) > MAX_ASSIGNMENTS:
        raise TooLargeError(
            f"testing {k}-consistency could take more than {MAX_ASSIGNMENTS:,} assignments"
        )
    for *earlier, target in combinations(range(len(network)), k):
        for assignment in _consistent_assignments(network, earlier):
            extensions = _extensions(network, assignment, target)
            if not extensions or (
                network.universal[target] and extensions != network.domains[target]
            ):
                return DeadEnd(assignment, target)
    return None


def _consistent_assignments(network: Network, variables: Sequence[int]) -> Iterator[dict[int, int]]:
    stack: list[dict[int, int]] = [{}]
    while stack:
        assignment = stack.pop()
        if len(assignment) == len(variables):
            yield assignment
            continue
        variable = variables[len(assignment)]
        for value in members(_extensions(network, assignment, variable)):
            stack.append({**assignment, variable: value})


def _extensions(network: Network, assignment: dict[int, int], target: int) -> int:
    values = network.domains[target]
    for i, a in assignment.items():
        if i in network.supports[target]:
            values &= network.supports[target][i][a]
    return values
