"""Whole answers, from everything that can give one."""

from dataclasses import replace

from qcsp_verify import certificates, definitions
from qcsp_verify.encodings.clauses import clause_variables
from qcsp_verify.evidence import Verdict
from qcsp_verify.harness.case import Case, NoAnswer, verdict_of
from qcsp_verify.oracles import available, oracle
from qcsp_verify.problem import Problem, Quantifier

_PLAIN_VARIABLES = 60


def check(case: Case) -> None:
    """Each oracle against the known or the polynomial verdict or, failing those, another oracle."""
    leader, expected = "the polynomial solver", case.polynomial.verdict
    others = list(case.oracles)
    if (known := case.specimen.known) is not None:
        if expected is not Verdict.UNKNOWN:
            with case.claim(f"{leader} agrees with the construction") as claim:
                claim.expect(expected is known, f"it says {expected.value}, not {known.value}")
        else:
            leader, expected = "the construction", known
    if expected is Verdict.UNKNOWN:
        others.sort(key=lambda name: name != "pysat" and case.effort.sampled)
        decided = [name for name in others if case.answer(name).verdict is not Verdict.UNKNOWN]
        leader = "another oracle"
        if decided:
            leader, expected = decided[0], case.answer(decided[0]).verdict
            others.remove(leader)
    for name in others:
        if not case.gave_up(name):
            with case.claim(f"{name} agrees with {leader}") as claim:
                found = verdict_of(name, case.answer(name))
                claim.expect(found is expected, f"{name} says {found.value}, not {expected.value}")
    for name in case.oracles:
        _check_opening(case, name)
    if len(case.problem.variables) <= _PLAIN_VARIABLES:
        _check_solutions(case)
    if all(map(case.gave_up, others)) and known is None:
        _by_certificate(case, leader, expected)


def _check_opening(case: Case, name: str) -> None:
    problem, opening = case.problem, case.answer(name).opening
    if opening is None or not case.affords(name, case.effort.oracle_cost("pysat"), worth=4):
        return
    with case.claim(f"the opening of {name} wins") as claim:
        claim.expect(len(opening) == len(problem.blocks[0]), "it is not the first block")
        if len(problem.blocks) == 1:
            claim.expect_none(definitions.broken_constraint(problem, opening))
        else:
            pins = [*problem.unary.items(), *((i, 1 << a) for i, a in enumerate(opening))]
            rest = Problem(problem.variables, problem.constraints(), pins)
            claim.expect(case.decide(rest) is Verdict.TRUE, f"the positions {opening} lose")


def _check_solutions(case: Case) -> None:
    """With every variable existential, an opening has to give each kind of variable its value."""
    problem, effort = case.problem, case.effort
    if not any(variable.universal for variable in problem.variables):
        return
    variables = [replace(v, quantifier=Quantifier.EXISTS) for v in problem.variables]
    plain = Problem(variables, problem.constraints(), problem.unary.items())
    worth = 4 if clause_variables(plain) else 0.2
    for name in [name for name in case.options.oracles if name in ("z3", "depqbf")]:
        if not case.affords(f"plain {name}", 8 + effort.entries / 15, worth):
            continue
        answer = oracle(name).decide(plain, timeout=case.patience)
        with case.claim(f"a solution from {name} breaks no constraint") as claim:
            if answer.opening is not None:
                claim.expect_none(definitions.broken_constraint(plain, answer.opening))
            elif answer.failure != "timeout":
                found = verdict_of(name, answer)
                claim.expect(found is case.decide(plain), f"it says {found.value}")


def _by_certificate(case: Case, leader: str, expected: Verdict) -> None:
    if case.options.oracles != available() or not case.solved("auto").certifiable:
        raise NoAnswer(None, f"only {leader} gave a verdict, and one opinion is no comparison")
    with case.claim(f"the checker agrees with {leader}") as claim:
        checked = certificates.check(case.problem, case.solved("auto").certificate)
        claim.expect(checked.verdict is expected, checked.reason)
