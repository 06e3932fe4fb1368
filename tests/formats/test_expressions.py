import math
import operator
import random
from fractions import Fraction
from itertools import pairwise, product

import pytest

from qcsp_verify.errors import InputError
from qcsp_verify.formats import loads
from qcsp_verify.formats.xcsp import evaluation

VARIABLES = '<var id="x"> -3..3 </var> <var id="y"> -2..2 </var> <var id="z"> 0 1 5 </var>'
EVERY = list(product(range(-3, 4), range(-2, 3), (0, 1, 5)))


def divide(a, b):
    return math.trunc(Fraction(a, b))


def chained(compare):
    return lambda *values: all(compare(a, b) for a, b in pairwise(values))


# Each operator's result, its operands ("n" a number, "b" a truth value) and its meaning.
OPERATORS = {
    "neg": ("n", "n", operator.neg),
    "abs": ("n", "n", abs),
    "sqr": ("n", "n", lambda a: a * a),
    "add": ("n", "nnb", lambda *values: sum(values)),
    "sub": ("n", "nn", operator.sub),
    "mul": ("n", "nnn", lambda *values: math.prod(values)),
    "div": ("n", "nn", divide),
    "mod": ("n", "nn", lambda a, b: a - b * divide(a, b)),
    "min": ("n", "nnn", min),
    "max": ("n", "nn", max),
    "dist": ("n", "bb", lambda a, b: abs(a - b)),
    "if": ("n", "bnn", lambda test, a, b: a if test else b),
    "lt": ("b", "nnn", chained(operator.lt)),
    "le": ("b", "nn", operator.le),
    "ge": ("b", "nn", operator.ge),
    "gt": ("b", "nn", operator.gt),
    "eq": ("b", "nnn", chained(operator.eq)),
    "ne": ("b", "nnn", lambda *values: len(set(values)) == 3),
    "not": ("b", "b", operator.not_),
    "and": ("b", "bbb", lambda *values: all(values)),
    "or": ("b", "bb", lambda *values: any(values)),
    "xor": ("b", "bbb", lambda *values: sum(values) % 2),
    "iff": ("b", "bbb", chained(operator.eq)),
    "imp": ("b", "bb", operator.le),
}


def random_expression(rng, kind, depth):
    """Its text, and its value on each tuple of EVERY."""
    if depth <= 0 and kind == "n":
        word = rng.choice(["x", "y", "z", "-2", "3"])
        return word, [row["xyz".index(word)] if word in "xyz" else int(word) for row in EVERY]
    names = [name for name, entry in OPERATORS.items() if entry[0] == kind]
    name = rng.choice(names if depth > 0 else ["le", "gt", "ne"])
    _, kinds, meaning = OPERATORS[name]
    texts, values = zip(*[random_expression(rng, k, depth - 1) for k in kinds], strict=True)
    return f"{name}({','.join(texts)})", list(map(meaning, *values))


@pytest.fixture
def holds(xcsp3, solutions):
    return lambda text: solutions(loads(xcsp3(VARIABLES, f"<intension>{text}</intension>")))


@pytest.mark.parametrize("cells_at_once", [50, 2**21])
def test_random_expressions_agree_with_plain_python(holds, monkeypatch, cells_at_once):
    monkeypatch.setattr(evaluation, "_CELLS_AT_ONCE", cells_at_once)
    rng = random.Random(cells_at_once)
    compared = 0
    while compared < 100:
        try:
            text, values = random_expression(rng, "b", rng.randint(1, 3))
        except ZeroDivisionError:
            continue
        assert holds(text) == {row for row, v in zip(EVERY, values, strict=True) if v}, text
        compared += 1


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("eq(div(x,2),-1)", lambda x, y, z: x in (-3, -2)),
        ("eq(mod(x,-2),-1)", lambda x, y, z: x in (-3, -1)),
        ("lt(pow(x,z),y)", lambda x, y, z: x**z < y),
        ("eq(pow(-1,add(999999999999,z)),1)", lambda x, y, z: z != 0),
        ("eq(add(pow(2,61),x),add(pow(2,61),y))", lambda x, y, z: x == y),
        (" in ( x , set( 1, y, neg(z) ) ) ", lambda x, y, z: x in (1, y, -z)),
        ("and(notin(x,set()),true)", lambda x, y, z: True),
        ("<function> gt(2,3) </function>", lambda x, y, z: False),
        ("or(eq(div(x,y),2),eq(y,0))", lambda x, y, z: y == 0 or divide(x, y) == 2),
        ("and(ne(y,0),eq(mod(x,y),0))", lambda x, y, z: y != 0 and x % y == 0),
        ("imp(gt(y,0),eq(pow(2,y),x))", lambda x, y, z: y <= 0 or 2**y == x),
        ("eq(if(eq(y,0),3,div(2,y)),x)", lambda x, y, z: x == (2 // y if y else 3)),
    ],
)
def test_meanings(holds, text, meaning):
    assert holds(text) == {row for row in EVERY if meaning(*row)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("eq(div(x,y),1)", "divides by zero when x = -3, y = 0"),
        ("not(eq(mod(x,0),1))", "divides by zero"),
        ("or(eq(div(1,y),0),eq(x,0))", "divides by zero"),
        ("if(eq(div(1,y),0),1,1)", "divides by zero"),
        ("in(div(1,y),set())", "divides by zero"),
        ("eq(pow(x,999999999999),0)", "overflows"),
        ("eq(mul(x,4294967296,4294967296),0)", "overflows"),
        ("eq(sqr(4294967296),0)", "overflows"),
        ("lt(add(pow(2,61),pow(2,61),pow(2,61),pow(2,61)),x)", "overflows"),
        ("eq(pow(2,y),0)", "negative exponent when y = -2"),
        ("z", "other than 0 and 1 as true or false when z = 5"),
        ("eq(x,w)", "unknown variable or value 'w'"),
        ("eq(x,1.5)", "unknown variable or value '1.5'"),
        ("eq(sqrt(x),1)", "the operator 'sqrt' is not supported"),
        ("__import__('os')", "the operator '__import__' is not supported"),
        ("sub(x,y,z)", "sub has 3 operands but takes 2"),
        ("in(x,y)", "must be set"),
        ("eq(x,set(1))", "second operand of in"),
        ("eq(x,y) eq(y,z)", "unexpected 'eq\\('"),
        ("eq(x,,y)", "unexpected ','"),
        ("eq(x,y,)", "unexpected '\\)'"),
        ("eq(x,y", "unfinished"),
        ("", "unfinished"),
    ],
)
def test_no_table_is_guessed(holds, text, message):
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        holds(text)
