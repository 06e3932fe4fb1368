"""A model as this package's JSON, or as calls to its builder."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any

from qcsp_verify.reference.constraints import Constraint
from qcsp_verify.reference.model import Model, Variable
from qcsp_verify.reference.terms import Call, Term, Value, Var
from qcsp_verify.reference.writing.markup import Pen

_SIGNS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "ge": ">=", "gt": ">"}
_SIGNS |= {"in": "in", "notin": "not in"}
_LARGEST_ARRAY = 5000


def _names(terms: Sequence[Var]) -> list[str]:
    return [term.name for term in terms]


def _operand(operand: Any) -> Any:
    if isinstance(operand, Call):
        return list(operand.operands)
    if isinstance(operand, range | frozenset):
        return sorted(operand)
    return operand.name if isinstance(operand, Var) else operand


def _item(term: Term) -> Any:
    return {"value": term} if isinstance(term, str) else _operand(term)


def _fields(rule: Constraint) -> dict[str, Any]:
    """A constraint's JSON object. After ``kind``, these are its function's arguments in order."""
    parts = rule.parts
    match rule.kind:
        case "extension":
            rows = list(parts["rows"].listed)
            return {
                "scope": _names(parts["terms"]),
                ("forbidden", "allowed")[parts["allowed"]]: rows,
            }
        case "clause":
            tests = [
                (x.operands[0].name, _SIGNS[x.operator], x.operands[1]) for x in parts["terms"]
            ]
            return {"kind": "clause", "literals": [(x, sign, _operand(y)) for x, sign, y in tests]}
        case "element":
            items, value = list(map(_item, parts["terms"])), _item(parts["condition"][1])
            return {
                "kind": "element",
                "items": items,
                "index": _item(parts["index"]),
                "value": value,
            }
        case "lex":
            left, right = (list(map(_item, side)) for side in parts["lists"])
            return {
                "kind": "lex",
                "left": left,
                "operator": _SIGNS[parts["operator"]],
                "right": right,
            }
    kind = {"total": "sum", "regular": "automaton"}.get(rule.kind, rule.kind)
    fields: dict[str, Any] = {"kind": kind, "scope": _names(parts["terms"])}
    if kind == "automaton":
        step, accept = list(parts["transitions"]), list(parts["final"])
        return {**fields, "start": parts["first"], "step": step, "accept": accept}
    fields |= {name: list(parts[name]) for name in ("values", "excepting") if name in parts}
    if "condition" in parts:
        fields["operator"] = _SIGNS[parts["condition"][0]]
        fields["right"] = _operand(parts["condition"][1])
    return fields | ({"weights": list(parts["coeffs"])} if "coeffs" in parts else {})


def as_json(model: Model, pen: Pen) -> str:
    def mixed(entries: dict[str, Any]) -> dict[str, Any]:
        return dict(pen.rng.sample([*entries.items()], len(entries))) if pen.oddly() else entries

    def declared(variable: Variable) -> dict[str, Any]:
        quantifier = "forall" if variable.universal else "exists"
        entries = {"name": variable.name, "domain": variable.domain}
        entries["quantifier"] = quantifier.capitalize() if pen.oddly() else quantifier
        where = [mixed(_fields(rule)) for rule in variable.where]
        return mixed({**entries, **({"where": where} if where else {})})

    old = all(rule.kind == "extension" for rule in model.constraints)
    old = old and not any(variable.where for variable in model.variables)
    document = {
        "format": "qcsp/1" if old and not pen.sometimes(0.2) else "qcsp/2",
        **({"name": model.name} if model.name else {}),
        "variables": [declared(variable) for variable in model.variables],
        "constraints": [mixed(_fields(rule)) for rule in model.constraints],
    }
    comma = pen.pick(", ", ", ", ",", ', /* "[1], é */ ', ", // 2, */\n")
    comma = comma.replace("*/\n", f"*/{pen.aside('3,')}\n")
    text = json.dumps(mixed(document), ensure_ascii=pen.sometimes(0.3), separators=(comma, ": "))
    return pen.pick("", "", "\n ", "// é\n", "/* { */") + text + pen.pick("\n", "")


class Invocation:
    """A call that is yet to be made, and that prints as Python."""

    def __init__(self, function: str, /, *arguments: Any, **keywords: Any) -> None:
        self._function, self._arguments, self._keywords = function, arguments, keywords

    def __repr__(self) -> str:
        keywords = [f"{name}={value!r}" for name, value in self._keywords.items()]
        return f"{self._function}({', '.join([*map(repr, self._arguments), *keywords])})"

    def run(self, find: Callable[[str], Callable[..., Any]]) -> Any:
        """``find`` gives the function that has a name such as ``qv.build`` or ``np.array``."""

        def made(item: Any) -> Any:
            if isinstance(item, list):
                return [made(each) for each in item]
            return item.run(find) if isinstance(item, Invocation) else item

        keywords = {name: made(value) for name, value in self._keywords.items()}
        arguments = list(map(made, self._arguments))
        result = find(self._function)(*arguments, **keywords)
        # A caller may go on to use its lists and arrays for something else.
        for argument in [*arguments, *keywords.values()]:
            if isinstance(argument, list):
                argument.clear()
            elif getattr(argument, "ndim", 0):
                argument.fill(0)
        return result


@dataclass(frozen=True)
class _Lookup:
    """A user's function, given by the table of its results."""

    results: Mapping[tuple[Any, ...], Any] = field(hash=False)
    otherwise: Any

    def __call__(self, *row: Any) -> Any:
        return self.results.get(row, self.otherwise)

    def __repr__(self) -> str:
        return f"lambda *row: {self.results!r}.get(row, {self.otherwise!r})"


