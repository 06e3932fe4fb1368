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
    # The logic's default strategy can spend seconds instantiating where qsat needs milliseconds.
    quantified = any(variable.universal for variable in problem.variables)
    solver = z3.Tactic("qsat").solver() if quantified else z3.SolverFor("LIA")
    solver.from_string(text)
    outcome = solver.check()
    if outcome == z3.unknown:
        return watch.stamp(unknown("declined", f"z3 said unknown: {solver.reason_unknown()}"))
    if outcome == z3.unsat:
        return watch.stamp(known(False))
    model = solver.model()
    constants = [z3.Int(smtlib.symbol(i)) for i in smtlib.free_variables(problem)]
    opening = tuple(model.eval(name, model_completion=True).as_long() for name in constants)
    return watch.stamp(known(True, opening or None))
