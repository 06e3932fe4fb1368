"""z3 on the SMT-LIB text that ``encode`` writes."""

from __future__ import annotations

from qcsp_verify.encodings import encode, smtlib
from qcsp_verify.oracles.answer import Answer, Stopwatch, known, unknown
from qcsp_verify.problem import Problem


def solve(problem: Problem) -> Answer:
    import z3

    watch = Stopwatch()
    text = encode(problem, "smt2")
    watch.encoded()
    solver = z3.SolverFor("BV")
    solver.from_string(text)
    outcome = solver.check()
    if outcome == z3.unknown:
        return watch.stamp(unknown("declined", f"z3 said unknown: {solver.reason_unknown()}"))
    if outcome == z3.unsat:
        return watch.stamp(known(False))
    model = solver.model()
    values = {name.name(): model[name] for name in model.decls()}
    # A constant that the model leaves out can take any value.
    opening = tuple(
        values[name].as_long() if name in values else 0
        for name in map(smtlib.symbol, smtlib.free_variables(problem))
    )
    return watch.stamp(known(True, opening or None))
