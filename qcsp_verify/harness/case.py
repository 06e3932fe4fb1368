"""One instance under cross-check: what the stages share, and how they record a comparison."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from math import prod
from random import Random

from qcsp_verify import certificates
from qcsp_verify.deciding.classification import Classification, classify
from qcsp_verify.deciding.result import ContradictionError, Result
from qcsp_verify.deciding.solver import solve
from qcsp_verify.errors import TooLargeError, UndecidedError
from qcsp_verify.evidence import Verdict
from qcsp_verify.execution.worker import WorkerFailure
from qcsp_verify.formats import written
from qcsp_verify.generators.specimen import Specimen
from qcsp_verify.harness.coverage import features_of, sizes_of
from qcsp_verify.harness.effort import Effort
from qcsp_verify.harness.options import Options
from qcsp_verify.harness.report import Check, Outcome
from qcsp_verify.harness.switches import Settings, described, moved
from qcsp_verify.harness.view import View
from qcsp_verify.oracles import Answer, available, oracle
from qcsp_verify.oracles.qcir import decide_qcir
from qcsp_verify.oracles.qdimacs import MAX_UNIVERSAL_BITS, decide_qdimacs
from qcsp_verify.problem import Problem, Variable
from qcsp_verify.rules import Derivation, derive_from
from qcsp_verify.tractable.network import Network
from qcsp_verify.tractable.reduction import Reduction

_TINY_PLAYS = 10**6
_TINY_BITS = 16
_SMALL_VARIABLES = 24
_FEW_PARTS = 4
_ORACLE_WORTH = 2
_PATIENCE = 4.0
_TEXT_READERS = {"qcir": decide_qcir, "qdimacs": decide_qdimacs}
_OUTCOMES: dict[str | None, Outcome] = {
    "crash": "crashed",
    "timeout": "timeout",
    "memory": "memory",
}


class NoAnswer(Exception):
    """The other side of a comparison is missing."""

    def __init__(self, failure: str | None, detail: str) -> None:
        super().__init__(detail)
        self.outcome = _OUTCOMES.get(failure, "unknown")


class _Disagreement(Exception):
    pass


class Claim:
    """A claim counts as agreed only when at least one expectation was tested."""

    def __init__(self) -> None:
        self.tested = False

    def expect(self, holds: bool, otherwise: str) -> None:
        self.tested = True
        if not holds:
            raise _Disagreement(otherwise)

    def expect_none(self, objection: object, otherwise: str = "{}") -> None:
        self.expect(objection is None, otherwise.format(objection))

    @contextmanager
    def about(self, other: Problem) -> Iterator[None]:
        """A failure inside shows this instance, which is not the one that will be saved."""
        with _remarking(lambda: f"on\n{written(other, 'json')}"):
            yield

    @contextmanager
    def under(self, settings: Settings) -> Iterator[None]:
        """Move these switches. A failure inside names them."""
        with _remarking(lambda: described(settings)), moved(settings):
            yield


@contextmanager
def _remarking(remark: Callable[[], str]) -> Iterator[None]:
    try:
        yield
    except _Disagreement as error:
        raise _Disagreement(f"{error}, {remark()}") from None
    except Exception as error:
        error.add_note(remark())
        raise


def verdict_of(name: str, answer: Answer) -> Verdict:
    """An answer's verdict. "Unknown" ends the comparison unconfirmed."""
    if answer.verdict is Verdict.UNKNOWN:
        raise NoAnswer(answer.failure, f"{name}: {answer.reason}")
    return answer.verdict


def _all_visible(problem: Problem) -> Problem:
    """The same tables with no variable marked auxiliary, and no move restricted."""
    if not any(variable.auxiliary for variable in problem.variables):
        return problem.bare()
    variables = [Variable(v.name, v.quantifier, v.domain) for v in problem.variables]
    return Problem(variables, problem.constraints(), problem.unary.items(), name=problem.name)


