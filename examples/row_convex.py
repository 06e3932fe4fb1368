"""The paper's closing question: do row-convex constraints make a QCSP tractable?

qcsp-verify prove examples/row_convex.py:with-arc-consistency --variables 4 --values 3
qcsp-verify prove examples/row_convex.py:with-path-consistency --variables 4 --values 3
"""

from itertools import combinations, permutations

from qcsp_verify.theorems import Conjecture, Formula, Instance, all_of


def row_convex(p: Instance) -> Formula:
    """The supports of every value are consecutive in the other variable's domain."""
    return all_of(
        (p.allows(i, a, j, low) & p.allows(i, a, j, high)).implies(p.allows(i, a, j, middle))
        for i, j in permutations(p.variables, 2)
        for a in p.values(i)
        for low, middle, high in combinations(p.values(j), 3)
    )


arc = Conjecture("with-arc-consistency", [row_convex, "qac"])
path = Conjecture("with-path-consistency", [row_convex, "qac", "path-consistent"])
