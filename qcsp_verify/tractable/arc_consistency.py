"""Quantified arc consistency (Definition 2)."""

from collections import deque
from collections.abc import Iterator, Sequence

from qcsp_verify.bits import full, mask_of, members
from qcsp_verify.evidence import Cause, Propagation, Removal
from qcsp_verify.tractable.network import Network


def enforce_arc_consistency(network: Network) -> Propagation:
    """Remove values until Definition 2 holds, or until the instance is refuted.

    It is refuted when a domain is empty, and also when a universal loses any value, because the
    opponent can still play that value.

    A value is examined once against each neighbour, and again only when it loses a support there.
    That makes O(e·d²) operations on value sets.
    """
    domains = list(network.domains)
    removals = []
    for removal in _removals(network, domains):
        removals.append(removal)
        domains[removal.variable] &= ~removal.values
        if network.universal[removal.variable] or not domains[removal.variable]:
            return Propagation(tuple(domains), tuple(removals), refuted=True)
    return Propagation(tuple(domains), tuple(removals), refuted=False)


def _removals(network: Network, domains: Sequence[int]) -> Iterator[Removal]:
    """Yield what must go. The caller takes it out of ``domains`` before asking for more."""
    for i, allowed in network.problem.unary.items():
        yield Removal(i, domains[i] & ~allowed, Cause.UNARY, None)
    yield from _beaten_by_later_universals(network, domains)
    yield from _unsupported(network, domains)


def _beaten_by_later_universals(network: Network, domains: Sequence[int]) -> Iterator[Removal]:
    """The cases ∃∀ and ∀∀: a value must suit every value of a later universal.

    One pass is enough, since a universal's domain never shrinks.
    """
    for (i, j), relation in network.problem.relations.items():
        if network.universal[j]:
            everything = full(len(relation.columns))
            beaten = mask_of(a for a in members(domains[i]) if relation.rows[a] != everything)
            if beaten:
                yield Removal(i, beaten, Cause.UNIVERSAL, j)


def _unsupported(network: Network, domains: Sequence[int]) -> Iterator[Removal]:
    """The cases ∃∃ and ∀∃: a value needs one support in each neighbour, earlier or later."""
    queue = deque(range(len(network)))
    # What each queued variable has lost since its last turn; None before its first turn.
    lost: dict[int, int | None] = dict.fromkeys(queue)
    while queue:
        j = queue.popleft()
        gone = lost.pop(j)
        gone_values = None if gone is None else members(gone)
        for i, supports_in_j in network.supports[j].items():
            supports_in_i = network.supports[i][j]
            suspects = domains[i]
            if gone_values is not None:
                suspects &= _union(supports_in_i, gone_values)
            unsupported = _without_support(suspects, supports_in_j, supports_in_i, domains[j])
            if not unsupported:
                continue
            yield Removal(i, unsupported, Cause.NO_SUPPORT, j)
            if i not in lost:
                queue.append(i)
                lost[i] = unsupported
            elif (earlier := lost[i]) is not None:
                lost[i] = earlier | unsupported


def _union(sets: Sequence[int], chosen: Sequence[int]) -> int:
    union = 0
    for index in chosen:
        union |= sets[index]
    return union


def _without_support(
    suspects: int, forward: Sequence[int], backward: Sequence[int], available: int
) -> int:
    unsupported = 0
    while suspects:
        value = suspects.bit_length() - 1
        supports = forward[value] & available
        if supports:
            # The support found clears every other suspect that it is compatible with.
            suspects &= ~backward[supports.bit_length() - 1]
        else:
            unsupported |= 1 << value
            suspects &= ~unsupported
    return unsupported
