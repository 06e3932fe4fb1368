"""Certificates that break one rule of their format, and would pass if it were not enforced."""

from collections.abc import Iterator
from random import Random
from typing import Any

from qcsp_verify import definitions
from qcsp_verify.certificates.checker import FORMAT_2
from qcsp_verify.certificates.checker.formula import Formula
from qcsp_verify.certificates.checker.instance import Instance
from qcsp_verify.certificates.checker.strategy import Strategy
from qcsp_verify.deciding.solver import solve
from qcsp_verify.evidence import Verdict
from qcsp_verify.generators.draft import late
from qcsp_verify.harness.case import Case
from qcsp_verify.harness.stages.plays import Fits
from qcsp_verify.problem import Problem

Data = dict[str, Any]
Cheats = Iterator[tuple[str, Data]]

_NO_STRATEGY: Data = {"kind": "strategy", "gates": [], "defined": [], "lists": [], "moves": []}
_PROVED_VARIABLES = 8


def cheats(case: Case, certificate: Data, rng: Random) -> Cheats:
    """Each with what it does, in words."""
    verdict = Verdict(certificate["verdict"])
    wrong = Verdict.FALSE if verdict is Verdict.TRUE else Verdict.TRUE
    heading = {"format": FORMAT_2, "sha256": certificate["sha256"]}
    for trick, evidence in rng.sample(list(_hollow(case, wrong, rng)), 2):
        yield trick, heading | {"verdict": wrong.value, "evidence": evidence}
    implied = {"kind": "class" if verdict is Verdict.TRUE else "removals"}
    real = certificate.get("evidence") or implied | {
        key: item for key, item in certificate.items() if key not in (*heading, "verdict")
    }
    yield "the evidence for the other verdict", heading | {"verdict": wrong.value, "evidence": real}
    found = [*_of_the_kernel(case, certificate.get("evidence", {}), rng)]
    if certificate.get("evidence", {}).get("kind") == "strategy":
        found += _of_a_strategy(case.problem, verdict, certificate["evidence"], rng)
    for trick, evidence in found:
        claimed = Verdict.TRUE if evidence["kind"] == "kernel" else verdict
        yield trick, heading | {"verdict": claimed.value, "evidence": evidence}


def _hollow(case: Case, wrong: Verdict, rng: Random) -> Cheats:
    """Evidence for the wrong verdict, with nothing behind it."""
    variables = case.problem.variables
    empty = _NO_STRATEGY | {"lines": [], "proof": ["0"]}
    yield "an empty proof", empty | {"proof": rng.choice([[], ["0"], ["d 0"], ["1 0"]])}
    yield "a false lemma", empty | {"proof": ["-1 0", "0"]}
    line = {"list": 0, "when": [], "play": [], "proof": rng.choice([[], ["-1 0"]])}
    yield "a false goal", empty | {"lists": [{"variables": [], "goal": -1}], "lines": [line]}
    yield "no steps", {"kind": "rules", "steps": []}
    if len(variables) <= _PROVED_VARIABLES:
        # No play follows such a strategy, so none beats it.
        for k, wires in Formula(Instance(case.problem), wrong).wires.items():
            if len(wires) == 2 and variables[k].universal == (wrong is Verdict.FALSE):
                defined = [{"variable": variables[k].name, "second": wires[0]}]
                yield "a variable defined as its own opposite", empty | {"defined": defined}
                twice = [{"variable": variables[k].name, "second": sign} for sign in (1, -1)]
                yield "a variable defined twice", empty | {"defined": twice}
    if wrong is Verdict.FALSE:
        k = late(rng, range(len(variables)))
        name, domain = variables[k].name, list(variables[k].domain)
        removal = {"variable": name, "values": domain[1:] or domain, "cause": "unary"}
        part = {"kind": "part", "removals": [removal], "variables": [name], "evidence": empty}
        yield "a part with values removed at will", part
        if len(variables) <= _PROVED_VARIABLES:
            yield from _narrowed(case, rng)
        return
    # A universal that is played like an existential can often be satisfied.
    values: list[int] = []
    fits = Fits(case.problem)
    for k in range(len(variables)):
        values.append(max(fits.values(k, values).bit_length() - 1, 0))
    listed = [variable.domain[a] for variable, a in zip(variables, values, strict=True)]
    yield from 2 * [("one play as a solution", {"kind": "solution", "values": listed})]


def _narrowed(case: Case, rng: Random) -> Cheats:
    """A real refutation of what is left of a true instance, when each existential has one value."""
    variables = case.problem.variables
    kept = {i: list(range(len(v.domain))) for i, v in enumerate(variables)}
    removals = []
    for i, v in enumerate(variables):
        if not v.universal and len(v.domain) > 1:
            kept[i] = [a := rng.choice(kept[i])]
            values = [*v.domain[:a], *v.domain[a + 1 :]]
            removals.append({"variable": v.name, "values": values, "cause": "unary"})
    if inner := _evidence_for(case, case.problem.project(kept), Verdict.FALSE):
        part = {"kind": "part", "removals": removals, "variables": [v.name for v in variables]}
        yield from 2 * [("a real proof after removals without cause", part | {"evidence": inner})]


