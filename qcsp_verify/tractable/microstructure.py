"""Compatibility between assignments as long bit sets, so that one AND tests thousands of pairs."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

from qcsp_verify.tractable.network import Network


class Microstructure:
    """Gives one bit to each assignment ``variable = value`` of the chosen variables."""

    def __init__(self, network: Network, variables: Sequence[int], *, remember: bool) -> None:
        self._network = network
        self._variables = variables
        sizes = [len(network.problem.variables[i].domain) for i in variables]
        self._starts = [0, *accumulate(sizes)]
        self._start = dict(zip(variables, self._starts, strict=False))
        self._remembered: dict[int, list[int]] | None = {} if remember else None

    def assignments(self, variables: Iterable[int]) -> int:
        """All the current assignments of these variables."""
        domains, start = self._network.domains, self._start
        bits = 0
        for i in variables:
            bits |= domains[i] << start[i]
        return bits

    def compatible(self, variable: int) -> list[int]:
        """For each value, the assignments of other variables that are compatible with it.

        Values outside the current domains have arbitrary bits, so mask with ``assignments``.
        """
        if self._remembered is not None and variable in self._remembered:
            return self._remembered[variable]
        network, start = self._network, self._start
        neighbours = network.supports[variable].keys() & start.keys()
        unconstrained = ~self.assignments([variable, *neighbours])
        rows = [0] * len(network.problem.variables[variable].domain)
        for i in sorted(neighbours, key=start.__getitem__):  # short numbers first
            shift, table = start[i], network.supports[i][variable]
            rows = [row | supports << shift for row, supports in zip(rows, table, strict=True)]
        unconstrained &= (1 << self._starts[-1]) - 1
        rows = [row | unconstrained for row in rows]
        if self._remembered is not None:
            self._remembered[variable] = rows
        return rows

    def one_of(self, assignments: int) -> tuple[int, int]:
        """The variable and value of one member."""
        bit = assignments.bit_length() - 1
        slot = bisect_right(self._starts, bit) - 1
        return self._variables[slot], bit - self._starts[slot]
