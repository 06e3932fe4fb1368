"""An instance as text for general solvers. The top-level ``encodings/`` folder specifies each."""

from qcsp_verify.encodings import qcir, qdimacs, smtlib
from qcsp_verify.errors import InputError
from qcsp_verify.problem import Problem, require_problem

__all__ = ["ENCODINGS", "encode"]

_WRITERS = {"qdimacs": qdimacs, "qcir": qcir, "smt2": smtlib}
ENCODINGS = tuple(_WRITERS)


def encode(problem: Problem, encoding: str) -> str:
    """A formula in ASCII that is true, or satisfiable, exactly when the instance is true."""
    require_problem(problem)
    if encoding not in _WRITERS:
        raise InputError(f"unknown encoding {encoding!r}: choose from {', '.join(ENCODINGS)}")
    text: str = _WRITERS[encoding].write(problem)
    return text
