"""Check a theorem or a conjecture on every instance up to a size."""

from qcsp_verify.theorems.conjecture import Conjecture
from qcsp_verify.theorems.formula import Formula, all_of, any_of
from qcsp_verify.theorems.instance import Instance
from qcsp_verify.theorems.search import Result, prove

__all__ = ["Conjecture", "Formula", "Instance", "Result", "all_of", "any_of", "prove"]
