"""Recipes that are extreme in one way: in the number of things, their depth, or their values."""

from __future__ import annotations

from itertools import combinations, product

from qcsp_verify.reference.constraints import Group, Statement, constraint
from qcsp_verify.reference.drawing.draft import Draft
from qcsp_verify.reference.drawing.tables import listed, table_on
from qcsp_verify.reference.meanings import STAR, Test
from qcsp_verify.reference.terms import Slot, Term, Value, Var, call

_ALPHABETS = (("да", "нет", "ёж"), ("œuf", "Œuf", "šach"), ("αβ", "ώρα", "γη"), ("名", "前", "日"))


def _count(d: Draft, *thresholds: int) -> int:
    return d.rotate(thresholds) + d.rng.randint(2, 9)


def _signed(d: Draft, term: Term) -> Term:
    return call("not", term) if d.chance(0.5) else term


def _sum(terms: list[Term]) -> Term:
    return terms[0] if len(terms) == 1 else call("add", _sum(terms[:-1]), terms[-1])


def many_parameters(d: Draft) -> list[Statement]:
    """A template whose parameters have numbers of two digits, each with its own weight."""
    pool = [d.new((0, 1)) for _ in range(6)]
    count = d.rng.randint(11, 14)
    terms: list[Term] = [call("mul", Slot(n), n + 1) for n in range(count)]
    if d.xcsp3 and d.rotate([True, False]):
        terms.append(call("add", Slot(None)))
        count += 2
    function = call("le", call("mod", _sum(terms), 5), 2)
    rows = tuple(tuple(d.rng.choices(pool, k=count)) for _ in range(2))
    return [Group(constraint("intension", function=function), rows)]


def many_constraints(d: Draft) -> list[Statement]:
    """Hundreds of pairs of unlike domains, or over a thousand constraints on a few variables."""
    if d.format != "qdimacs" and d.rotate([True, False]):
        pool = [d.new(range(n, n + 2 + n % 2)) for n in range(25)]
        pairs = d.rng.sample(list(combinations(pool, 2)), 290)
        return [table_on(d, pair, 0.3 * (at >= 280)) for at, pair in enumerate(pairs)]
    pool = [d.new((0, 1)) for _ in range(6)]
    rules: list[Statement] = [
        constraint("clause", terms=tuple(_signed(d, x) for x in scope))
        if d.format == "qdimacs"
        else table_on(d, scope, 0.3)
        for scope in (pool[:2], pool[2:4], pool[4:])
    ]
    return [rules[0], *[rules[1]] * _count(d, 1024), rules[2]]


