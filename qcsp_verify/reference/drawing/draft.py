"""A model in the making: its own features, its variables, and one assignment to aim at."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, count, product
from math import prod
from random import Random
from typing import Literal, TypeVar

from qcsp_verify.reference.meanings import Condition, meets
from qcsp_verify.reference.terms import (
    COMPARISONS,
    Assignment,
    NoValue,
    Term,
    Value,
    Var,
    call,
    evaluator,
)

T = TypeVar("T")
Role = Literal["number", "natural", "bit", "symbol", "any"]

_IDENTIFIERS = ("x", "y", "X", "c0", "aux1", "aux2", "v0", "v1", "x_1", "x1", "x10", "e", "a", "s")
_TEXTS = ("é", "a b", "x[0]", "1", "", '"', "a//b", "/*", "*/", "\\", "<&>", "?>", "名", "😀", " x")
_SYMBOLS = ("low", "Low", "high", "red", "b", "b1", "b_", "lo")


def _names(rng: Random, format: str) -> Iterator[str]:
    """Often those that a reader might give to something of its own, or take for syntax."""
    if format == "qdimacs" or (format == "qcir" and rng.random() < 0.5):
        return map(str, count(rng.choice([1, 1, 7, 98, 254, 65_534]), rng.choice([1, 1, 2])))
    words = [*_IDENTIFIERS, *(filter(None, _TEXTS) if format in ("json", "python") else ())]
    return chain(rng.sample(words, len(words)), (f"w{number}" for number in count()))


class Draft:
    """``format`` bounds what may be drawn. ``turn`` counts the earlier draws of the same recipe.

    A ``tame`` draft keeps to what other solvers read: like, increasing domains and no repeats.
    """

    def __init__(self, rng: Random, format: str, turn: int, *, tame: bool = False) -> None:
        self.rng, self.format, self.turn, self.tame = rng, format, turn, tame
        self.domains: dict[str, tuple[Value, ...]] = {}
        self.planted: dict[str, Value] = {}
        self.landmarks: list[Assignment] = []
        self.limits: dict[str, int] = {}
        self.plays = 200
        """About how many plays the model should have."""
        self.refusable = False
        self.symbolic = False
        """Lists hold symbols, where a recipe would draw numbers."""
        self.long = False
        """Lists are too long for every play to be judged."""
        self.reuse = 0.0 if tame else rng.choice([0, 0, 0.15, 0.3])
        self.xcsp3 = format == "xcsp3"
        self.native = format in ("json", "python")
        self._roles: dict[str, Role | None] = {}
        self._names = _names(rng, format)
        self._shuffled = not tame and self.chance(0.35)
        self._uniform = tame or self.chance(0.4)
        self._compound = self.xcsp3 and self.chance(0.3)
        low, step = rng.choice([0, 0, 1, -1, -2, -3, 8]), rng.choice([1, 1, 1, 2, 3])
        self.numbers: Sequence[int] = range(low * step, (low + 12) * step, step)
        self._symbols = rng.sample([*_SYMBOLS, *(_TEXTS if self.native else ())], 8)

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def rotate(self, options: Sequence[T]) -> T:
        """Each option in its turn, so that none is left to luck. Later calls turn more slowly."""
        self.turn, place = divmod(self.turn, len(options))
        return options[place]

    def length(self, least: int = 2, most: int = 5) -> int:
        if self.long:
            return self.rng.choice([11, 13, 17, 20, 34, 66])
        return self.rng.randint(least, max(least, min(most, self.plays.bit_length() - 1)))

    def size(self, count: int) -> int:
        """A domain size that leaves room for ``count`` more variables."""
        room = self.plays / prod(map(len, self.domains.values()))
        return max(2, min(int(room ** (1 / max(count, 1)) + 0.3), self.rng.choice([3, 5, 6, 9])))

    def domain(self, role: Role, size: int) -> tuple[Value, ...]:
        role = self._settled(role)
        palettes: dict[Role, Sequence[Value]] = {
            "bit": (0, 1),
            "natural": range(size + 1),
            "number": self.numbers,
            "symbol": self._symbols,
            "any": (1, "1", 0, "0", -1, "*", *self._symbols[:4], 2**70),
        }
        palette = list(dict.fromkeys(palettes[role]))
        if not self._uniform and role != "bit":
            palette = palette[: size + 1]
            del palette[self.rng.randrange(len(palette))]
            size -= self.chance(0.15)
        return tuple(palette[:size])

    def new(self, domain: Sequence[Value], name: str | None = None) -> Var:
        name = self.stem() if name is None else name
        shuffled = self._shuffled and self.format not in ("qdimacs", "qcir")
        self.domains[name] = tuple(self.rng.sample(domain, len(domain)) if shuffled else domain)
        self.planted[name] = self.rng.choice(domain)
        self._roles[name] = None
        return Var(name)

    def stem(self) -> str:
        """A name not yet used."""
        return next(self._names)

    def cells(self, *shape: int) -> list[str]:
        """Names for new variables, row by row: in XCSP3 mostly an array, or a slice of one."""
        if not self.xcsp3 or self.chance(0.15):
            return [self.stem() for _ in range(prod(shape))]
        first = 0 if self.tame else self.rng.choice([0, 0, 0, 0, 1, 9])
        axes = [range(first, first + size) for size in shape]
        while len(axes) < 3 and not self.tame and self.chance(0.2):
            at = self.rng.randrange(3)
            axes.insert(self.rng.randint(0, len(axes)), range(at, at + 1))
        stem = self.stem()
        return [stem + "".join(f"[{i}]" for i in index) for index in product(*axes)]

    def variables(self, count: int, role: Role = "number", *, spare: int = 0) -> tuple[Var, ...]:
        """New ones or ones used before, leaving room for ``spare`` more."""
        return self._fill(self.cells(count), role, spare)

    def variable(self, role: Role = "number") -> Var:
        return self._fill([self.stem()], role, 0)[0]

    def grid(
        self, height: int, width: int, role: Role = "number", *, spare: int = 0
    ) -> tuple[tuple[Var, ...], ...]:
        flat = self._fill(self.cells(height, width), role, spare)
        return tuple(flat[i : i + width] for i in range(0, len(flat), width))

    def terms(self, count: int, *, spare: int = 0) -> tuple[Term, ...]:
        """Variables, of which XCSP3 lets some be expressions or constants."""
        plain = self.variables(count, spare=spare)
        if self.symbolic:
            return plain

        def dressed(x: Var) -> Term:
            y, number = self.rng.choice(plain), self.rng.randint(1, 3)
            shifts = [call("add", x, number), call("sub", number, x)]
            forms: list[Term] = [*shifts, call("dist", x, y), call("le", x, y)]
            if not self.tame:
                forms.append(call("div", 6, x) if self.chance(0.4) else self.value(x))
            return self.rng.choice(forms)

        terms = tuple(dressed(x) if self._compound and self.chance(0.6) else x for x in plain)
        return plain if all(isinstance(term, int) for term in terms) else terms

    def like(self, variable: Var) -> Var:
        """A variable that can stand wherever this one does."""
        role = self._roles[variable.name]
        if role is not None and role != "any":
            return self.variable(role)
        values = set(self.domains[variable.name])
        twins = [name for name, domain in self.domains.items() if set(domain) == values]
        if self._crowded():
            return Var(self.rng.choice(twins))
        return self.new(self.domains[variable.name])

    def value(self, term: Term) -> int:
        """A number under the planted assignment, or 0 where it has none."""
        try:
            return int(evaluator(term)(self.planted))
        except NoValue:
            return 0

    def values_of(self, variables: Sequence[Var]) -> list[Value]:
        return list(dict.fromkeys(x for v in variables for x in self.domains[v.name]))

    def around(self, value: int, size: int) -> Var:
        """A new variable whose planted value this is."""
        others = self.rng.sample([-2, -1, 1, 2, 3], min(size - 1, 5))
        variable = self.new(sorted(value + step for step in (0, *others)))
        self.planted[variable.name] = value
        return variable

    def condition(self, value: int, *, sets: bool = True, variables: bool = True) -> Condition:
        """One that ``value`` only just meets."""
        tests = ["in"] if self.tame else ["in", "notin"] * 2  # ACE 2.6 takes notin for in
        name = self.rng.choice([*COMPARISONS, "eq", *(tests if sets else ())])
        if name in COMPARISONS:
            bound = value + {"lt": 1, "gt": -1, "ne": self.rng.choice([-1, 1])}.get(name, 0)
            if variables and self._compound and not self.tame and self.chance(0.3):
                return name, call("sub", self.around(bound + 2, self.size(1)), 2)
            if variables and self.chance(0.35):
                return name, self.around(bound, self.size(1))
            return name, bound
        while True:
            low = value + self.rng.randint(-3, 1)
            span = range(low, low + self.rng.randint(1, 4))
            operand = span if self.chance(0.4) else self.nearly_a_range(value)
            if meets(value, (name, operand)):
                return name, operand

    def nearly_a_range(self, value: int) -> frozenset[int]:
        """Numbers around ``value`` with no gap, one, or a few."""
        span = range(value - self.rng.randint(0, 2), value + self.rng.randint(1, 4))
        inner = span[1:-1]
        return frozenset(span) - {
            *self.rng.sample(inner, min(len(inner), self.rng.choice([0, 1, 1, 1, 2])))
        }

    def _settled(self, role: Role) -> Role:
        """Only Python and JSON mix integers and strings, and XCSP 2.1 has no strings."""
        if role != "any" or (self.native and self.chance(0.5)):
            return role
        symbolic = self.format != "xcsp2" and not self.tame and self.chance(0.25)
        return "symbol" if symbolic else "number"

    def _crowded(self) -> bool:
        return not self.long and prod(map(len, self.domains.values())) * 2 > self.plays

    def _fill(self, names: Sequence[str], role: Role, spare: int) -> tuple[Var, ...]:
        size = self.size(len(names) + spare)
        role = "symbol" if self.symbolic else role
        role = role if self.native else self._settled(role)  # an array has one type
        old = [name for name, its in self._roles.items() if its == role]
        chosen: list[str] = []
        for name in names:
            if self._crowded() and (unused := [each for each in old if each not in chosen]):
                name = self.rng.choice(unused)
            elif old and self.chance(self.reuse):
                name = self.rng.choice(old)
            else:
                self.new(self.domain(role, size), name)
                self._roles[name] = role
                old.append(name)
            chosen.append(name)
        return tuple(map(Var, chosen))