def _of_the_kernel(case: Case, evidence: Data, rng: Random) -> Cheats:
    """No variable of a part can be placed, or be left out, or stand alone."""
    if case.reduced is None or not case.reduction.kernel.parts:
        return
    variables, (ordering, parts) = case.reduced.problem.variables, case.reduction.kernel
    stuck = len(case.reduced.memberships["qmme-adjoint"].obstacles)
    names = [variables[i].name for i in ordering]
    domains = {variable.name: list(variable.domain) for variable in variables}
    bare = {"kind": "kernel", "domains": domains, "placed": names[stuck:], "parts": []}
    if case.truth() is Verdict.FALSE and len(parts) == 1:
        # Without its last variable, the rest of a false part is often true.
        *rest, last = (variables[i].name for i in parts[0])
        smaller = case.reduction.subproblem(parts[0][:-1])
        if len(rest) <= _PROVED_VARIABLES and (inner := _evidence_for(case, smaller, Verdict.TRUE)):
            placed, part = [last, *names[stuck:]], {"variables": rest, "evidence": inner}
            yield "a kernel with one more placed", bare | {"placed": placed, "parts": [part]}
    if case.truth() is Verdict.TRUE:
        yield "a kernel that is all placed", bare | {"placed": names}
        alone = [
            {"variables": [v.name], "evidence": {"kind": "solution", "values": [v.domain[0]]}}
            for part in parts
            for v in map(variables.__getitem__, part)
            if not v.universal
        ]
        yield "parts that share constraints", bare | {"parts": alone}
    if evidence.get("kind") == "kernel":
        listed = list(evidence["parts"])
        part = listed.pop(late(rng, range(len(listed))))
        yield "a kernel without one of its parts", evidence | {"parts": listed}
        hollow = part | {"evidence": _NO_STRATEGY | {"lines": [], "proof": []}}
        yield "a part without a proof", evidence | {"parts": [*listed, hollow]}
        yield "a part twice", evidence | {"parts": [*listed, part, part]}
        yield from _outside_the_parts(case, evidence, rng)


def _outside_the_parts(case: Case, evidence: Data, rng: Random) -> Cheats:
    """The placed variables with values that are not arc consistent, or in a forbidden order."""
    problem, placed = case.problem, evidence["placed"]
    variables = [problem.variables[problem.positions[name]] for name in placed]
    if reduced := [v for v in variables if len(evidence["domains"][v.name]) < len(v.domain)]:
        v = late(rng, reduced)
        restored = evidence["domains"] | {v.name: list(v.domain)}
        yield "a placed variable with all its values", evidence | {"domains": restored}
    ordering = case.reduction.kernel.ordering
    stuck, moved = ordering[: len(ordering) - len(placed)], ordering[len(ordering) - len(placed) :]
    if not definitions.is_semi_compatible(problem, (*stuck, *moved[::-1])):
        yield "placed variables in a forbidden order", evidence | {"placed": placed[::-1]}


def _evidence_for(case: Case, problem: Problem, verdict: Verdict) -> Data | None:
    """Evidence of the kind that a part may have, if the instance has this verdict."""
    result = solve(problem, engine="pysat", timeout=case.options.timeout)
    proof = result.certificate if result.verdict is verdict else None
    return None if proof is None else dict(proof["evidence"])


def _of_a_strategy(problem: Problem, verdict: Verdict, evidence: Data, rng: Random) -> Cheats:
    """Additions that the proof does not use, so that only the rule itself stands in their way."""
    formula = Strategy(Instance(problem), verdict, evidence).formula
    variables, lists = problem.variables, evidence["lists"]
    theirs = [k for k in formula.wires if variables[k].universal == (verdict is Verdict.TRUE)]
    if theirs:
        stolen = {"variables": [variables[rng.choice(theirs)].name], "goal": 1}
        yield "a move for the other player", evidence | {"lists": [*lists, stolen]}
    if taken := [name for each in lists for name in each["variables"]]:
        again = {"variables": [rng.choice(taken)], "goal": 1}
        yield "a variable in two lists", evidence | {"lists": [*lists, again]}
    if not evidence["lines"]:
        return
    line = rng.choice(evidence["lines"]) | {"proof": []}

    def with_line(**changes: Any) -> Data:
        return evidence | {"lines": [*evidence["lines"], line | changes]}

    own = lists[line["list"]]["variables"]
    if line["play"]:
        yield "two moves for one variable", with_line(play=[*line["play"], line["play"][-1]])
    foreign = [at for at, move in enumerate(evidence["moves"]) if move["variable"] not in own]
    if foreign:
        yield "a move of another list", with_line(play=[*line["play"], rng.choice(foreign)])
    first = min(problem.positions[name] for name in own)
    reads = {abs(wire): k for k, wires in formula.wires.items() for wire in wires if abs(wire) > 1}
    for gate, inputs in formula.gates.items():
        reads[gate] = max([reads[abs(literal)] for literal in inputs], default=-1)
    if future := [literal for literal, k in reads.items() if k >= first]:
        for literal in {min(future, key=reads.__getitem__), *rng.choices(future, k=2)}:
            when = [*line["when"], rng.choice([1, -1]) * literal]
            yield "a line that reads a later move", with_line(when=when)
