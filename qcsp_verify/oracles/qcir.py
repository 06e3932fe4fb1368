"""Decides the QCIR text that ``encode`` writes, by its truth table. For tiny instances only."""

from __future__ import annotations

import operator
import re
from functools import reduce
from typing import NamedTuple

from qcsp_verify.bits import full
from qcsp_verify.encodings import encode
from qcsp_verify.errors import TooLargeError
from qcsp_verify.oracles.answer import Answer, Stopwatch, ask, known
from qcsp_verify.problem import Problem

MAX_TABLE_BITS = 2**32

_STATEMENT = re.compile(r"(?:([1-9]\d*) = )?(\w+)\(((?:-?[1-9]\d*(?:, -?[1-9]\d*)*)?)\)")


class Formula(NamedTuple):
    prefix: list[tuple[str, int]]
    output: int
    gates: list[tuple[int, str, list[int]]]


def decide_qcir(problem: Problem, *, timeout: float | None) -> Answer:
    return ask(solve, problem, timeout=timeout)


def solve(problem: Problem) -> Answer:
    watch = Stopwatch()
    text = encode(problem, "qcir")
    watch.encoded()
    return watch.stamp(known(evaluate(read(text))))


def read(text: str) -> Formula:
    """Read the part of QCIR-G14 that we write. Anything else is the writer's bug: ValueError."""
    header, *lines = text.splitlines()
    prefix: list[tuple[str, int]] = []
    gates: list[tuple[int, str, list[int]]] = []
    output = None
    defined: set[int] = set()
    for line in lines:
        if line.startswith("#"):
            continue
        match = _STATEMENT.fullmatch(line)
        if match is None:
            raise ValueError(f"not a QCIR statement: {line}")
        name, kind = match[1], match[2]
        literals = [int(word) for word in match[3].split(", ") if word]
        new = []
        if output is None and not name and kind in ("exists", "forall") and literals:
            new = literals
            prefix += [(kind, bit) for bit in literals]
        elif output is None and not name and kind == "output" and len(literals) == 1:
            output = literals[0]
        elif output is not None and name and kind in ("and", "or"):
            if not defined.issuperset(map(abs, literals)):
                raise ValueError(f"an input is used before it is defined: {line}")
            new = [int(name)]
            gates.append((int(name), kind, literals))
        else:
            raise ValueError(f"a statement is out of place: {line}")
        for number in new:
            if number < 0 or number in defined:
                raise ValueError(f"{number} cannot be defined here: {line}")
            defined.add(number)
    if output is None or abs(output) not in defined:
        raise ValueError("the output is not defined")
    if header != f"#QCIR-G14 {max(defined)}":
        raise ValueError(f"wrong header: {header}")
    return Formula(prefix, output, gates)


def evaluate(formula: Formula) -> bool:
    """Each gate's truth table is one integer, whose halves differ in the innermost input."""
    inputs = len(formula.prefix)
    if (inputs + len(formula.gates)) << inputs > MAX_TABLE_BITS:
        raise TooLargeError(f"truth tables over {inputs} inputs are too large")
    tables: dict[int, int] = {}
    rows = 1
    for _, bit in formula.prefix:
        tables = {known_bit: table << rows | table for known_bit, table in tables.items()}
        tables[bit] = full(rows) << rows
        rows *= 2
    everywhere = full(rows)

    def table_of(literal: int) -> int:
        return tables[literal] if literal > 0 else everywhere ^ tables[-literal]

    for number, kind, literals in formula.gates:
        combine, start = (operator.and_, everywhere) if kind == "and" else (operator.or_, 0)
        tables[number] = reduce(combine, map(table_of, literals), start)
    table = table_of(formula.output)
    for quantifier, _ in reversed(formula.prefix):
        rows //= 2
        low, high = table & full(rows), table >> rows
        table = low & high if quantifier == "forall" else low | high
    return bool(table)
