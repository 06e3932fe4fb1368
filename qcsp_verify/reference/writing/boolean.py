"""Clauses as QDIMACS, and a circuit as QCIR."""

from __future__ import annotations

from qcsp_verify.reference.model import Model, Variable
from qcsp_verify.reference.terms import Call, Term, Var
from qcsp_verify.reference.writing.markup import Pen


def _free(model: Model, pen: Pen, *, rising: bool) -> int:
    """How many of the outermost variables to leave out of the blocks."""
    used = {name for rule in model.constraints for name in rule.scope}

    def can_be_free(place: int, variable: Variable) -> bool:
        # QDIMACS knows a free variable only from a clause, and its place only from its number.
        rises = not place or not rising or int(model.names[place - 1]) < int(variable.name)
        return not variable.universal and (not rising or (variable.name in used and rises))

    stops = (i for i, variable in enumerate(model.variables) if not can_be_free(i, variable))
    most = next(stops, len(model.variables))
    return pen.pick(0, most, most, pen.rng.randint(0, most))


def qdimacs(model: Model, pen: Pen) -> str:
    def literal(term: Term) -> str:
        return "-" + literal(term.operands[0]) if isinstance(term, Call) else pen.term(term)

    blocks = pen.blocks(model.variables[_free(model, pen, rising=True) :])
    if blocks and pen.oddly():
        blocks.insert(pen.rng.randrange(len(blocks)), (pen.pick("exists", "forall"), []))
    gap = pen.pick(" ", " ", "\t", "  ")
    largest = max(map(int, model.names)) + pen.pick(0, 0, 0, 3, -1)
    count = max(0, len(model.constraints) + pen.pick(0, 0, 0, 2, -1))
    lines = ["c 1 -2 0 é"] * pen.sometimes(0.4) + [f"p cnf {largest}{gap}{count}"]
    for quantifier, names in blocks:
        letter = "a" if quantifier == "forall" else "e"
        words = [letter.upper() if pen.oddly() else letter, *names, "0"]
        lines.append(gap.join(words + ["c", "a 1 0"] * pen.boldly(0.3)))
    matrix = ""
    for clause in model.constraints:
        for word in map(literal, clause.parts["terms"]):
            matrix += word + (pen.pick("\n", "\nc 3 0\n", " \n ") if pen.oddly() else gap)
        matrix += "0" + f" c -1 0{pen.aside('0')}\n" * pen.boldly(0.3)
        matrix += pen.pick(" ", "\n\n", "\nc\n") if pen.oddly() else "\n"
    ending = matrix + "\n%\n0\n" if pen.sometimes(0.15) else pen.pick(matrix, matrix.rstrip())
    return "\n".join([*lines, ending])


def qcir(model: Model, pen: Pen) -> str:
    (rule,) = model.constraints
    numbered = all(name.isdigit() for name in model.names)
    first = max(map(int, model.names)) + 1 if numbered else 0
    comma = pen.pick(", ", ",", " , ")
    names: dict[Term, str] = {}
    gates: list[str] = []

    def word(text: str) -> str:
        return text.upper() if pen.oddly() else text

    def literal(term: Term) -> str:
        if isinstance(term, Var):
            return term.name
        assert isinstance(term, Call)
        if term.operator == "not":
            return "-" + literal(term.operands[0])
        if term not in names:
            inputs = comma.join(map(literal, term.operands))
            names[term] = f"{'' if numbered else 'g'}{first + len(names)}"
            kind = word(term.operator.replace("if", "ite"))
            gates.append(f"{names[term]}{pen.pick(' = ', '=')}{kind}({inputs})")
        return names[term]

    output = literal(rule.parts["function"])
    if pen.sometimes(0.3):
        literal(Call("and", (Var(model.names[0]), Call("or", ()))))  # a gate that nothing uses
    if pen.sometimes(0.2):
        pen.rng.shuffle(gates)
    free = _free(model, pen, rising=False)
    blocks = [("free", model.names[:free])] * bool(free) + pen.blocks(model.variables[free:])
    lines = [f"{word(quantifier)}({comma.join(block)})" for quantifier, block in blocks]
    lines += [f"{word('output')}({output})", *gates]
    lines = [line + f" # and(1){pen.aside('output(0)')}" * pen.boldly(0.3) for line in lines]
    while pen.oddly():
        lines.insert(pen.rng.randint(0, len(lines)), pen.pick("", "# forall(9) é", "  "))
    header = "#QCIR-G14" + (f" {first + len(names)}" if numbered and pen.sometimes(0.5) else "")
    return "\n".join([header] * (not pen.sometimes(0.15)) + lines) + pen.pick("\n", "")