def as_calls(model: Model, pen: Pen) -> Invocation:
    domains = {variable.name: variable.domain for variable in model.variables}

    def stated(rule: Constraint) -> Invocation:
        fields = _fields(rule)
        kind = fields.pop("kind", None)
        if kind is None:
            return _table(pen, fields, [domains[name] for name in fields["scope"]])
        if kind == "automaton":
            steps = {(state, value): target for state, value, target in fields["step"]}
            if len(steps) == len(fields["step"]) and pen.sometimes(0.7):
                fields |= _by_functions(pen, fields["start"], steps, fields["accept"])
        for key in ("scope", "items", "left"):
            if key in fields and pen.sometimes(0.3):
                fields[key] = [as_object(x) for x in fields[key]]
        for key, item in fields.items():
            if key in ("right", "index", "value") and isinstance(item, str | int):
                if pen.boldly(0.5):
                    fields[key] = as_object(item) if isinstance(item, str) else {"value": item}
            elif isinstance(item, list) and pen.boldly(0.6):
                as_set = key in ("values", "excepting", "accept") or (
                    key == "right" and kind != "lex"
                )
                fields[key] = _collection(pen, item, as_set=as_set)
        return Invocation("qv." + kind.replace("sum", "sum_of"), *fields.values())

    def as_object(item: Any) -> Any:
        plain = (v for v in model.variables if v.name == item and not v.where)
        return next(map(declared, plain), item)

    def declared(variable: Variable) -> Invocation:
        where = {"where": list(map(stated, variable.where))} if variable.where else {}
        function = "qv.forall" if variable.universal else "qv.exists"
        return Invocation(function, variable.name, _domain(pen, variable.domain), **where)

    keywords: dict[str, Any] = {"name": model.name} if model.name else {}
    if model.limits:
        keywords["limits"] = Invocation("qv.Limits", **model.limits)
    variables, goal = list(map(declared, model.variables)), list(map(stated, model.constraints))
    return Invocation("qv.build", variables, goal, **keywords)


