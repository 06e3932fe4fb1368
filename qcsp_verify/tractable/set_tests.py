"""The two tests on a pair of support sets, from which all four properties are made.

Two sets that fail a test *clash*. Each test comes in two forms. ``find_clash`` looks at distinct
sets alone. ``rivals`` works on many assignments at once: given, for each value of the target, the
bit set of the assignments that support it, it returns a function from a support set to assignments
that clash with it. Of two clashing assignments, at least one is among the other's rivals.
"""

from collections.abc import Callable, Collection, Mapping
from functools import cache
from itertools import pairwise
from typing import Protocol

from qcsp_verify.evidence import Property


class SetTest(Protocol):
    on_triangles: Property
    on_angles: Property

    def find_clash(self, sets: Collection[int]) -> tuple[int, int] | None: ...

    def rivals(self, supporters: Mapping[int, int]) -> Callable[[int], int]: ...


class Nested:
    """One set contains the other: Lemma 1's form of Definitions 4 and 8."""

    on_triangles = Property.QBTP
    on_angles = Property.QBAP

    def find_clash(self, sets: Collection[int]) -> tuple[int, int] | None:
        for smaller, larger in pairwise(sorted(sets, key=int.bit_count)):
            if smaller & ~larger:
                return smaller, larger
        return None

    def rivals(self, supporters: Mapping[int, int]) -> Callable[[int], int]:
        @cache
        def neither_subset_nor_superset(supports: int) -> int:
            have_more, have_all = 0, -1
            for value, assignments in supporters.items():
                if supports >> value & 1:
                    have_all &= assignments
                else:
                    have_more |= assignments
            return have_more & ~have_all

        return neither_subset_nor_superset


class MinOfMax:
    """The smaller of the two maxima lies in both sets: Definitions 9 and 10.

    An empty set has no maximum and clashes with nothing. Arc consistency leaves none.
    """

    on_triangles = Property.QMME
    on_angles = Property.EXTENDED_QMME

    def find_clash(self, sets: Collection[int]) -> tuple[int, int] | None:
        by_maximum = {1 << supports.bit_length() - 1: supports for supports in sets if supports}
        maxima = sum(by_maximum)
        for supports in sets:
            # Comparing masks compares their largest members: is a missing maximum below ours?
            missing = maxima & ~supports
            lowest = missing & -missing
            if 0 < lowest < supports:
                return by_maximum[lowest], supports
        return None

    def rivals(self, supporters: Mapping[int, int]) -> Callable[[int], int]:
        higher_without = {-1: 0}
        higher = 0
        for value in sorted(supporters, reverse=True):
            higher_without[value] = higher & ~supporters[value]
            higher |= supporters[value]
        return lambda supports: higher_without[supports.bit_length() - 1]


NESTED: SetTest = Nested()
MIN_OF_MAX: SetTest = MinOfMax()
