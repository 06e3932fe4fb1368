"""Our oracle where it is most likely to be wrong: where its own verdict turns.

Forbidding tuples can only turn true into false. If the oracle leans either way, it puts that turn
in the wrong place, and then cannot prove its verdict on one side of it.
"""

from bisect import bisect_left
from functools import cache

from qcsp_verify import certificates
from qcsp_verify.deciding.result import Result
from qcsp_verify.deciding.solver import solve
from qcsp_verify.evidence import Verdict
from qcsp_verify.generators.critical import flipped
from qcsp_verify.harness.case import Case, NoAnswer
from qcsp_verify.harness.stages import shortcuts
from qcsp_verify.problem import Problem

_STEPS = 31
_SHARE = 0.2
"""Of the tuples between existentials, the most that are flipped."""
_LEAST_VARIABLES, _MOST_VARIABLES = 14, 120
_MOST_ENTRIES = 6000


def check(case: Case) -> None:
    shortcuts.check(case)
    problem, effort = case.problem, case.effort
    if (
        not _LEAST_VARIABLES <= len(problem.variables) <= _MOST_VARIABLES
        or effort.entries > _MOST_ENTRIES
        or case.specimen.known is not None
        or not case.affords("turn", 12 * effort.oracle_cost("pysat"), worth=50)
        or "pysat" not in case.oracles
        or case.polynomial.verdict is not Verdict.UNKNOWN
    ):
        return
    start = case.truth()
    pairs = [
        (i, a, j, b)
        for (i, j), (rows, columns) in problem.relations.items()
        if not (problem.variables[i].universal or problem.variables[j].universal)
        for a, row in enumerate(rows)
        for b in range(len(columns))
        if bool(row >> b & 1) == (start is Verdict.TRUE)
    ]
    pairs = case.rng().sample(pairs, int(_SHARE * len(pairs)))

    @cache
    def solved(step: int) -> tuple[Problem, Result]:
        changed = flipped(problem, pairs[: len(pairs) * step // _STEPS])
        result = solve(changed, engine="pysat", timeout=case.options.timeout)
        if result.verdict is Verdict.UNKNOWN:
            raise NoAnswer(result.failure, f"pysat: {result.reason}")
        return changed, result

    with case.claim("the oracle proves its verdicts on both sides of their turn") as claim:
        turn = bisect_left(range(_STEPS), True, 1, key=lambda n: solved(n)[1].verdict is not start)
        for changed, result in map(solved, (turn - 1, turn)):
            checked = certificates.check(changed, result.certificate)
            claim.expect(checked.verdict is result.verdict, checked.reason)
