"""The paper's notions of consistency, as formulas."""

from collections.abc import Iterable, Sequence
from itertools import combinations, permutations, product

from qcsp_verify.evidence import Ordering
from qcsp_verify.theorems.formula import TRUE, Formula, all_of, any_of
from qcsp_verify.theorems.instance import Instance, shared, tabulated


def quantified(p: Instance, k: int, outcomes: Iterable[Formula]) -> Formula:
    """All of the outcomes when ``k`` is universal, and any of them when it is existential."""
    return all_of(outcomes) if p.universal(k) else any_of(outcomes)


def qac(p: Instance) -> Formula:
    """Definition 2, under Π."""
    return _qac_under(p, tuple(p.variables))


def qac_under_ordering(p: Instance) -> Formula:
    """Definition 2, under Δ."""
    return _qac_under(p, p.ordering)


@shared
def _qac_under(p: Instance, order: Ordering) -> Formula:
    return all_of(_pair_is_qac(p, i, j) for i, j in combinations(order, 2))


@shared
def _pair_is_qac(p: Instance, i: int, j: int) -> Formula:
    rows = [[p.allows(i, a, j, b) for b in p.values(j)] for a in p.values(i)]
    forward = all_of(quantified(p, j, row) for row in rows)
    return forward & all_of(any_of(column) for column in zip(*rows, strict=True))


@shared
def directionally_consistent(p: Instance, size: int) -> Formula:
    """Definition 3: directional quantified ``size``-consistency, under Π."""
    return all_of(
        _extends(p, list(zip(earlier, values, strict=True)), k)
        for *earlier, k in combinations(p.variables, size)
        for values in product(*map(p.values, earlier))
    )


def _extends(p: Instance, assignment: Sequence[tuple[int, int]], k: int) -> Formula:
    consistent = all_of(p.allows(*one, *other) for one, other in combinations(assignment, 2))
    fits = (all_of(p.allows(i, a, k, c) for i, a in assignment) for c in p.values(k))
    return consistent.implies(quantified(p, k, fits))


def path_consistent(p: Instance) -> Formula:
    """Strong directional quantified 3-consistency."""
    return directionally_consistent(p, 2) & directionally_consistent(p, 3)


def globally_consistent(p: Instance) -> Formula:
    """Strong directional quantified n-consistency."""
    return all_of(directionally_consistent(p, k + 1) for k in p.variables)


@shared
def _remaining(p: Instance) -> list[list[Formula]]:
    """For each value, whether enforcing QAC leaves it."""

    def supported(i: int, a: int, j: int) -> Formula:
        if j > i and p.universal(j):
            return all_of(p.allows(i, a, j, b) for b in p.values(j))
        return any_of(p.allows(i, a, j, b) & kept[j][b] for b in p.values(j))

    kept = [[TRUE for _ in p.values(i)] for i in p.variables]
    # Each sweep before the fixed point removes a value. After this many, either it has been
    # reached or some domain is empty.
    for _ in range(sum(len(p.values(i)) - 1 for i in p.variables) + 1):
        for i, j in permutations(p.variables, 2):
            kept[i] = [kept[i][a] & supported(i, a, j) for a in p.values(i)]
    return kept


def survives_qac(p: Instance) -> Formula:
    """Enforcing QAC empties no domain, and takes no value from a universal."""
    return all_of(quantified(p, i, kept) for i, kept in enumerate(_remaining(p)))


@shared
def after_qac(p: Instance) -> Instance:
    """The reduced instance, for tests on compatible pairs: a removed value is compatible with none.

    Its ordering is Π.
    """
    kept = _remaining(p)
    return tabulated(
        p._shape, lambda i, a, j, b: all_of([p.allows(i, a, j, b), kept[i][a], kept[j][b]])
    )
