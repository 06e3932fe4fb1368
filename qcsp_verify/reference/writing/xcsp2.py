"""A model as XCSP 2.1, in the abridged notation."""

from __future__ import annotations

from typing import Any

from qcsp_verify.reference.constraints import Constraint, Group, leaves, replaced
from qcsp_verify.reference.model import Model
from qcsp_verify.reference.terms import Slot, Term, Var
from qcsp_verify.reference.writing.markup import Pen


def write(model: Model, pen: Pen) -> str:
    def section(tag: str, lines: list[str]) -> str:
        return pen.branch(tag, lines, **{f"nb{tag.capitalize()}": len(lines)})

    writer = _Writer(pen)
    for statement in model.statements:
        if isinstance(statement, Group) and statement.template.kind == "intension":
            for row, rule in zip(statement.rows, statement.expand(), strict=True):
                writer.use(rule, *writer.predicate(statement.template, row))
        else:
            for rule in statement.expand():
                writer.use(rule, *writer.reference(rule))
    quantified = any(v.universal for v in model.variables) or pen.sometimes(0.3)
    declared = sorted(model.variables, key=lambda v: v.name) if quantified else model.variables
    domains = {domain: f"D{i}" for i, domain in enumerate({v.domain: 0 for v in model.variables})}
    kind = "QCSP" if quantified else pen.pick("CSP", None)
    parts = [
        pen.leaf("presentation", "", format=pen.pick("XCSP 2.1", "XCSP 2.0"), type=kind),
        section(
            "domains",
            [
                pen.leaf("domain", pen.values(d), name=n, nbValues=len(d))
                for d, n in domains.items()
            ],
        ),
        section(
            "variables",
            [pen.leaf("variable", "", name=v.name, domain=domains[v.domain]) for v in declared],
        ),
    ]
    parts += [section(tag, lines) for tag, lines in writer.definitions.items() if lines]
    if quantified:
        blocks = [
            pen.leaf("block", "", quantifier=quantifier, scope=" ".join(names))
            for quantifier, names in pen.blocks(model.variables)
        ]
        parts.append(pen.branch("quantification", blocks, nbBlocks=len(blocks)))
    return pen.branch("instance", [*parts, section("constraints", writer.constraints)])


class _Writer:
    """Equal relations and predicates are defined once, and shared."""

    def __init__(self, pen: Pen) -> None:
        self.definitions: dict[str, list[str]] = {"relations": [], "predicates": []}
        self.constraints: list[str] = []
        self._pen = pen
        self._names: dict[object, str] = {}

    def use(self, rule: Constraint, reference: str, parameters: str | None) -> None:
        pen, scope = self._pen, list(rule.scope)
        if parameters is None:
            scope = [variable.name for variable in rule.parts["terms"]]
        elif (
            sorted(parameters.split()) == sorted(scope) and reference[0] == "P" and pen.boldly(0.7)
        ):
            scope, parameters = parameters.split(), None
        else:
            pen.rng.shuffle(scope)
        children = [] if parameters is None else [pen.leaf("parameters", parameters)]
        about = {"name": f"C{len(self.constraints)}", "arity": len(scope), "scope": " ".join(scope)}
        self.constraints.append(pen.branch("constraint", children, **about, reference=reference))

    def reference(self, rule: Constraint) -> tuple[str, str | None]:
        """What a constraint refers to, and its parameters if it has any."""
        pen, parts = self._pen, rule.parts
        if rule.kind == "intension":
            movable = dict.fromkeys(x for x in leaves(rule) if type(x) is not bool)
            row = [x for x in movable if isinstance(x, Var) or pen.sometimes(0.5)]
            pen.rng.shuffle(row)
            slots = {(type(x), x): Slot(i) for i, x in enumerate(row)}
            template = replaced(rule, lambda x: slots.get((type(x), x), x))
            return self.predicate(template, tuple(row))
        if rule.kind == "extension":
            return self._relation(len(parts["terms"]), parts["rows"].listed, parts["allowed"]), None
        words = [pen.term(term) for term in parts["terms"]]
        if rule.kind == "all_different":
            bare = len(rule.scope) == len(words) and pen.sometimes(0.5)
            name = pen.pick("global:allDifferent", "global:alldifferent")
            return name, None if bare else self._bracketed("[]", words)
        name, right = parts["condition"]
        if rule.kind == "element":
            listed = self._bracketed("[]", words)
            return "global:element", f"{pen.term(parts['index'])} {listed} {pen.term(right)}"
        pairs = zip(parts.get("coeffs", [1] * len(words)), words, strict=True)
        listed = self._bracketed("[]", [self._weighted(c, x) for c, x in pairs])
        return "global:weightedSum", f"{listed} <{name}/> {pen.term(right)}"

    def predicate(self, template: Constraint, row: tuple[Term, ...]) -> tuple[str, str]:
        pen = self._pen
        # Formal names that are also variables' names, and that begin one another.
        formal = [*"xyXs", *(f"X{i}" for i in range(1, len(row)))][: len(row)]
        function = replaced(
            template.parts["function"],
            lambda x: Var(formal[x.number or 0]) if isinstance(x, Slot) else x,
        )
        if (function, len(row)) not in self._names:
            self._names[function, len(row)] = name = f"P{len(self._names)}"
            body = pen.branch(
                "expression", [pen.leaf("functional", pen.term(function, spaced=True))]
            )
            head = pen.leaf("parameters", " ".join(f"int {word}" for word in formal))
            self.definitions["predicates"].append(pen.branch("predicate", [head, body], name=name))
        return self._names[function, len(row)], " ".join(map(pen.term, row))

    def _relation(self, arity: int, rows: tuple[tuple[Any, ...], ...], allowed: bool) -> str:
        if (arity, rows, allowed) not in self._names:
            self._names[arity, rows, allowed] = name = f"R{len(self._names)}"
            text = self._pen.pick("|", " | ", "|\n").join(" ".join(map(str, row)) for row in rows)
            text += "|" * self._pen.boldly(0.3)
            count = len(rows) + self._pen.pick(0, 0, 0, -1)  # a wrong count loses no tuple
            about = {
                "name": name,
                "arity": self._pen.pick(arity, arity, None),
                "nbTuples": abs(count),
            }
            semantics = "supports" if allowed else "conflicts"
            line = self._pen.leaf("relation", text, **about, semantics=semantics)
            self.definitions["relations"].append(line)
        return self._names[arity, rows, allowed]

    def _weighted(self, coefficient: int, name: str) -> str:
        words = [str(coefficient), name][:: -1 if self._pen.boldly(0.3) else 1]
        if self._pen.boldly(0.7):
            words = self._pen.rng.sample([f"/coef {coefficient}", f"/var {name}"], 2)
        return self._bracketed("{}", words)

    def _bracketed(self, brackets: str, words: list[str]) -> str:
        pad = self._pen.pick(" ", "")
        return pad.join([brackets[0], " ".join(words), brackets[1]])
