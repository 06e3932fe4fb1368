"""Build an instance in code, from tuples, arrays or predicates.

>>> build(
...     [forall("demand", ["low", "high"]), exists("shift", range(1, 4))],
...     [allowed(["demand", "shift"], [("low", 1), ("high", 3)])],
... )
<Problem: 2 variables, 1 constraints>
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from qcsp_verify.building.assembly import Assembler, ItemError, placed, show
from qcsp_verify.errors import InputError, TooLargeError
from qcsp_verify.limits import DEFAULT_LIMITS, Limits
from qcsp_verify.problem import Problem, Quantifier, Value, Variable

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["Constraint", "allowed", "build", "exists", "forall", "forbidden", "matrix", "predicate"]

_LONGEST_DOMAIN = 10_000_000
"""A variable is made before the limits are known, so this only stops an absurd range."""


class Constraint:
    """What ``allowed``, ``forbidden``, ``matrix`` and ``predicate`` return, for ``build``."""

    def __init__(self, scope: Iterable[str], add: Callable[[Assembler, list[int]], None]) -> None:
        self.scope = tuple(_in_order(scope, "a scope"))
        self._add = add

    def __repr__(self) -> str:
        return f"<Constraint on {list(self.scope)}>"


def exists(name: str, domain: Iterable[Any]) -> Variable:
    """An existential variable. Its values are integers or strings."""
    return _variable(name, Quantifier.EXISTS, domain)


def forall(name: str, domain: Iterable[Any]) -> Variable:
    """A universal variable. Its values are integers or strings."""
    return _variable(name, Quantifier.FORALL, domain)


def allowed(scope: Iterable[str], tuples: Iterable[Iterable[Any]]) -> Constraint:
    """The named variables must take one of these tuples."""
    rows = _rows(tuples)
    return Constraint(scope, lambda assembler, at: assembler.add_tuples(at, rows, True))


def forbidden(scope: Iterable[str], tuples: Iterable[Iterable[Any]]) -> Constraint:
    """The named variables must take none of these tuples."""
    rows = _rows(tuples)
    return Constraint(scope, lambda assembler, at: assembler.add_tuples(at, rows, False))


def matrix(scope: Iterable[str], boolean_array: ArrayLike) -> Constraint:
    """An array with one axis for each name, indexed by position in the domain. True allows."""
    import numpy as np

    try:
        array = np.array(boolean_array)
    except ValueError:
        raise InputError("the matrix has rows of different lengths") from None
    if array.dtype.kind not in "biu" or ((array != 0) & (array != 1)).any():
        raise InputError("a matrix holds only True and False, or 1 and 0")
    cells = array.astype(bool, copy=False)

    def add(assembler: Assembler, at: list[int]) -> None:
        shape = tuple([assembler.domains[i].size for i in at])
        if cells.shape != shape:
            raise InputError(f"the matrix has shape {cells.shape} but the domains need {shape}")
        distinct = list(dict.fromkeys(at))
        domains = [assembler.domains[i] for i in distinct]
        assembler.tables.reserve(domains)
        axes = np.indices([domain.size for domain in domains], sparse=True)
        picked = cells[tuple([axes[distinct.index(i)] for i in at])]
        assembler.post(distinct, assembler.tables.from_cells(domains, picked.tobytes()))

    return Constraint(scope, add)


def predicate(scope: Iterable[str], function: Callable[..., object]) -> Constraint:
    """``function`` gets one value for each name, and says whether they are allowed together."""
    if not callable(function):
        raise InputError(f"the predicate {show(function)} cannot be called")

    def add(assembler: Assembler, at: list[int]) -> None:
        distinct = list(dict.fromkeys(at))
        domains = [assembler.domains[i] for i in distinct]
        assembler.tables.reserve(domains)
        places = [distinct.index(i) for i in at]
        cells = bytearray()
        for values in product(*[domain.values for domain in domains]):
            answer = function(*[values[place] for place in places])
            if answer is None:
                raise InputError(f"the predicate returned None for {show(values)}")
            cells.append(bool(answer))
        assembler.post(distinct, assembler.tables.from_cells(domains, cells))

    return Constraint(scope, add)


def build(
    variables: Iterable[Variable],
    constraints: Iterable[Constraint] = (),
    *,
    name: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Problem:
    """The instance with these variables, outermost first.

    A constraint over three or more variables is made binary with an auxiliary variable, and the
    instance's ``notices`` say so.
    """
    if not isinstance(name, str | None):
        raise InputError(f"the name {show(name)} is not a string")
    assembler = Assembler(limits)
    for number, variable in enumerate(_in_order(variables, "the prefix")):
        try:
            if not isinstance(variable, Variable):
                raise InputError(f"{show(variable)} was not made by exists or forall")
            domain = assembler.domain(variable.domain)
            assembler.add_variable(variable.name, variable.quantifier, domain, variable.auxiliary)
        except InputError as error:
            raise placed(f"variables[{number}]", error) from None
    for number, constraint in enumerate(_items(constraints, "the constraints")):
        try:
            if not isinstance(constraint, Constraint):
                makers = "allowed, forbidden, matrix or predicate"
                raise InputError(f"{show(constraint)} was not made by {makers}")
            constraint._add(assembler, assembler.scope(constraint.scope))
        except ItemError as error:
            raise placed(f"constraints[{number}], tuple {error.position}", error) from None
        except InputError as error:
            raise placed(f"constraints[{number}]", error) from None
    return assembler.finish(name)


def _variable(name: str, quantifier: Quantifier, domain: Iterable[Any]) -> Variable:
    if not isinstance(name, str):
        raise InputError(f"the variable name {show(name)} is not a string")
    try:
        if isinstance(domain, range) and domain[_LONGEST_DOMAIN:]:
            raise TooLargeError(f"the domain has more than {_LONGEST_DOMAIN:,} values")
        values = [_value(value) for value in _items(domain, "a domain")]
    except InputError as error:
        raise placed(f"variable {show(name)}", error) from None
    if isinstance(domain, set | frozenset):
        # The order of a domain matters, and that of a set changes from run to run.
        values.sort(key=lambda value: (isinstance(value, str), value))
    return Variable(str(name), quantifier, tuple(values))


def _value(value: Any) -> Value:
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, str):
        return str.__str__(value)
    try:
        if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
            return int(operator.index(value))
    except TypeError:
        pass
    raise InputError(f"{show(value)} is not a value: values are integers or strings")


def _rows(tuples: Iterable[Iterable[Any]]) -> Sequence[tuple[Value, ...]]:
    return [tuple(map(_value, _in_order(row, "a tuple"))) for row in _items(tuples, "the tuples")]


def _items(things: Any, what: str) -> Iterable[Any]:
    # A string can be iterated, but taking "xy" for two names would hide a mistake.
    try:
        if not isinstance(things, str | bytes):
            items: Iterable[Any] = iter(things)
            return items
    except TypeError:
        pass
    raise InputError(f"{what} must be a list or the like, not {show(things)}")


def _in_order(things: Any, what: str) -> Iterable[Any]:
    if isinstance(things, set | frozenset):
        raise InputError(f"{what} has an order, so it cannot be a set")
    return _items(things, what)
