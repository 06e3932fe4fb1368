"""Which orderings may stand in for the prefix (Definitions 5 and 6), and the dif sets."""

from collections.abc import Sequence

from qcsp_verify.evidence import Ordering
from qcsp_verify.tractable.network import Network


def positions(ordering: Ordering) -> list[int]:
    """The paper's Δ: each variable's place in the ordering."""
    return sorted(range(len(ordering)), key=ordering.__getitem__)


def is_block_compatible(network: Network, ordering: Ordering) -> bool:
    """Definition 5: existentials move only inside their blocks."""
    return _respects(ordering, required_successors(network, within_blocks=True))


def is_semi_compatible(network: Network, ordering: Ordering) -> bool:
    """Definition 6: existentials may also move behind later universals."""
    return _respects(ordering, required_successors(network, within_blocks=False))


def required_successors(network: Network, *, within_blocks: bool) -> list[list[int]]:
    """For each variable, some that must follow it. Transitivity gives all the others.

    A universal precedes everything after it in the prefix, so it lists all up to the next
    universal. An existential that keeps to its block precedes the next universal.
    """
    successors: list[list[int]] = [[] for _ in range(len(network))]
    next_universal: list[int] = []
    existentials_between: list[int] = []
    for k in reversed(range(len(network))):
        if network.universal[k]:
            successors[k] = existentials_between + next_universal
            next_universal, existentials_between = [k], []
        else:
            if within_blocks:
                successors[k] = list(next_universal)
            existentials_between.append(k)
    return successors


def dif_neighbours(network: Network, position: Sequence[int], k: int) -> list[int]:
    """The neighbours in dif(Π, Δ, k): existentials of later blocks that Δ puts before ``k``."""
    if network.universal[k]:
        return []
    return [
        i
        for i in network.supports[k]
        if position[i] < position[k]
        and network.block[i] > network.block[k]
        and not network.universal[i]
    ]


def _respects(ordering: Ordering, successors: Sequence[Sequence[int]]) -> bool:
    if sorted(ordering) != list(range(len(successors))):
        return False
    position = positions(ordering)
    return all(position[k] < position[j] for k, later in enumerate(successors) for j in later)
