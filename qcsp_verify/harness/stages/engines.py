"""``solve`` with each oracle as its engine: the verdict, and the strategy in play."""

from qcsp_verify.deciding.counter import CounterStrategy
from qcsp_verify.deciding.play import Strategy
from qcsp_verify.deciding.result import Result
from qcsp_verify.deciding.solver import solve
from qcsp_verify.errors import TooLargeError
from qcsp_verify.evidence import Verdict
from qcsp_verify.execution.isolation import in_process
from qcsp_verify.generators.search import wins
from qcsp_verify.harness.case import Case, Claim, NoAnswer
from qcsp_verify.harness.stages.plays import expect_no_blunder, expect_refutes, expect_wins
from qcsp_verify.oracles import ORACLE_NAMES, Answer

_MOST_PLAYS = 16
_SEARCHED_VARIABLES = 30
_POSITIONS = 2000


def check(case: Case) -> None:
    for name in case.oracles:
        if name not in ORACLE_NAMES:
            continue
        cost = case.effort.oracle_cost(name) + proof_cost(case)
        if case.affords(name, cost, worth=2 if name == "pysat" else 1) and not case.gave_up(name):
            with case.claim(f"the engine {name} gives the verdict, and wins") as claim:
                expect_result(case, claim, case.solved(name))
    if case.polynomial.verdict is Verdict.UNKNOWN and case.affords("rules", proof_cost(case), 0.5):
        with case.claim("the engine rules gives the verdict of its steps") as claim:
            found = case.solved("rules").verdict
            claim.expect(found is case.derivation.verdict, f"it says {found}")
    problem = case.problem
    opens = len(problem.blocks) > 2 and not problem.variables[0].universal
    small = opens and len(problem.variables) <= _SEARCHED_VARIABLES and "pysat" in case.oracles
    if small and case.affords("opening", proof_cost(case), 3) and case.truth() is Verdict.TRUE:
        _check_other_opening(case)


def _check_other_opening(case: Case) -> None:
    """Whichever winning opening an oracle gives, the later moves have to go on from that one."""
    problem, rng = case.problem, case.rng()
    first = problem.blocks[0]
    try:
        opening: tuple[int, ...] = ()
        for k in first:
            moves = rng.sample(range(size := len(problem.variables[k].domain)), size)
            opening += (
                next(a for a in moves if wins(problem, positions=_POSITIONS, after=(*opening, a))),
            )
    except TooLargeError:
        return
    with case.claim("a strategy wins after any winning opening") as claim:
        with in_process(lambda *_: Answer(Verdict.TRUE, opening=opening)):
            result = solve(problem, engine="pysat", timeout=case.options.timeout)
        assert result.strategy is not None
        for play in expect_wins(claim, problem, result.strategy, _MOST_PLAYS, rng):
            claim.expect(play[: len(first)] == opening, "it leaves the opening")


def proof_cost(case: Case) -> float:
    return 3 * case.effort.oracle_cost("pysat")


def expect_result(case: Case, claim: Claim, result: Result) -> None:
    truth = case.truth()
    if result.verdict is Verdict.UNKNOWN:
        raise NoAnswer(result.failure, f"{result.method}: {result.reason}")
    claim.expect(result.verdict is truth, f"it says {result.verdict.value}")
    winner, loser = result.strategy, result.counter_strategy
    claim.expect((winner is None) != (loser is None), "it has two strategies, or none")
    expect_strategy(case, claim, winner or loser)


def expect_strategy(case: Case, claim: Claim, strategy: Strategy | CounterStrategy | None) -> None:
    problem, rng, true = case.problem, case.rng(), case.truth() is Verdict.TRUE
    count = case.effort.repeats(8 * case.effort.pass_cost, 2, _MOST_PLAYS)
    if isinstance(strategy, Strategy) and true:
        plays = expect_wins(claim, problem, strategy, count, rng)
    elif isinstance(strategy, CounterStrategy) and not true:
        # Each constraint on a later universal is a way out that has to be found and punished.
        ways_out = sum(problem.variables[j].universal for _, j in problem.relations)
        plays = expect_refutes(claim, problem, strategy, count + 3 * min(ways_out, 8), rng)
    else:
        return claim.expect(False, "the winner has no strategy")
    if len(problem.variables) <= _SEARCHED_VARIABLES:
        expect_no_blunder(claim, problem, rng.choice(plays), true=true)
    return None
