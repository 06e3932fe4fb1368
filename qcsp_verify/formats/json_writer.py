"""Writes ``qcsp/1``, a variable or constraint to a line."""

import json
from collections.abc import Sequence

from qcsp_verify.formats.json_reader import FORMAT
from qcsp_verify.formats.listing import shorter_listing
from qcsp_verify.problem import Problem, Value


def write_json(problem: Problem) -> str:
    names = [_quote(variable.name) for variable in problem.variables]
    spelled: dict[int, list[str]] = {}
    variables = []
    for name, variable in zip(names, problem.variables, strict=True):
        if id(variable.domain) not in spelled:
            spelled[id(variable.domain)] = [_quote(value) for value in variable.domain]
        mark = ', "auxiliary": true' if variable.auxiliary and not variable.universal else ""
        variables.append(
            f'{{"name": {name}, "quantifier": "{variable.quantifier.value}", '
            f'"domain": [{", ".join(spelled[id(variable.domain)])}]{mark}}}'
        )
    values = [spelled[id(variable.domain)] for variable in problem.variables]
    constraints = []
    for i, mask in problem.unary.items():
        allowed, cells = shorter_listing([mask], len(values[i]))
        constraints.append(_constraint(names[i], allowed, [values[i][a] for _, a in cells]))
    for (i, j), relation in problem.relations.items():
        allowed, cells = shorter_listing(relation.rows, len(values[j]))
        pairs = [f"{values[i][a]}, {values[j][b]}" for a, b in cells]
        constraints.append(_constraint(f"{names[i]}, {names[j]}", allowed, pairs))
    title = "" if problem.name is None else f' "name": {_quote(problem.name)},\n'
    return (
        f'{{"format": "{FORMAT}",\n{title}'
        f' "variables": {_lines(variables)},\n'
        f' "constraints": {_lines(constraints)}}}\n'
    )


def _quote(value: Value) -> str:
    return json.dumps(value, ensure_ascii=not str(value).isprintable())


def _constraint(scope: str, allowed: bool, tuples: Sequence[str]) -> str:
    listed = ", ".join([f"[{row}]" for row in tuples])
    return f'{{"scope": [{scope}], "{"allowed" if allowed else "forbidden"}": [{listed}]}}'


def _lines(entries: Sequence[str]) -> str:
    return "[" + ",".join([f"\n  {entry}" for entry in entries]) + "]"