def many_tuples(d: Draft) -> list[Statement]:
    """Thousands of tuples, of which the first and the last few are looked at."""
    scope = [d.new(range(size)) for size in d.rotate([(70, 75), (17, 18, 19), (3, 1500)])]
    every = list(product(*(d.domains[v.name] for v in scope)))
    rows = d.rng.sample(every, len(every) * 3 // 5)
    for row in rows[:3] + rows[-8:]:
        d.landmarks.append({v.name: x for v, x in zip(scope, row, strict=True)})
    return [listed(scope, rows, d.chance(0.5))]


def long_text(d: Draft) -> list[Statement]:
    """A domain and a table that no parser takes in at once, since no range can stand for them."""
    return [table_on(d, [d.new(range(10**5, 10**5 + 4400, 3))], 0.5)]


def many_patterns(d: Draft) -> list[Statement]:
    """A wide table with too many rows to list, in which stars and values overlap."""
    scope = [d.new(range(4), name) for name in d.cells(9)]
    allowed = d.rotate([False, False, True])
    ends: list[tuple[Value | Test, ...]] = [
        tuple(STAR if d.chance(0.4) else d.rng.randrange(4) for _ in range(3)) for _ in range(5)
    ]
    rows = []
    for middle in product(range(4), repeat=3 + allowed):
        for end in ends:
            first = [STAR if d.chance(0.5) else 0, *end[:2]][: 3 - allowed]
            rows.append((*first, *middle, *end))
    for row in d.rng.sample(rows, 12):
        pairs = zip(scope, row, strict=True)
        d.landmarks.append({v.name: x for v, x in pairs if not isinstance(x, Test)})
    return [listed(scope, rows, allowed)]


def vast_relation(d: Draft) -> list[Statement]:
    """An expression whose table has about a million cells."""
    x, y = (d.new(range(-5, d.rng.randint(800, 1100))) for _ in range(2))
    d.landmarks += [{x.name: d.domains[x.name][-1], y.name: d.domains[y.name][-1]}, {}]
    mixed = call("add", call("abs", x), call("mul", call("div", y, 3), call("div", x, 100)))
    return [constraint("intension", function=call("le", call("mod", mixed, 7), 3))]


def wide_clause(d: Draft) -> list[Statement]:
    """A clause or gate with scores of different literals, any one of which satisfies it."""
    pool = [d.new((0, 1)) for _ in range(_count(d, 64, 128, 256))]
    literals = [_signed(d, x) for x in pool]
    d.planted |= {x.name: int(x != literal) for x, literal in zip(pool, literals, strict=True)}
    d.landmarks += [{}, *({x.name: 1 - int(d.planted[x.name])} for x in pool[-6:])]
    if d.format == "qcir":
        return [constraint("intension", function=call("or", *literals))]
    if d.native:
        literals = [call("ne", x, d.planted[x.name]) for x in pool]
    return [constraint("clause", terms=tuple(literals))]


def many_options(d: Draft) -> list[Statement]:
    """A disjunction of over a hundred tests, of which some lack a value and few ever hold."""
    x, y, z = (d.new(range(-2, 3)) for _ in range(3))
    options: list[Term] = [call("eq", call("div", x, y), 2), call("eq", call("mod", z, x), -1)]
    options += [call("eq", d.rng.choice([x, y, z]), n + 2) for n in range(_count(d, 100, 30))]
    d.rng.shuffle(options)
    # With this many tuples, the reader cannot list them.
    idle = [call("eq", d.new(range(4)), 9) for _ in range(6)]
    d.landmarks += [{y.name: 0, z.name: 2}, {x.name: 0, y.name: 2}, {x.name: 0, y.name: 0}]
    return [constraint("intension", function=call("or", *options, *idle))]


def large_results(d: Draft) -> list[Statement]:
    """Intermediate results, or weights, past what 32 bits or a float can hold."""
    base = d.rotate([2**27, 2**16])
    x, y, z, w = (d.new((1, base, base + 1, -base)) for _ in range(4))
    if d.native or d.chance(0.3):
        coeffs = (base, base - 1, base + 1, 1)
        condition = d.rng.choice(["le", "ge", "lt", "gt"]), base * base + 2 * base + 1
        return [constraint("total", terms=(x, y, z, w), coeffs=coeffs, condition=condition)]
    rule = constraint("intension", function=call("lt", call("mul", x, y), call("mul", z, w)))
    return [constraint("connective", name="not", branches=(rule,))]


def deep_expression(d: Draft) -> list[Statement]:
    """Operators inside each other by the dozen, and the innermost one still counts."""
    first, *pool = (d.new((0, 1)) for _ in range(4))
    term: Term = first
    for _ in range(_count(d, 32, 64)):
        term = call("xor", *d.rng.sample([_signed(d, term), d.rng.choice(pool)], 2))
    return [constraint("intension", function=term)]


def heavy_sum(d: Draft) -> list[Statement]:
    """Hundreds of partial sums, as with prices."""
    terms = tuple(d.new(range(d.rng.randint(5, 8)), name) for name in d.cells(6))
    coeffs = tuple(d.rng.choice([1, 1, -1]) * d.rng.randint(1, 12) for _ in terms)
    total = sum(c * d.value(x) for c, x in zip(coeffs, terms, strict=True))
    condition = d.rotate(["eq", "le", "ge"]), total
    return [constraint("total", terms=terms, coeffs=coeffs, condition=condition)]


def extreme_operands(d: Draft) -> list[Statement]:
    """Exponents past the width of a word, and sums that come near it or pass it."""
    if d.rotate([True, False]):
        base, exponent = d.new((-1, 0, 1)), d.new((0, 1, 31, 32, 62, 63, 64, 65, 66, 129, 1000))
        function = call("eq", call("pow", base, exponent), d.new((-1, 0, 1)))
    else:
        most = 10**18 - 1
        x, y = (d.new((-most, -1, 1, most)) for _ in range(2))
        terms: list[Term] = [*[x] * d.rotate([3, 9, 18]), y]
        function = call("gt", _sum(terms), 0)
    return [constraint("intension", function=function)]


def runs_of_values(d: Draft) -> list[Statement]:
    """A unary table whose values come in runs that overlap, or lie inside each other."""
    x = d.new(range(-6, 24))
    runs = [range(low := d.rng.randint(-8, 14), low + length) for length in (9, 2, 3)]
    runs.append(runs[0][2 : d.rng.choice([4, 9])])
    d.rng.shuffle(runs)
    return [listed([x], [(value,) for run in runs for value in run], d.chance(0.5))]


def foreign_words(d: Draft) -> list[Statement]:
    """Names and symbols that need a code page of their own."""
    name, *symbols = d.rng.sample(d.rotate(_ALPHABETS), 3)
    domain: list[Value] = [*symbols, "low"]
    scope: list[Var] = [d.new(domain, name), d.new(domain)]
    return [table_on(d, scope, 0.4)]