def _collection(pen: Pen, items: list[Any], *, as_set: bool) -> Any:
    """What else a caller may give in the place of a list."""
    forms: list[Any] = [Invocation("tuple", items), Invocation("iter", Invocation("tuple", items))]
    forms += [Invocation("set", items)] * as_set
    if items and _machine_sized(items):
        forms.append(Invocation("np.array", tuple(items)))
        step = items[1] - items[0] if items[1:] else 1
        span = range(items[0], items[-1] + step, step) if step else ()
        forms += [span] * 3 * (list(span[: len(items) + 1]) == items)
    return pen.pick(*forms)


def _truths(pen: Pen) -> tuple[Any, Any]:
    """What a user's function returns for no and for yes."""
    return pen.pick((0, 2), ("", "yes"), (0, -1)) if pen.boldly(0.8) else (False, True)


def _by_functions(
    pen: Pen, start: str, steps: Mapping[tuple[str, Value], str], accept: Sequence[str]
) -> dict[str, Any]:
    states = sorted({start, *steps.values(), *(state for state, _ in steps)})
    called: dict[str, Any] = {state: state for state in states}
    if pen.boldly(0.8):  # each of these is false, and a state all the same
        called.update(zip(states, (0, "", (), frozenset[int]()), strict=False))
    elif pen.boldly(1):
        called.update(zip(states, (0, "0", 1, "1"), strict=False))
    no, yes = _truths(pen)
    moves = {(called[a], value): called[b] for (a, value), b in steps.items()}
    ends = [called[state] for state in accept]
    return {
        "start": called[start],
        "step": [(*at, to) for at, to in moves.items()]
        if pen.boldly(0.5)
        else _Lookup(moves, None),
        "accept": ends if pen.boldly(0.3) else _Lookup({(end,): yes for end in ends}, no),
    }


def _machine_sized(values: Sequence[Value]) -> bool:
    return all(isinstance(value, int) and abs(value) < 2**63 for value in values)


def _domain(pen: Pen, domain: tuple[Value, ...]) -> Any:
    forms: list[Any] = [list(domain), domain, Invocation("iter", domain)]
    if _machine_sized(domain):
        forms.append(Invocation("np.array", domain))
        span = range(int(domain[0]), int(domain[0]) + len(domain))
        forms.append([Invocation("np.int64", value) for value in domain])
        forms += [span] * (domain == tuple(span))
        forms += [Invocation("set", domain[::-1])] * (list(domain) == sorted(domain))
    return pen.pick(*forms)


def _table(pen: Pen, fields: dict[str, Any], domains: Sequence[Sequence[Value]]) -> Invocation:
    (_, scope), (listing, rows) = fields.items()
    small = prod(map(len, domains)) <= _LARGEST_ARRAY
    form = pen.pick(listing, "predicate", *["matrix"] * bool(scope)) if small else listing
    form = "predicate" if small and pen.boldly(0.4) else form
    truths = _truths(pen) if form == "predicate" else (False, True)
    allows = listing == "allowed"
    function = _Lookup(dict.fromkeys(rows, truths[allows]), truths[not allows])
    if form == "predicate":
        return Invocation("qv.predicate", scope, function)
    if form == "matrix":
        cells: list[Any] = [function(*row) for row in product(*domains)]
        for size in map(len, domains[:0:-1]):
            cells = [tuple(cells[i : i + size]) for i in range(0, len(cells), size)]
        spelling = pen.pick("list", "np.array", "np.asfortranarray")
        spelling = "np.uint8" if pen.boldly(0.3) else spelling
        return Invocation("qv.matrix", scope, Invocation(spelling, tuple(cells)))
    arrays = ["np.array"] * bool(scope and rows and all(map(_machine_sized, rows)))
    spelling = pen.pick("list", "iter", *arrays)
    return Invocation(
        f"qv.{listing}", pen.pick(scope, tuple(scope)), Invocation(spelling, tuple(rows))
    )