class Case:
    """``problem`` is the specimen's binary form, in which a play shows every variable."""

    def __init__(self, specimen: Specimen, options: Options, watch: Callable[[Case], None]) -> None:
        self._watch = watch
        self.specimen = specimen
        self.problem = _all_visible(specimen.problem)
        self.sizes = sizes_of(specimen.problem)
        self.features = {*specimen.features, *features_of(specimen.problem)}
        """With ``sizes``, what the report says was covered. A stage adds what only it can see."""
        self.effort = Effort(self.problem, sampled=specimen.sampled)
        self.options = options
        self.stage = ""
        self.checks: list[Check] = []
        self.answers: dict[str, Answer] = {}
        self.proved = Verdict.UNKNOWN
        """The verdict of a certificate that the checker accepted."""
        self._results: dict[str, Result] = {}

    def rng(self) -> Random:
        """The same for this stage whenever it meets these tables."""
        return self.effort.rng(self.stage)

    def affords(self, purpose: str, cost: float, worth: float = 1) -> bool:
        """Whether to ask for a second opinion that takes about ``cost`` milliseconds."""
        return self.effort.affords(f"{self.stage} {purpose}", cost, worth)

    @contextmanager
    def claim(self, text: str) -> Iterator[Claim]:
        """Record one comparison, however it ends."""
        claim = Claim()
        outcome: Outcome = "agreed"
        detail = ""
        try:
            yield claim
        except _Disagreement as disagreement:
            outcome, detail = "disagreed", str(disagreement)
        except NoAnswer as missing:
            outcome, detail = missing.outcome, str(missing)
        except WorkerFailure as failure:
            outcome, detail = _OUTCOMES[failure.kind], failure.detail
        except UndecidedError as error:
            outcome, detail = _OUTCOMES.get(error.failure, "unknown"), str(error)
        except TooLargeError as error:
            outcome, detail = "unknown", str(error)
        except ContradictionError as error:
            outcome, detail = "disagreed", str(error)
        except MemoryError:
            outcome, detail = "memory", "ran out of memory"
        except Exception:
            outcome, detail = "crashed", traceback.format_exc().strip()
        if claim.tested or outcome != "agreed":
            self.checks.append(Check(self.stage, text, outcome, detail))
        if outcome in ("disagreed", "crashed"):
            self._watch(self)

    @cached_property
    def polynomial(self) -> Result:
        return solve(self.problem, engine="tractable")

    @cached_property
    def reduction(self) -> Reduction:
        return Reduction(self.problem)

    @cached_property
    def declared(self) -> View:
        return View(Network(self.problem))

    @cached_property
    def reduced(self) -> View | None:
        """The instance after arc consistency, or None when that refutes it."""
        if self.reduction.propagation.refuted:
            return None
        if not self.reduction.propagation.removals:
            return self.declared
        return View(self.reduction.network)

    @cached_property
    def derivation(self) -> Derivation:
        return derive_from(self.reduction)

    @cached_property
    def classification(self) -> Classification:
        return classify(self.problem)

    @property
    def solving_time(self) -> float:
        """Each part of the kernel is a question of its own."""
        parts = len(self.polynomial.kernel_parts or ())
        return self.options.timeout * max(1, parts / _FEW_PARTS)

    def solved(self, engine: str) -> Result:
        if engine not in self._results:
            seconds = self.solving_time if engine == "auto" else self.options.timeout
            self._results[engine] = solve(self.problem, engine=engine, timeout=seconds)
        return self._results[engine]

    @cached_property
    def oracles(self) -> list[str]:
        """Those that suit this size. The exhaustive ones are only for tiny instances."""
        sizes = [len(variable.domain) for variable in self.problem.variables]
        names = list(self.options.oracles)
        if self.options.oracles == available():
            names = [name for name in names if self._suits(name)]
        bits = sum((size - 1).bit_length() for size in sizes)
        if "brute" in self.options.oracles and bits <= _TINY_BITS:
            names.append("qcir")
            wanted = self.effort.sampled or "depqbf" not in names
            if wanted and self.effort.universal_bits <= MAX_UNIVERSAL_BITS:
                cost = 2**self.effort.universal_bits * self.effort.entries / 1000
                names += ["qdimacs"] * self.effort.affords("qdimacs", 1 + cost)
        if "brute" in names and len(names) > 1 and prod(sizes) > _TINY_PLAYS:
            names.remove("brute")
        return names

    def _suits(self, name: str) -> bool:
        effort = self.effort
        if name == "brute":
            plays = prod(len(v.domain) for v in self.problem.variables[:_SMALL_VARIABLES])
            tiny = len(self.problem.variables) <= _SMALL_VARIABLES and plays <= _TINY_PLAYS
            return tiny and effort.affords(name, 0.5 + plays / 5000)
        if effort.sampled:
            if name != "pysat" and self._open and len(self.reduction.kernel.parts) > _FEW_PARTS:
                return False  # their time multiplies over the parts
            return name == "pysat" or effort.affords(name, effort.oracle_cost(name), _ORACLE_WORTH)
        # Only a polynomial verdict has a check that takes no search.
        return self._open or effort.affords(name, effort.oracle_cost(name))

    @property
    def _open(self) -> bool:
        with suppress(Exception):  # the stages that need the verdict report the crash
            return self.polynomial.verdict is Verdict.UNKNOWN
        return True

    def answer(self, name: str) -> Answer:
        if name not in self.answers:
            decide = _TEXT_READERS.get(name) or oracle(name).decide
            limit = self.patience if self._optional(name) else self.options.timeout
            self.answers[name] = decide(self.problem, timeout=limit)
        return self.answers[name]

    @property
    def patience(self) -> float:
        """The seconds for an opinion that was only drawn."""
        return min(self.options.timeout, _PATIENCE) if self.effort.sampled else self.options.timeout

    def _optional(self, name: str) -> bool:
        """Drawn as a further opinion, and known to meet the odd instance that defeats it."""
        drawn = self.effort.sampled and self.options.oracles == available()
        return drawn and name in ("z3", "depqbf")

    def gave_up(self, name: str) -> bool:
        """Whether an optional oracle ran out of time. That makes no comparison, and is noted."""
        if late := self._optional(name) and self.answer(name).failure == "timeout":
            self.features.add(f"{name} gave up")
        return late

    def truth(self) -> Verdict:
        """The verdict to judge others by. On a small instance, that of every oracle that has one.

        On a larger one it is the first to be had: by construction, by a checked certificate, or
        from an oracle.
        """
        small = len(self.problem.variables) <= _SMALL_VARIABLES and not self.effort.sampled
        if not small and self._settled is not None:
            return self._settled
        for name in sorted(self.oracles, key=lambda name: name != "pysat"):
            if self.answer(name).verdict is not Verdict.UNKNOWN and not small:
                break
        verdicts = {a.verdict for name, a in self.answers.items() if name != "solver"}
        verdicts.discard(Verdict.UNKNOWN)
        if len(verdicts) == 1:
            return verdicts.pop()
        if not verdicts and self._settled is not None:
            return self._settled
        why = "the oracles contradict each other" if verdicts else "no oracle decided it"
        raise NoAnswer(None, why)

    @cached_property
    def _settled(self) -> Verdict | None:
        if self.specimen.known is not None or self._open:
            return self.specimen.known
        checked = certificates.check(self.problem, self.polynomial.certificate)
        if checked.valid:
            self.proved = checked.verdict
        return checked.verdict if checked.valid else None

    def decide(self, other: Problem) -> Verdict:
        """The verdict on a derived instance, from the first oracle that has one."""
        for name in sorted(self.options.oracles, key=lambda name: name != "pysat"):
            answer = oracle(name).decide(other, timeout=self.options.timeout)
            if answer.verdict is not Verdict.UNKNOWN or answer.failure == "crash":
                break
        return verdict_of(name, answer)

    def names(self, variables: Sequence[int]) -> str:
        return " ".join(self.problem.variables[i].name for i in variables)
