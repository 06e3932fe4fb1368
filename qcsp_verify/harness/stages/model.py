"""What was read from a user's model, judged against the constraints as they were written."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from random import Random

from qcsp_verify import certificates
from qcsp_verify.building.assembly import released_form
from qcsp_verify.deciding.replay import strategy_from
from qcsp_verify.deciding.result import Result
from qcsp_verify.deciding.solver import solve
from qcsp_verify.errors import InputError
from qcsp_verify.evidence import Verdict
from qcsp_verify.generators.models import FILES, UNUSUAL_FILES, load_written
from qcsp_verify.harness import switches
from qcsp_verify.harness.case import Case, Claim, NoAnswer
from qcsp_verify.harness.stages.consistency import lopsided_table
from qcsp_verify.harness.stages.referee import (
    lost_game,
    wrong_moves,
    wrong_play,
    wrong_source,
    wrong_variables,
)
from qcsp_verify.harness.stages.writing import there_and_back
from qcsp_verify.problem import Problem
from qcsp_verify.reference.model import Model
from qcsp_verify.reference.writing import Written

_GAMES = 6
_SHORT = 3000
_BOOLEAN = ("qdimacs", "qcir")


def check(case: Case) -> None:
    files = case.specimen.model
    for number, file in enumerate(files if isinstance(files, tuple) else ()):
        if isinstance(file, Written) and file.spoilt:
            _check_refusal(case, file)
        elif isinstance(file, Written):
            _check_file(case, file, only_read=number >= FILES + UNUSUAL_FILES)


def _check_refusal(case: Case, file: Written) -> None:
    with case.claim(f"what is wrong or unsupported in {file.format} is refused") as claim:
        objection = None
        with suppress(InputError):
            objection = f"it is read as {load_written(file)}"
        _report(claim, objection, file)


def _check_file(case: Case, file: Written, *, only_read: bool) -> None:
    model, done, rng = file.model, len(case.checks), Random(file.text)

    @contextmanager
    def claim_that(text: str) -> Iterator[Callable[[str | None], None]]:
        with case.claim(f"a model in {file.format} {text}") as claim:
            try:
                yield lambda objection: _report(claim, objection, file)
            except Exception as error:
                if not hasattr(error, "__notes__"):
                    error.add_note(f"judging this {file}")
                raise

    def agreed() -> bool:
        return all(check.outcome == "agreed" for check in case.checks[done:])

    with claim_that("keeps its variables") as report:
        try:
            problem = load_written(file)
        except InputError:
            if not model.refusable:
                raise
            report(None)
            return
        report(wrong_variables(model, problem))
    if agreed():
        with claim_that("allows the same assignments") as report:
            report(wrong_play(model, problem) or lopsided_table(problem))
    if agreed() and _is_worth_rereading(file, problem):
        with case.claim(f"a model in {file.format} is the same by the methods for large ones") as c:
            _expect_same_when_switched(c, file, problem, rng)
    played = problem  # A saved copy has the same game, but may list other constraints.
    if agreed() and file.format in ("json", "python"):
        # These are saved as they were stated, and the copy must know their restrictions too.
        with claim_that("can be saved and read again") as report:
            copy, difference = there_and_back(problem, rng.choice(["json", "json", "pickle"]), rng)
            report(difference or wrong_moves(model, copy, rng))
            played = rng.choice([problem, copy])
    if only_read:
        return
    if agreed() and model.small and (released := released_form(problem)) is not None:
        with claim_that("allows the same assignments in the form of old certificates") as report:
            report(wrong_variables(model, released) or wrong_play(model, released))
            older = _solved(case, file, released, rng).certificate
            assert older is not None
            checked = certificates.check(problem, older)
            report(None if checked.valid else f"its certificate is rejected: {checked.reason}")
            if certificates.check(problem, older | {"sha256": "0" * 64}):
                report("any hash will do")
            report(lost_game(model, strategy_from(problem, older), rng, existential=model.truth()))
    # A circuit's constraints speak of its gates too, which the model leaves unnamed.
    if agreed() and model.small and file.format != "qcir" and rng.random() < 0.3:
        with claim_that("knows which constraint says what") as report:
            report(wrong_source(model, problem, rng))
            if not _has_restrictions(model) and rng.random() < 0.5:
                report(wrong_source(model, problem.bare(), rng, as_stated=False))
    if agreed() and len(set(model.outcomes.values())) == 1:
        # XCSP3 has no way to write an empty table, so the writer has to find another.
        with claim_that("can be saved as XCSP3 and read again") as report:
            report(there_and_back(problem, "xcsp3", rng)[1])
    if agreed() and model.small:
        with claim_that("has its verdict, and a strategy that wins it") as report:
            result = _solved(case, file, played, rng)
            truth = result.verdict is Verdict.TRUE
            report(None if truth == model.truth() else f"it is not {result.verdict.value}")
            strategy = result.strategy if truth else result.counter_strategy
            if _has_restrictions(model) and result.certificate and rng.random() < 0.5:
                strategy = strategy_from(played, result.certificate)
            if strategy is not None:
                for _ in range(_GAMES if len({v.universal for v in model.variables}) > 1 else 1):
                    report(lost_game(model, strategy, rng, existential=truth))


def _is_worth_rereading(file: Written, problem: Problem) -> bool:
    """Small, and with a wide constraint, for which the readers have several methods."""
    model = file.model
    if not model.small or model.limits or len(file.text) > _SHORT or file.format in _BOOLEAN:
        return False
    return any(variable.auxiliary for variable in problem.variables)


def _expect_same_when_switched(claim: Claim, file: Written, usual: Problem, rng: Random) -> None:
    with claim.under(switches.drawn(rng, switches.READING)):
        try:
            problem = load_written(file)
        except InputError:
            if not file.model.refusable:
                raise
            return
        if problem != usual:
            objection = wrong_variables(file.model, problem) or wrong_play(file.model, problem)
            _report(claim, objection or lopsided_table(problem), file)


def _has_restrictions(model: Model) -> bool:
    return any(variable.where for variable in model.variables)


def _solved(case: Case, file: Written, problem: Problem, rng: Random) -> Result:
    """Each engine has its own way to a strategy, and all must keep to the legal moves."""
    engine = rng.choice(["auto", "rules", "pysat"]) if _has_restrictions(file.model) else "auto"
    result = solve(problem, engine=engine, timeout=case.options.timeout)
    if result.verdict is Verdict.UNKNOWN and engine == "rules":
        result = solve(problem, timeout=case.options.timeout)
    if result.verdict is Verdict.UNKNOWN:
        raise NoAnswer(None, f"{result.reason}, on this {file}")
    return result


def _report(claim: Claim, objection: str | None, file: Written) -> None:
    claim.expect(objection is None, f"{objection}, in this {file}" if objection else "")
