"""Time-outs, crashes and unknowns put in the place of answers. None may become a verdict."""

from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from time import monotonic
from typing import Any

from qcsp_verify import questions
from qcsp_verify.deciding.consult import Part
from qcsp_verify.deciding.portfolio import decide_parts
from qcsp_verify.deciding.result import Result
from qcsp_verify.deciding.solver import solve, solve_reduced
from qcsp_verify.errors import TooLargeError, UndecidedError
from qcsp_verify.evidence import Property, Verdict
from qcsp_verify.execution.isolation import in_process, isolated
from qcsp_verify.execution.worker import WorkerFailure
from qcsp_verify.generators.draft import late
from qcsp_verify.generators.search import verdict, wins
from qcsp_verify.generators.varying import tiny
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.harness.stages import bad_programs, false_witnesses
from qcsp_verify.harness.stages.bad_rules import greedy
from qcsp_verify.harness.stages.engines import expect_result
from qcsp_verify.harness.switches import NO_FIRST_ROUND
from qcsp_verify.oracles import depqbf, smt
from qcsp_verify.oracles.answer import ask
from qcsp_verify.problem import Problem
from qcsp_verify.questions import orderings

_FAILURES: dict[str, Callable[[], Exception]] = {
    "time-out": lambda: WorkerFailure("timeout", "injected"),
    "crash": lambda: WorkerFailure("crash", "injected"),
    "memory limit": lambda: WorkerFailure("memory", "injected"),
    "refusal": lambda: TooLargeError("injected"),
}
_NO_TIME = 1e-9
_SMALL = 12
_CHEAP = 100
_PARTS = 4


class _Saboteur:
    """Stands in for the workers, and fails the calls about the ``victim``-th instance it sees."""

    def __init__(self, case: Case, failure: str, victim: int, *, once: bool = False) -> None:
        self._once = once
        self._outside = copy_context()
        self._timeout = case.options.timeout
        self._failure = failure
        self._victim = victim
        self._seen: list[Problem] = []
        self.struck = False

    def __call__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if not any(arguments[0] is seen for seen in self._seen):
            self._seen.append(arguments[0])
        victim = self._victim < len(self._seen) and arguments[0] is self._seen[self._victim]
        if victim and not (self._once and self.struck):
            self.struck = True
            raise _FAILURES[self._failure]()
        return self._outside.copy().run(isolated, function, *arguments, seconds=self._timeout)


def check(case: Case) -> None:
    rng, problem, timeout = case.rng(), case.problem, case.options.timeout
    failure = rng.choice([*_FAILURES, "time-out"])
    engine = rng.choice(case.options.oracles)
    with case.claim("an engine that fails says unknown") as claim:
        with in_process(_Saboteur(case, failure, 0)):
            result = solve(problem, engine=engine, timeout=timeout)
        claim.expect(result.verdict is Verdict.UNKNOWN, f"{engine} answers after a {failure}")
        _expect_honest(case, claim, result)
    with case.claim("a question that fails has no answer") as claim:
        claim.expect_none(_answered_question(case, failure), f"{{}} answers after a {failure}")
    small = len(problem.variables) <= _SMALL and case.effort.oracle_cost("z3") <= _CHEAP
    if small and case.affords("starved", 10, worth=0.25):
        _check_starved(case)
        bad_programs.check(case)
    if small and "pysat" in case.oracles and case.affords("lies", 5, worth=0.5):
        false_witnesses.check(case)
    if small and case.effort.sampled and case.affords("rounds", 10, worth=0.7):
        _check_rounds(case)
    parts = len(case.polynomial.kernel_parts or ())
    if not parts:
        return
    with case.claim("auto with no time left does not guess") as claim:
        _expect_honest(case, claim, solve(problem, timeout=_NO_TIME))
    if case.affords("part", parts * 0.5 + case.effort.oracle_cost("pysat"), worth=3 * parts):
        with case.claim("auto is not true while a part is undecided") as claim:
            saboteur = _Saboteur(case, failure, late(rng, range(parts)))
            proving = small and rng.random() < 0.3
            with in_process(saboteur):
                result = solve_reduced(
                    case.reduction, case.solving_time, monotonic(), prove=proving
                )
            claim.expect(
                not saboteur.struck or result.verdict is not Verdict.TRUE,
                f"it is true after a {failure}",
            )
            _expect_honest(case, claim, result)
            if saboteur.struck:
                case.features.add(f"a {failure} injected into a kernel part")
    if small and case.affords("stand-in", 10):
        _check_stand_in(case, failure)


