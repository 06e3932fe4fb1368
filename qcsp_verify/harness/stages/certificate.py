"""Every verdict's certificate, and the strategy that it holds."""

import json
from contextlib import suppress
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any

from qcsp_verify import certificates, definitions
from qcsp_verify.bits import members
from qcsp_verify.certificates.checker import examine
from qcsp_verify.certificates.checker.clausal import refutation_fault
from qcsp_verify.certificates.checker.formula import FALSE, Formula
from qcsp_verify.certificates.checker.instance import Instance
from qcsp_verify.certificates.checker.strategy import Strategy as DecisionLists
from qcsp_verify.certificates.export import export, unfold
from qcsp_verify.certificates.reader import read_certificate
from qcsp_verify.deciding.replay import strategy_from
from qcsp_verify.deciding.result import Result
from qcsp_verify.deciding.solver import solve_reduced
from qcsp_verify.errors import InputError
from qcsp_verify.evidence import Verdict
from qcsp_verify.harness.case import Case, Claim, NoAnswer
from qcsp_verify.harness.stages.engines import expect_strategy, proof_cost
from qcsp_verify.harness.stages.plays import Fits
from qcsp_verify.problem import Problem

_EXPORTED_PLAYS = 8
_FORMULA_PLAYS = 4


def check(case: Case) -> None:
    polynomial = case.polynomial.verdict is not Verdict.UNKNOWN
    with case.claim("the checker accepts the certificate") as claim:
        _expect_certified(case, claim, case.polynomial if polynomial else case.solved("auto"))
    if not polynomial and case.affords("at once", proof_cost(case), worth=0.3):
        with case.claim("the checker accepts what is proved in the same search") as claim:
            result = solve_reduced(case.reduction, case.solving_time, monotonic(), prove=True)
            _expect_certified(case, claim, result)
    if case.affords("formula", 1 + case.effort.entries / 100, worth=0.7):
        with case.claim("the checker's formula holds of the plays that its winner loses") as claim:
            _expect_formula(claim, case.problem, case.rng())
    if proves_whole(case):
        with case.claim("the checker accepts the certificate of pysat") as claim:
            _expect_certified(case, claim, case.solved("pysat"))


def proves_whole(case: Case) -> bool:
    """Whether the oracle also proves the instance as given, with no polynomial step before it."""
    return "pysat" in case.oracles and case.effort.affords("whole", proof_cost(case), worth=2)


def _expect_certified(case: Case, claim: Claim, result: Result) -> None:
    if result.verdict is Verdict.UNKNOWN:
        raise NoAnswer(result.failure, f"{result.method}: {result.reason}")
    claim.expect(result.certificate is not None, "the answer has no certificate")
    stored = json.loads(json.dumps(result.certificate))
    checked = certificates.check(case.problem, stored)
    claim.expect(checked.valid, f"it is rejected: {checked.reason}")
    claim.expect(checked.verdict is result.verdict, "it proves the other verdict")
    known = case.specimen.known
    claim.expect(known in (None, checked.verdict), "it proves what is false by construction")
    case.proved = checked.verdict
    if case.affords("replay", 1 + 10 * case.effort.rows_cost, worth=0.5):
        expect_strategy(case, claim, strategy_from(case.problem, stored))
    if case.affords("files", 1 + proof_cost(case), worth=0.2):
        _expect_files(case, claim, stored)


def _expect_files(case: Case, claim: Claim, certificate: dict[str, Any]) -> None:
    """It is read from a file as it was, and its proofs stand as plain CNF and DRUP."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        path.write_text(json.dumps(certificate, ensure_ascii=False), encoding="utf-8")
        claim.expect(read_certificate(path) == certificate, "it changes on the way through a file")
        path.write_text(f'{{"verdict": "unknown", {json.dumps(certificate)[1:]}')
        with suppress(InputError):
            claim.expect_none(read_certificate(path), "a file with two verdicts is read")
        strategies = examine(case.problem, certificate)[1]
        for strategy in strategies if certificate["verdict"] == "true" else ():
            _expect_every_play(claim, strategy, case.rng())
        written = export(strategies, Path(folder))
        for cnf, proof in zip(written[::2], written[1::2], strict=True):
            lines = cnf.read_text().splitlines()[1:]
            clauses = [[int(word) for word in line.split()[:-1]] for line in lines]
            fault = refutation_fault(clauses, proof.read_text().splitlines())
            claim.expect_none(fault, "its exported proof fails: {}")


def _expect_every_play(claim: Claim, strategy: DecisionLists, rng: Random) -> None:
    """But for the clause that the winner loses, the exported CNF holds of any universal moves."""
    from pysat.solvers import Glucose4

    formula, universal = strategy.formula, strategy.formula.instance.universal
    loses = [FALSE, *[-formula.obeys(k) for k in range(len(universal))]]
    clauses = [list(clause) for clause in unfold(strategy)[1] if list(clause) != loses]
    with Glucose4(bootstrap_with=clauses) as solver:
        for _ in range(_EXPORTED_PLAYS):
            moves = [rng.choice(wires) for k, wires in formula.wires.items() if universal[k]]
            claim.expect(solver.solve(moves), "its exported CNF leaves out a play")


def _expect_formula(claim: Claim, problem: Problem, rng: Random) -> None:
    """The prover uses the same formula, so if it says too much, anything has a proof."""
    from pysat.solvers import Glucose4

    instance, fits = Instance(problem), Fits(problem)
    for verdict in Verdict.TRUE, Verdict.FALSE:
        formula = Formula(instance, verdict)
        for _ in range(_FORMULA_PLAYS):
            play: list[int] = []
            for k, whole in enumerate(instance.whole):
                stray = k in formula.wires and rng.random() * len(instance.whole) < 0.5
                play.append(rng.choice(members(whole if stray else fits.values(k, play) or whole)))
            won = definitions.broken_constraint(problem, play) is None
            with Glucose4(bootstrap_with=map(list, formula.clauses)) as solver:
                holds = solver.solve([wires[play[k]] for k, wires in formula.wires.items()])
            claim.expect(holds != (won == (verdict is Verdict.TRUE)), f"it misjudges {play}")
