"""Every instance of one tiny size: each prefix, with each binary relation on each pair."""

from itertools import combinations
from math import comb

from qcsp_verify.bits import full
from qcsp_verify.errors import InputError, TooLargeError
from qcsp_verify.generators.shapes import numbered
from qcsp_verify.problem import Problem, Relation

_MAX_BITS = 40


def count_instances(variables: int, values: int) -> int:
    bits = variables + comb(variables, 2) * values**2
    if bits > _MAX_BITS:
        raise TooLargeError(
            f"{variables} variables of {values} values make 2^{bits} instances, too many to "
            "enumerate; `prove` covers such sizes with a SAT solver"
        )
    return 1 << bits


def nth_instance(index: int, variables: int, values: int) -> Problem:
    """The bits of ``index`` are the quantifiers, then the forbidden tuples."""
    count = count_instances(variables, values)
    if not 0 <= index < count:
        raise InputError(f"there are only {count} instances of this size")
    universal = [bool(index >> i & 1) for i in range(variables)]
    index >>= variables
    relations = []
    for i, j in combinations(range(variables), 2):
        rows = [~(index >> a * values) & full(values) for a in range(values)]
        relations.append((i, j, Relation.from_rows(rows, values)))
        index >>= values**2
    return Problem(numbered(universal, [values] * variables), relations)