def _check_rounds(case: Case) -> None:
    """Each of some tiny parts runs out of time in its first few turns."""
    rng = case.rng()
    parts = [Part({}, tiny(rng)) for _ in range(_PARTS)]
    parts.sort(key=lambda part: wins(part.problem), reverse=True)
    hard = {id(part.problem): rng.choice([0, 1, 1, 2, 3]) for part in parts}

    def slow(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        hard[id(arguments[0])] -= 1
        if hard[id(arguments[0])] >= 0:
            raise _FAILURES["time-out"]()
        return function(*arguments)

    with case.claim("a part that takes several rounds gets its own verdict") as claim:
        with claim.under(NO_FIRST_ROUND), in_process(slow):
            answers = decide_parts(parts, None)
        found = {number: answer.verdict for number, (_, answer) in answers.items()}
        for number in found:
            with claim.about(problem := parts[number].problem):
                right = verdict(wins(problem)), Verdict.UNKNOWN
                claim.expect(found[number] in right, f"it is {found[number].value}")
        claim.expect(Verdict.FALSE in found.values() or len(found) == _PARTS, "a part is left out")


def _check_stand_in(case: Case, failure: str) -> None:
    """The oracle that leads fails once, and another has to answer and to open the game."""
    with case.claim("auto stays right when its first oracle fails") as claim:
        with in_process(_Saboteur(case, failure, 0, once=True)):
            result = solve(case.problem, timeout=case.options.timeout)
        _expect_honest(case, claim, result)
        if result.verdict is not Verdict.UNKNOWN:
            expect_result(case, claim, result)


def _check_starved(case: Case) -> None:
    """Here the solver behind an oracle gives up, and the oracle has to notice."""
    problem, timeout = case.problem, case.options.timeout
    with case.claim("an oracle does not guess when its solver gives up") as claim:
        answer = ask(depqbf.solve, problem, case.rng().choice(["true", "false"]), timeout=timeout)
        claim.expect(answer.verdict is Verdict.UNKNOWN, "a silent program has a verdict")
        found = ask(_starved, smt.solve, problem, timeout=timeout).verdict
        claim.expect(found in (Verdict.UNKNOWN, case.truth()), f"z3 is said to say {found.value}")
    view = case.reduced or case.declared
    with (
        case.claim("a question does not guess when z3 gives up") as claim,
        suppress(UndecidedError),
    ):
        ordering = isolated(
            _starved, orderings.search, view.problem, "qmme-adjoint", seconds=timeout
        )
        member = view.memberships["qmme-adjoint"].ordering is not None
        claim.expect((ordering is not None) == member, f"it finds the ordering {ordering}")


def _starved(function: Callable[..., Any], *arguments: Any) -> Any:
    import z3

    z3.set_param("rlimit", 1)
    try:
        return function(*arguments)
    finally:
        z3.set_param("rlimit", 0)


def _expect_honest(case: Case, claim: Claim, result: Result) -> None:
    if result.verdict is Verdict.UNKNOWN:
        claim.expect(bool(result.reason), "an unknown has no reason")
        claim.expect(
            not (result.strategy or result.counter_strategy or result.certifiable),
            "an unknown has evidence",
        )
    else:
        claim.expect(result.verdict is case.truth(), f"it says {result.verdict.value}")


def _answered_question(case: Case, failure: str) -> str | None:
    problem = case.problem
    prefix = tuple(range(len(problem.variables)))
    rules = greedy(case, prefix)
    asked: list[tuple[Callable[..., object], tuple[object, ...]]] = [
        (questions.find_violation, (Property.QBTP, prefix)),
        (questions.find_ordering, ("qbtp-adjoint",)),
        (questions.find_losing_play, (rules,)),
        (questions.find_look_ahead, (rules,)),
    ]
    question, arguments = case.rng().choice(asked)
    try:
        with in_process(_Saboteur(case, failure, 0)):
            question(problem, *arguments, timeout=case.options.timeout)
    except (WorkerFailure, TooLargeError, UndecidedError):
        return None
    return question.__name__
