"""The four properties, each as a search for a witness against it.

|                          | nested sets         | min of maxima in both         |
|--------------------------|---------------------|-------------------------------|
| compatible pairs         | QBTP (Definition 4) | QMME (Definition 9)           |
| all pairs, i = j allowed | QBAP (Definition 8) | extended QMME (Definition 10) |

A variable that shares no constraint with the target supports its whole domain, which clashes with
nothing. So only neighbours are examined, and mostly only their distinct support sets.
"""

from collections.abc import Sequence
from functools import cached_property

from qcsp_verify.bits import members
from qcsp_verify.evidence import Ordering, Property, Violation
from qcsp_verify.tractable.compatibility import dif_neighbours, positions
from qcsp_verify.tractable.microstructure import Microstructure
from qcsp_verify.tractable.network import Network
from qcsp_verify.tractable.set_tests import MIN_OF_MAX, NESTED, SetTest

# One microstructure of the whole instance is built once, but its size is quadratic and its bit
# sets are long. It pays when a variable has many neighbours, a fair share of a modest instance.
_FEW_NEIGHBOURS = 3
_MAX_SHARED_BITS = 2**15
_SHARED_BITS_PER_NEIGHBOUR = 512

_FIRST_BATCH = 6
_BATCH_GROWTH = 3
_PROBES = 16


def find_violation(network: Network, wanted: Property, ordering: Ordering) -> Violation | None:
    """A witness against a property under an ordering, or None when it holds.

    QBTP and QMME range over the variables before each target. QBAP and extended QMME range over
    each existential's dif set, as in Theorems 3 and 5.
    """
    test = NESTED if wanted in (Property.QBTP, Property.QBAP) else MIN_OF_MAX
    finder = WitnessFinder(network, test)
    position = positions(ordering)
    for target in ordering:
        if wanted is test.on_triangles:
            earlier = [i for i in network.supports[target] if position[i] < position[target]]
            violation = finder.triangle(target, earlier)
        else:
            violation = finder.angle(target, dif_neighbours(network, position, target))
        if violation is not None:
            return violation
    return None


class WitnessFinder:
    """Finds two assignments among some neighbours whose support sets in a target clash."""

    def __init__(self, network: Network, test: SetTest) -> None:
        self._network = network
        self._test = test
        self._bits = sum(len(variable.domain) for variable in network.problem.variables)

    def angle(self, target: int, neighbours: Sequence[int]) -> Violation | None:
        """Definitions 8 and 10: any two assignments, even of one variable."""
        found = self._first_clash(target, neighbours)
        return None if found is None else Violation(self._test.on_angles, *found, target)

    def triangle(self, target: int, neighbours: Sequence[int]) -> Violation | None:
        """Definitions 4 and 9: two compatible assignments of different variables."""
        if len(neighbours) < 2:
            return None
        # A broken triangle is a broken angle with compatible ends, and is usually close to one.
        found = self._first_clash(target, neighbours)
        if found is None:
            return None
        i, a, j, b = found
        for other in (j, i, *neighbours[: min(len(neighbours) // 2, _PROBES)]):
            violation = self._partner(target, i, a, other) or self._partner(target, j, b, other)
            if violation is not None:
                return violation
        return self._scan_compatible_pairs(target, neighbours)

    def _first_clash(
        self, target: int, neighbours: Sequence[int]
    ) -> tuple[int, int, int, int] | None:
        """Compare distinct sets only, in growing batches, since a clash tends to show early."""
        network = self._network
        sets: set[int] = set()
        start, stop = 0, _FIRST_BATCH
        while start < len(neighbours):
            sets |= network.support_sets(target, neighbours[start:stop])
            clash = self._test.find_clash(sets)
            if clash is not None:
                seen = neighbours[:stop]
                first = network.holder(target, seen, clash[0])
                return *first, *network.holder(target, reversed(seen), clash[1])
            start, stop = stop, stop * _BATCH_GROWTH
        return None

    def _partner(self, target: int, i: int, a: int, j: int) -> Violation | None:
        """A value of ``j`` that makes a broken triangle with ``i = a``."""
        if i == j:
            return None
        network = self._network
        tables, domain = network.supports[target], network.domains[target]
        compatible = network.domains[j]
        if i in network.supports[j]:
            compatible &= network.supports[j][i][a]
        for b in members(compatible):
            if self._test.find_clash((tables[i][a] & domain, tables[j][b] & domain)):
                return Violation(self._test.on_triangles, i, a, j, b, target)
        return None

    def _scan_compatible_pairs(self, target: int, neighbours: Sequence[int]) -> Violation | None:
        network = self._network
        worth = min(_MAX_SHARED_BITS, _SHARED_BITS_PER_NEIGHBOUR * len(neighbours))
        if len(neighbours) > _FEW_NEIGHBOURS and self._bits <= worth:
            graph = self._whole_microstructure
        else:
            graph = Microstructure(network, [*neighbours, target], remember=False)
        candidates = graph.assignments(neighbours)
        domain = network.domains[target]
        supporters = graph.compatible(target)
        rivals = self._test.rivals({c: supporters[c] & candidates for c in members(domain)})
        for i in neighbours:
            table, values = network.supports[target][i], network.domains[i]
            for a, compatible in enumerate(graph.compatible(i)):
                if values >> a & 1 and (partners := rivals(table[a] & domain) & compatible):
                    return Violation(self._test.on_triangles, i, a, *graph.one_of(partners), target)
        return None

    @cached_property
    def _whole_microstructure(self) -> Microstructure:
        return Microstructure(self._network, range(len(self._network)), remember=True)
