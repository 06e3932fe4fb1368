"""Prenex QCIR-G14 with numbers for names, as specified in ``encodings/qcir.md``."""

from collections.abc import Iterable, Sequence
from itertools import count, groupby, islice

from qcsp_verify.bits import full, members
from qcsp_verify.encodings.common import binary_code, quoted, refuse_if_huge, width
from qcsp_verify.problem import Problem, Relation


class Gates:
    """Gate definitions in the order made, so that each follows its inputs. Equal ones are one."""

    def __init__(self, inputs: int) -> None:
        self.last = inputs
        self.numbers: dict[tuple[str, tuple[int, ...]], int] = {}

    def gate(self, kind: str, literals: Iterable[int]) -> int:
        key = kind, tuple(literals)
        if key not in self.numbers:
            self.last += 1
            self.numbers[key] = self.last
        return self.numbers[key]

    def lines(self) -> list[str]:
        return [
            f"{number} = {kind}({listed(literals)})"
            for (kind, literals), number in self.numbers.items()
        ]


def write(problem: Problem) -> str:
    refuse_if_huge(problem.relations.values())
    fresh = count(1)
    bits = [list(islice(fresh, width(len(variable.domain)))) for variable in problem.variables]
    gates = Gates(sum(map(len, bits)))
    takes = [
        value_gates(gates, len(variable.domain), own)
        for variable, own in zip(problem.variables, bits, strict=True)
    ]
    demands = [member_gate(gates, takes[i], allowed) for i, allowed in problem.unary.items()]
    for (i, j), relation in problem.relations.items():
        demands += relation_gates(gates, takes[i], takes[j], relation)
    output = gates.gate("and", demands)
    lines = [
        f"#QCIR-G14 {gates.last}",
        *legend(problem, takes),
        *prefix_lines(problem, bits),
        f"output({output})",
        *gates.lines(),
    ]
    return "\n".join(lines) + "\n"


def listed(literals: Iterable[int]) -> str:
    return ", ".join(map(str, literals))


def value_gates(gates: Gates, size: int, bits: Sequence[int]) -> list[int]:
    """For each value, a literal that is true when the variable takes it."""
    cubes = binary_code(size, bits)
    return [cube[0] if len(cube) == 1 else gates.gate("and", cube) for cube in cubes]


def member_gate(gates: Gates, takes: Sequence[int], values: int) -> int:
    """A literal for "the variable takes one of ``values``", listing them or the others."""
    if 2 * values.bit_count() <= len(takes):
        return gates.gate("or", [takes[a] for a in members(values)])
    return gates.gate("and", [-takes[a] for a in members(full(len(takes)) & ~values)])


def relation_gates(
    gates: Gates, first: Sequence[int], second: Sequence[int], relation: Relation
) -> list[int]:
    """Each value of the first variable implies that the second takes one of its supports."""
    return [
        gates.gate("or", [-taken, member_gate(gates, second, supports)])
        for taken, supports in zip(first, relation.rows, strict=True)
        if supports != full(len(second))
    ]


def prefix_lines(problem: Problem, bits: Sequence[Sequence[int]]) -> list[str]:
    # A variable with one value has no bits, so the blocks on its two sides may merge.
    owners = [(problem.variables[i].quantifier, bit) for i, own in enumerate(bits) for bit in own]
    return [
        f"{quantifier.value}({listed(bit for _, bit in block)})"
        for quantifier, block in groupby(owners, key=lambda entry: entry[0])
    ]


def legend(problem: Problem, takes: Sequence[Sequence[int]]) -> list[str]:
    return ["# A binary QCSP. Each value is followed by the literal that stands for it."] + [
        f"# {quoted(variable.name)} = {quoted(value)}: {literal}"
        for variable, literals in zip(problem.variables, takes, strict=True)
        for value, literal in zip(variable.domain, literals, strict=True)
    ]
