"""The encodings of an instance that is too large for their solvers, on easy instances like it.

These keep its variables, values and tables, which is what a writer's mistakes depend on.
"""

import json
from dataclasses import replace
from random import Random

from qcsp_verify.encodings import encode
from qcsp_verify.encodings.clauses import clause_variables
from qcsp_verify.evidence import Verdict
from qcsp_verify.formats import loads
from qcsp_verify.generators.critical import flipped
from qcsp_verify.generators.draft import late
from qcsp_verify.harness.case import Case, verdict_of
from qcsp_verify.oracles import oracle
from qcsp_verify.problem import Problem, Quantifier

_SMALL = 16
_FREE_UNIVERSALS = 2
_THINNED_ENTRIES = 2500
_READERS = {"smt2": "z3", "qdimacs": "depqbf"}


def check(case: Case) -> None:
    if max(case.sizes[size] for size in ("variables", "values")) <= _SMALL:
        if case.affords("legend", 1 + case.effort.entries / 100, worth=0.3):
            _check_legends(case)
        return
    rng, entries = case.rng(), case.effort.entries
    large = max(case.sizes[size] for size in ("neighbours", "values", "blocks")) > 4 * _SMALL
    for encoding, cost in (("smt2", 60), ("qdimacs", 200), ("qcir", 30)):
        if not case.affords(
            encoding, (5 + entries / cost) * (1 + entries // 20_000), worth=16 if large else 1
        ):
            continue
        with case.claim(f"the {encoding} text of an easier instance has its verdict") as claim:
            if case.sizes["universals"] and entries <= _THINNED_ENTRIES and rng.random() < 0.5:
                problem = _thinned(case.problem, rng)
                expected = case.decide(problem)
            else:
                problem, expected = _pinned(case.problem, rng)
            found = _decided(case, problem, encoding)
            claim.expect(found in (None, expected), f"it is not {expected.value}")
            claim.tested = found is not None


def _check_legends(case: Case) -> None:
    """A user decodes another solver's answer with the comments at the top of the text."""
    skipped = clause_variables(case.problem)
    listed = [(i, v) for i, v in enumerate(case.problem.variables) if i not in skipped]
    settings = [f"{json.dumps(v.name)} = {json.dumps(a)}" for _, v in listed for a in v.domain]
    domains = [
        f"x{i} is {json.dumps(v.name)}: {' '.join(map(json.dumps, v.domain))}" for i, v in listed
    ]
    for encoding, mark in (("qdimacs", "c "), ("qcir", "# "), ("smt2", "; ")):
        with case.claim(f"the legend of the {encoding} text has each value in its place") as claim:
            lines = encode(case.problem, encoding).splitlines()
            _, *legend = (line.removeprefix(mark) for line in lines if line.startswith(mark))
            if encoding == "smt2":
                claim.expect(legend == domains, f"it is {legend}")
            else:
                claim.expect([x.rpartition(":")[0] for x in legend] == settings, f"it is {legend}")


def _decided(case: Case, problem: Problem, encoding: str) -> Verdict | None:
    """By the encoding's own solver or, where there is none, by reading the text back."""
    name = _READERS.get(encoding)
    if name is not None and name in case.options.oracles:
        answer = oracle(name).decide(problem, timeout=case.patience)
        if answer.failure == "timeout" and case.patience < case.options.timeout:
            case.features.add(f"{name} gave up")
            return None
        return verdict_of(name, answer)
    return None if encoding == "smt2" else case.decide(loads(encode(problem, encoding)))


def _thinned(problem: Problem, rng: Random) -> Problem:
    """All but a few universals have one value left. The blocks stay as they are."""
    kept = {i: range(len(variable.domain)) for i, variable in enumerate(problem.variables)}
    universals = [i for i in kept if problem.variables[i].universal]
    constrained = sorted({i for scope in problem.relations for i in scope} & {*universals})
    free = {late(rng, constrained or universals) for _ in range(_FREE_UNIVERSALS)}
    return problem.project(kept | {i: [rng.choice(kept[i])] for i in universals if i not in free})


def _pinned(problem: Problem, rng: Random) -> tuple[Problem, Verdict]:
    """One play is left. It breaks no constraint, or just one, in one tuple."""
    play = [late(rng, range(len(variable.domain))) for variable in problem.variables]
    used = [(i, play[i], j, play[j]) for i, j in problem.relations]
    sizes = [len(variable.domain) for variable in problem.variables]
    used.sort(key=lambda pair: max(sizes[pair[0]], sizes[pair[2]]) > _SMALL)
    broken = late(rng, used) if used and rng.random() < 0.7 else None
    problem = flipped(problem, [pair for pair in used if problem.allows(*pair) == (pair == broken)])
    variables = [replace(v, quantifier=Quantifier.EXISTS) for v in problem.variables]
    pinned = Problem(variables, problem.constraints(), [(i, 1 << a) for i, a in enumerate(play)])
    return pinned, Verdict.FALSE if broken else Verdict.TRUE
