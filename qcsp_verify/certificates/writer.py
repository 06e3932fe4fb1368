"""Puts the solver's evidence into the user's names. The checker trusts none of this."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qcsp_verify.bits import full, members
from qcsp_verify.certificates.checker import FORMAT, fingerprint
from qcsp_verify.evidence import Cause, Removal
from qcsp_verify.problem import Problem, Value, Variable


def certify_false(problem: Problem, removals: Sequence[Removal]) -> dict[str, Any]:
    """``removals`` ends by emptying a domain, or by taking a value from a universal."""
    steps = []
    for removal in trim(problem, removals):
        variable = problem.variables[removal.variable]
        step = {
            "variable": variable.name,
            "values": _values(variable, removal.values),
            "cause": removal.cause.value,
        }
        if removal.by is not None:
            step["by"] = problem.variables[removal.by].name
        steps.append(step)
    return {**_heading(problem, "false"), "removals": steps}


def certify_true(
    problem: Problem, domains: Sequence[int], ordering: Sequence[int], class_name: str
) -> dict[str, Any]:
    """``domains`` are arc consistent, and on them ``ordering`` puts the instance in the class."""
    variables = problem.variables
    return {
        **_heading(problem, "true"),
        "class": class_name,
        "ordering": [variables[i].name for i in ordering],
        "domains": {v.name: _values(v, kept) for v, kept in zip(variables, domains, strict=True)},
    }


def trim(problem: Problem, removals: Sequence[Removal]) -> list[Removal]:
    """The removals, and in each the values, that the last one depends on."""
    if not removals:
        return []
    last = removals[-1]
    loser = problem.variables[last.variable]
    one_value = last.values & -last.values
    needed = {last.variable: one_value if loser.universal else full(len(loser.domain))}
    kept = []
    for variable, removed, cause, by in reversed(removals):
        values = removed & needed.get(variable, 0)
        if not values:
            continue
        kept.append(Removal(variable, values, cause, by))
        # Only a lack of support rests on earlier steps: those that removed the supports.
        if cause is Cause.NO_SUPPORT and by is not None:
            relation = problem.relations[min(variable, by), max(variable, by)]
            supports = relation.rows if variable < by else relation.columns
            for a in members(values):
                needed[by] = needed.get(by, 0) | supports[a]
    return kept[::-1]


def _heading(problem: Problem, verdict: str) -> dict[str, Any]:
    return {"format": FORMAT, "verdict": verdict, "sha256": fingerprint(problem)}


def _values(variable: Variable, mask: int) -> list[Value]:
    return [variable.domain[a] for a in members(mask)]
