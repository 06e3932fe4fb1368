"""Recipes for tables: scopes in any order, repeats, patterns, and sizes that change the route."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from qcsp_verify.reference.constraints import Constraint, Statement, constraint
from qcsp_verify.reference.drawing.draft import Draft
from qcsp_verify.reference.meanings import STAR, Rows, Test
from qcsp_verify.reference.terms import COMPARISONS, Term, Value, Var, call

Row = tuple[Value | Test, ...]
LARGE_DOMAINS = (9, 17, 33, 54, 65, 70, 130, 260)


def listed(scope: Sequence[Term], rows: Sequence[Row], allowed: bool) -> Constraint:
    return constraint("extension", terms=tuple(scope), rows=Rows(tuple(rows)), allowed=allowed)


def table_on(
    d: Draft, scope: Sequence[Var], tightness: float | None = None, *, allowed: bool | None = None
) -> Constraint:
    """A random table that allows the planted assignment."""
    tightness = d.rng.choice([0.1, 0.3, 0.5, 0.8]) if tightness is None else tightness
    allowed = d.chance(0.5) if allowed is None else allowed
    planted = tuple(d.planted[v.name] for v in scope)
    rows: list[Row] = [
        row
        for row in product(*(d.domains[v.name] for v in scope))
        if (row == planted or not d.chance(tightness)) == allowed
    ]
    if rows and not d.tame:
        if not d.native and d.chance(0.3):  # XCSP ignores a tuple outside the domains
            stray, place = list(d.rng.choice(rows)), d.rng.randrange(len(scope))
            if isinstance(stray[place], int):
                stray[place] = d.rng.choice([-99, max(map(int, d.values_of([scope[place]]))) + 1])
            else:
                stray[place] = "HIGH"
            rows.append(tuple(stray))
        if d.chance(0.4):
            rows += d.rng.choices(rows, k=d.rng.randint(1, 4))
        if d.chance(0.6):
            d.rng.shuffle(rows)
    return listed(scope, rows, allowed)


def table(d: Draft) -> list[Statement]:
    return [table_on(d, d.variables(d.rotate([2, 3, 1, 4, 3, 5]), "any"))]


def repeated_scope(d: Draft) -> list[Statement]:
    """A scope that names a variable more than once, so that its true arity is lower."""
    d.plays = 30
    scope = list(d.variables(d.rotate([2, 1, 3]), "any"))
    scope += d.rng.choices(scope, k=d.rng.randint(1, 2))
    d.rng.shuffle(scope)
    return [table_on(d, scope, 0.4)]


def one_scope(d: Draft) -> list[Statement]:
    """Several tables on the same variables, in either order, beside several unary ones."""
    scope = d.variables(d.rotate([2, 2, 3]), "any")
    scopes = [scope, scope[::-1], d.rng.sample(scope, len(scope))]
    scopes += d.rng.choice([[], [scope[:1]] * 2, [scope[-1:], scope[-1:] * 2, scope[:1]]])
    d.rng.shuffle(scopes)
    return [table_on(d, each, 0.2) for each in scopes]


def shared_table(d: Draft) -> list[Statement]:
    """One list of tuples on several scopes, whose domains hold its values in other places."""
    values = d.domain("any", 3)
    orders = [values, values, values[::-1], (*values[1:], values[0])]
    if isinstance(values[0], int) and not d.native:
        orders[1] = (values[0] - 1, *values[:-1])
    pool = [d.new(order) for order in orders]
    arity = d.rotate([2, 3, 2, 1])
    first = table_on(d, pool[:arity], 0.25)
    rows, allowed = first.parts["rows"].listed, first.parts["allowed"]
    return [
        first,
        listed(d.rng.sample(pool, arity), rows, allowed),
        listed(pool[::-1][:arity], rows, allowed != d.chance(0.3)),
    ]


def large_domain(d: Draft) -> list[Statement]:
    """More values than a byte, a float or a word has bits, on either side of a pair."""
    size = d.rotate(d.rng.sample(LARGE_DOMAINS[:3], 1) + list(LARGE_DOMAINS[3:]))
    low = d.rng.choice([0, -40, 1])
    large = d.new(range(low, low + size))
    small = d.variables(2 if size < 60 and d.chance(0.5) else 1, "bit" if size > 70 else "any")
    scopes = [(large, *small), (*small, large), (large,)]
    return [table_on(d, scope, 0.25) for scope in d.rng.sample(scopes, 2)]


def large_pair(d: Draft) -> list[Statement]:
    """Two large domains with few tuples listed, each of which is a landmark."""
    scope = [d.new(range(d.rng.choice(LARGE_DOMAINS[4:]))) for _ in range(2)]
    return [_sparse(d, scope, 30, allowed=d.rotate([True, False]))]


def wide_table(d: Draft) -> list[Statement]:
    """Over 100,000 tuples, of which few are allowed, or few forbidden, or a few dozen."""
    count, allowed = d.rotate([(3, False), (40, False), (12, True)])
    arity, size = d.rng.choice([(6, 7), (9, 4), (18, 2), (4, 18)])
    scope = [d.new(range(-1, size - 1), name) for name in d.cells(arity)]
    return [_sparse(d, scope, count, allowed=allowed)]


def _sparse(d: Draft, scope: Sequence[Var], count: int, *, allowed: bool) -> Constraint:
    domains = [d.domains[v.name] for v in scope]
    rows = [tuple(domain[-1] for domain in domains)]
    while len(rows) < count:  # relatives of earlier rows, so that they share beginnings and ends
        pairs = zip(d.rng.choice(rows), domains, strict=True)
        rows.append(tuple(x if d.chance(0.5) else d.rng.choice(domain) for x, domain in pairs))
    d.landmarks += [{v.name: x for v, x in zip(scope, row, strict=True)} for row in rows]
    return listed(scope, rows, allowed)


def full_table(d: Draft) -> list[Statement]:
    """Over a thousand allowed tuples."""
    return [table_on(d, [d.new(range(size)) for size in (10, 11, 10)], 0.05, allowed=True)]


def loose_table(d: Draft) -> list[Statement]:
    """More allowed tuples than the limit lets one domain hold."""
    d.limits["domain_size"] = 40
    sizes = d.rotate([(4, 4, 4), (3, 2, 3, 4)])
    return [table_on(d, [d.new(d.domain("any", size)) for size in sizes], 0.06, allowed=False)]


def network(d: Draft) -> list[Statement]:
    """Many variables, of which some in a few pairs."""
    d.long = True
    pool = d.variables(d.rotate([12, 70, 260]), "number")
    busy = [*pool[-4:], *d.rng.sample(pool, 6)]
    return [table_on(d, d.rng.sample(busy, 2), 0.4) for _ in range(12)]


def trivial(d: Draft) -> list[Statement]:
    """Tables that allow all or nothing, and no constraint or no variable at all."""
    d.plays = 20
    arity, allowed = d.rotate([(2, True), (0, True), (3, False), (1, True), (3, True), (2, False)])
    if arity == 0:
        return [listed((), [()] * d.chance(0.5), d.chance(0.5))] if d.native else []
    lone = d.chance(0.4)
    scope = [d.new([7]) for _ in range(arity)] if lone else d.variables(arity, "any")
    return [listed(scope, [], allowed)]


def _patterned(d: Draft, kind: str) -> list[Statement]:
    scope = d.variables(d.length(2, 4), "any" if kind == "star" else "number")

    def entry(place: int) -> Value | Test:
        domain = d.domains[scope[place].name]
        value = d.planted[scope[place].name] if d.long else d.rng.choice(domain)
        if d.chance(0.3):
            return value
        if kind == "star" or d.chance(0.25):
            return STAR
        some = frozenset([value, d.rng.choice(domain)])
        if kind == "set":
            return Test("in", some)
        name = d.rng.choice(list(COMPARISONS))
        if kind == "columns" and d.chance(0.7):
            first, second = d.rng.choices([i for i in range(len(scope)) if i != place], k=2)
            column = Var(f"c{first}")
            other: Term = Var(f"c{second}") if d.chance(0.3) else d.rng.randint(1, 2)
            forms: list[Term] = [
                column,
                call("add", column, other),
                call("sub", column, other),
            ]
            return Test(name, d.rng.choice(forms))
        if name != "eq" and d.chance(0.6):
            return Test(name, value)
        span = range(int(value), int(value) + d.rng.randint(2, 3))
        return Test(d.rng.choice(["in", "notin"]), some if d.chance(0.5) else span)

    rows = [tuple(map(entry, range(len(scope)))) for _ in range(d.rng.randint(1, 4))]
    columns: list[Term] = list(scope)
    if kind != "star" and not d.tame and d.chance(0.2):
        columns[0] = call("max", scope[0], scope[1])
    return [listed(columns, rows, allowed=d.rotate([True, d.tame and kind != "star"]))]


def starred_table(d: Draft) -> list[Statement]:
    return _patterned(d, "star")


def compressed_table(d: Draft) -> list[Statement]:
    return _patterned(d, "set")


def hybrid_table(d: Draft) -> list[Statement]:
    return _patterned(d, d.rotate(["columns", "bounds"]))
