"""An oracle that lies or fails after its verdict, and a caller who makes a move that is none."""

from collections.abc import Callable
from functools import partial
from random import Random
from typing import cast

from qcsp_verify.deciding.result import ContradictionError
from qcsp_verify.deciding.solver import solve
from qcsp_verify.errors import InputError, UndecidedError
from qcsp_verify.evidence import Verdict
from qcsp_verify.execution.isolation import in_process
from qcsp_verify.execution.worker import WorkerFailure
from qcsp_verify.harness.case import Case, NoAnswer
from qcsp_verify.oracles.answer import known
from qcsp_verify.problem import Value


def check(case: Case) -> None:
    problem, timeout, true = case.problem, case.options.timeout, case.truth() is Verdict.TRUE
    with case.claim("a wrong verdict gets no certificate") as claim:
        with in_process(lambda *_: known(not true)):
            lie = solve(problem, engine="pysat", timeout=timeout)
        claim.expect(_raises(ContradictionError, lambda: lie.certificate), "it has one")
    with case.claim("a search for a proof that fails gives none, and can be repeated") as claim:
        result = solve(problem, engine="pysat", timeout=timeout)
        if result.verdict is Verdict.UNKNOWN:
            raise NoAnswer(result.failure, f"pysat: {result.reason}")
        if len(problem.blocks) > 1:
            with in_process(_time_out):
                claim.expect(_raises(UndecidedError, result.certify), "it gives one")
        proof = result.certify(timeout=timeout)
        claim.expect(proof is not None and proof["verdict"] == case.truth().value, "it gives none")
    _check_moves(case, case.rng())


def _check_moves(case: Case, rng: Random) -> None:
    result = case.solved("auto")
    strategy = result.strategy or result.counter_strategy
    if strategy is None or (game := strategy.start()).turn is None:
        return
    turn, before = game.turn, game.assignment
    value = rng.choice(turn.domain)
    strays: list[object] = [None, f"{turn.domain}", [value], True, False]
    strays += [float(value), str(value)] if isinstance(value, int) else [len(turn.domain)]
    with case.claim("a game refuses what is not a value, and stays as it was") as claim:
        for stray in strays:
            if not any(type(stray) is type(a) and stray == a for a in turn.domain):
                refused = _raises(InputError, partial(game.move, cast(Value, stray)))
                claim.expect(refused, f"it takes {stray!r} for {turn.name}")
        claim.expect((game.turn, game.assignment) == (turn, before), "the game has moved on")
        claim.expect(_raises(InputError, strategy.play), "it plays with a move missing")


def _time_out(*_: object) -> None:
    raise WorkerFailure("timeout", "injected")


def _raises(kind: type[Exception], action: Callable[[], object]) -> bool:
    try:
        action()
    except kind:
        return True
    return False
