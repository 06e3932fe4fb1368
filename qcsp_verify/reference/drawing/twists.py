"""Changes that any constraint can take, and recipes for the forms that no such change reaches."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count, pairwise
from typing import Any, TypeVar

from qcsp_verify.reference.constraints import (
    Constraint,
    Group,
    Slide,
    Statement,
    Track,
    constraint,
    leaves,
    replaced,
)
from qcsp_verify.reference.drawing import named
from qcsp_verify.reference.drawing.draft import Draft
from qcsp_verify.reference.drawing.expressions import relation_on
from qcsp_verify.reference.drawing.tables import table_on
from qcsp_verify.reference.terms import COMPARISONS, Call, Slot, Term, Var, call

_NUMBERS = ("terms", "lists", "matrix", "coeffs", "lengths", "origins", "occurs", "condition")
"""The parts of an XCSP3 constraint in which a variable may stand for a number."""
_SETS = ("values", "excepting", "transitions", "final")

T = TypeVar("T")


def twisted(d: Draft, rule: Constraint) -> Constraint:
    """One or two items become a variable that is in use already, a constant or an expression."""
    for _ in range(d.rng.choice([1, 1, 2])):
        places = [
            (name, at, leaf)
            for name, part in rule.parts.items()
            for at, leaf in enumerate(leaves(part))
            if isinstance(leaf, Var) or (d.xcsp3 and name in _NUMBERS and type(leaf) is int)
        ]
        if places:
            name = d.rng.choice(places)[0] if d.chance(0.5) else d.rng.choice(places[-2:])[0]
            _, at, leaf = d.rng.choice([place for place in places if place[0] == name])
            rule = _with_leaf(rule, name, at, d.rng.choice(_stand_ins(d, rule, name, leaf)))
    return rule


def _with_leaf(rule: Constraint, name: str, at: int, new: Term) -> Constraint:
    numbers = count()
    part = replaced(rule.parts[name], lambda old: new if next(numbers) == at else old)
    return Constraint(rule.kind, {**rule.parts, name: part})


def _stand_ins(d: Draft, rule: Constraint, name: str, leaf: Term) -> list[Term]:
    def kinds(domain: tuple[Any, ...]) -> object:
        exact = rule.kind in ("clause", "channel_value") or (d.native and rule.kind == "extension")
        return set(domain) if exact else set(map(type, domain))

    own = d.domains[leaf.name] if isinstance(leaf, Var) else (leaf,)
    alike: list[Term] = [Var(x) for x in rule.scope if kinds(d.domains[x]) == kinds(own)]
    if rule.kind in ("clause", "instantiation", "precedence") or not isinstance(leaf, Var):
        return alike or [leaf]
    numeric = all(isinstance(value, int) for value in own)
    fixed = name == "condition" or rule.kind in ("element", "lex")
    if numeric and len(rule.scope) > 1 and (d.xcsp3 or fixed):
        alike += [d.planted[leaf.name]] * len(alike)
    if numeric and d.xcsp3:
        other = d.rng.choice(alike)
        alike += [call("sub", call("add", leaf, other), d.value(other))] * (len(alike) // 2)
    return alike


def redundant(d: Draft, rule: Constraint) -> Constraint:
    """What stands for a set is listed out of order, and with repeats."""
    parts = dict(rule.parts)
    for name in _SETS:
        if listed := parts.get(name):
            parts[name] = _repeating(d, listed)
    return Constraint(rule.kind, parts)


def _repeating(d: Draft, items: Sequence[T]) -> tuple[T, ...]:
    more = [*items, *d.rng.choices(items, k=d.rng.randint(1, 1 + len(items)))]
    return tuple(d.rng.sample(more, len(more)))


def with_constants_as_parameters(d: Draft, rule: Constraint) -> Group:
    """A template in which numbers are arguments too."""
    arguments: list[Any] = []

    def slot(leaf: Any) -> Any:
        if not (isinstance(leaf, Var) or (type(leaf) is int and d.chance(0.6))):
            return leaf
        arguments.append(leaf)
        return Slot(len(arguments) - 1)

    movable = (*_NUMBERS, "index", "value", *["values"] * (rule.kind != "precedence"))
    parts = {name: replaced(x, slot) if name in movable else x for name, x in rule.parts.items()}
    other = [x + d.chance(0.3) if isinstance(x, int) else x for x in arguments]
    return Group(Constraint(rule.kind, parts), (tuple(arguments), tuple(other)))


def uneven_slide(d: Draft) -> list[Statement]:
    """Each list has its own length, width and step, and the template may be a named one."""
    windows, d.reuse, d.plays = d.rng.randint(2, 3), 0, 600
    circular, tracks = d.chance(0.3), []
    for number in range(d.rotate([2, 1])):
        collect, offset = d.rng.randint(1, 3 - number), d.rng.randint(1, 3 - number)
        length = (windows - 1) * offset + (1 if circular else collect) + number * d.chance(0.5)
        pool = [d.new((0, 1), name) for name in d.cells(length)]
        tracks.append(Track(tuple(pool), collect, offset))
    width = sum(track.collect for track in tracks)
    slots = tuple(map(Slot, range(width)))
    if len(tracks) > 1:
        slots = (Slot(None),) if d.chance(0.4) else slots
    elif width > 2:
        slots = slots[::2]
    terms = {} if slots[0].number is None else {"coeffs": tuple(range(1, len(slots) + 1))}
    template = constraint("total", terms=slots, **terms, condition=("ne", d.rng.randint(1, 2)))
    return [Slide(template, tuple(tracks), circular)]


def connectives(d: Draft) -> list[Statement]:
    """Of one to four constraints, which may be connectives themselves."""
    pool = d.variables(4)

    def drawn(depth: int) -> Constraint:
        if not depth:
            scope = d.rng.sample(pool, d.rng.randint(1, 2))
            return table_on(d, scope, 0.5) if d.chance(0.5) else relation_on(d, scope)
        name = d.rotate(["iff", "and", "xor", "or", "not"])
        many = 1 if name == "not" else d.rng.randint(1 + (name == "iff"), 4)
        branches = tuple(drawn(d.rng.randrange(depth)) for _ in range(many))
        return constraint("connective", name=name, branches=branches)

    return [drawn(2)]


def set_of_terms(d: Draft) -> list[Statement]:
    """A set that has variables and expressions in it, or nothing at all."""
    x, y, z, w = d.variables(4)
    pool: list[Term] = [z, w, d.value(x), call("sub", z, 1)]
    members = d.rng.sample(pool, d.rotate([2, 3, 1, 0]))
    test = call(d.rng.choice(["in", "notin"]), call("max", x, y), Call("set", tuple(members)))
    rule = constraint("intension", function=test)
    return [rule if d.chance(0.5) else constraint("connective", name="not", branches=(rule,))]


def some_item(d: Draft) -> list[Statement]:
    """An element with no index, under a condition."""
    terms = d.terms(d.length(2, 3), spare=1)
    return [constraint("some_item", terms=terms, condition=d.condition(d.value(terms[-1])))]


def extreme_from(d: Draft) -> list[Statement]:
    """The place of a minimum or maximum in a list that does not start at zero."""
    terms, start = d.variables(d.length(2, 3), spare=1), d.rng.choice([1, -2, 5])
    parts = {"which": d.rng.choice(["minimum", "maximum"]), "start": start}
    condition, rank = d.condition(start + 1), d.rotate(["first", "last", "any"])
    return [constraint("extreme_place", terms=terms, **parts, condition=condition, rank=rank)]


def many_exceptions(d: Draft) -> list[Statement]:
    kind = d.rotate(["all_different_lists", "all_equal_lists", "all_different_matrix"])
    lists = d.grid(d.rng.randint(2, 3), 2)
    if kind == "all_different_matrix":
        return [constraint(kind, matrix=lists, excepting=tuple(d.values_of(lists[0])[-2:]))]
    spared = [tuple(d.rng.choice(d.domains[v.name]) for v in lists[0]) for _ in range(3)]
    return [constraint(kind, lists=lists, excepting=tuple(spared))]


def short_list(d: Draft) -> list[Statement]:
    """A list of a single item."""
    recipe = d.rotate([named.all_different, named.count, named.total, named.regular])
    (rule,) = recipe(d)[0].expand()
    parts = {name: x[:1] if name in ("terms", "coeffs") else x for name, x in rule.parts.items()}
    return [Constraint(rule.kind, parts), table_on(d, [d.variable()], 0.5)]


def sparse_array(d: Draft) -> list[Statement]:
    """A list of all the cells of an array, of which some have no domain."""
    cells = d.cells(*d.rotate([(2, 3), (2, 2, 2), (5,)]))
    inner = d.rng.sample(cells[1:-1], d.rng.randint(0, 2))
    terms = tuple(d.new((0, 1), name) for name in cells if name not in inner)
    coeffs = tuple(range(1, len(terms) + 1))
    return [constraint("total", terms=terms, coeffs=coeffs, condition=("le", len(terms)))]


def linear(d: Draft) -> list[Statement]:
    """Sums, differences and multiples within each other, on both sides of a comparison."""
    pool = d.variables(4)
    unused = list(pool)

    def drawn(depth: int) -> Term:
        if not depth:
            others: list[Term] = [*pool, d.rng.randint(-3, 3)]
            return unused.pop() if unused else d.rng.choice(others)
        name = d.rng.choice(["add", "sub", "sub", "neg", "mul", "mul"])
        if name == "mul":
            return Call(name, tuple(d.rng.sample([d.rng.choice([-2, 2, 3]), drawn(depth - 1)], 2)))
        others = [] if name == "neg" else [drawn(d.rng.randrange(depth))]
        return call(name, *others, drawn(depth - 1))

    left, right = drawn(d.rng.randint(1, 3)), drawn(d.rng.randint(1, 2))
    for x in unused:
        left = call("add", left, x)
    right = call("add", right, d.value(left) - d.value(right))
    return [constraint("intension", function=call(d.rng.choice(list(COMPARISONS)), left, right))]


def layered_automaton(d: Draft) -> list[Statement]:
    """No state is met twice, so the first has no way in and the last ones no way out."""
    terms = d.variables(d.length(1, 4))
    layers = [["q"], *([f"q{n}a", f"q{n}b"] for n in range(len(terms)))]
    transitions = tuple(
        (state, value, d.rng.choice(following))
        for term, (states, following) in zip(terms, pairwise(layers), strict=True)
        for state in states
        for value in d.domains[term.name]
    )
    final = (transitions[-1][2],)
    return [constraint("regular", terms=terms, transitions=transitions, first="q", final=final)]
