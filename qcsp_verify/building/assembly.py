"""Collects variables and constraints of any arity, from code or a file, into a binary instance.

Errors raised here give the cause. The caller knows the place, and adds it.
"""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from qcsp_verify.building.tables import ANY, Auxiliary, Domain, Table, Tables
from qcsp_verify.errors import InputError, TooLargeError
from qcsp_verify.limits import Budget, Limits
from qcsp_verify.problem import Problem, Quantifier, Relation, Value, Variable

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80


def show(thing: object) -> str:
    """Quote the user's data in a message, however long it is."""
    return _SHORT.repr(thing)


def placed(place: str, error: InputError) -> InputError:
    """The same error with its place in front."""
    kind = TooLargeError if isinstance(error, TooLargeError) else InputError
    return kind(f"{place}: {error}")


class ItemError(InputError):
    """One item of a list is wrong, and ``position`` says which."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


class Assembler:
    """Add variables in prefix order, then constraints, then call ``finish``."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.budget = Budget(limits)
        self.tables = Tables(self.budget)
        self.variables: list[Variable] = []
        self.domains: list[Domain] = []
        self.positions: dict[str, int] = {}
        self.notices: list[str] = []
        self._known: dict[tuple[Value, ...], Domain] = {}
        self._relations: list[tuple[int, int, Relation]] = []
        self._unary: list[tuple[int, int]] = []
        self._pairs: set[tuple[int, int]] = set()
        self._auxiliaries: list[tuple[Value, ...]] = []
        self._posted = 0
        self._wide = 0
        self._refuted = False

    def domain(self, values: tuple[Value, ...]) -> Domain:
        if values not in self._known:
            self.limits.check("domain_size", len(values))
            if not values:
                raise InputError("the domain is empty")
            domain = Domain(values)
            if len(set(values)) != len(values):
                first = next(v for at, v in enumerate(values) if domain.positions[v] != at)
                raise InputError(f"the value {show(first)} is repeated")
            self._known[values] = domain
        return self._known[values]

    def add_variable(
        self, name: str, quantifier: Quantifier, domain: Domain, auxiliary: bool = False
    ) -> None:
        if name in self.positions:
            raise InputError(f"variable {show(name)} is declared twice")
        if auxiliary and quantifier is Quantifier.FORALL:
            raise InputError("an auxiliary variable must be existential")
        self.limits.check("variables", len(self.variables) + 1)
        self.positions[name] = len(self.variables)
        self.variables.append(Variable(name, quantifier, domain.values, auxiliary))
        self.domains.append(domain)

    def scope(self, names: Sequence[str]) -> list[int]:
        try:
            return [self.positions[name] for name in names]
        except (KeyError, TypeError):
            stray = next(n for n in names if not isinstance(n, str) or n not in self.positions)
            raise InputError(f"unknown variable {show(stray)}") from None

    def add_tuples(
        self, scope: Sequence[int], tuples: Sequence[tuple[Value, ...]], allowed: bool
    ) -> None:
        """Add a constraint whose tuples must all lie within the domains."""
        if len(scope) == 2 and scope[0] != scope[1]:
            first, second = self.domains[scope[0]], self.domains[scope[1]]
            try:
                table = self.tables.from_pairs(first, second, tuples, allowed)
            except TooLargeError:
                raise
            except (KeyError, ValueError):
                pass  # The general path finds the stray tuple and describes it.
            else:
                self.post(scope, table)
                return
        rows = [self._locate(scope, row, number) for number, row in enumerate(tuples)]
        self.post(list(dict.fromkeys(scope)), self.tabulate(scope, rows, allowed))

    def tabulate(
        self, scope: Sequence[int], rows: Iterable[tuple[int, ...]], allowed: bool
    ) -> Table:
        """The table over the distinct variables of ``scope``, from tuples of positions."""
        distinct = dict.fromkeys(scope)
        if len(distinct) < len(scope):
            rows = _merge_repeats(scope, rows)
        return self.tables.from_positions([self.domains[i] for i in distinct], rows, allowed)

    def expect(self, constraints: int) -> None:
        """Refuse at once a batch of constraints that would pass the limit."""
        self.limits.check("constraints", self._posted + constraints)

    def post(self, scope: Sequence[int], table: Table) -> None:
        """Add a constraint on distinct variables."""
        self._posted += 1
        if self._posted > self.limits.constraints:
            self.limits.check("constraints", self._posted)
        if isinstance(table, Relation):
            i, j = scope
            self._relations.append((i, j, table))
            height, width = len(table.rows), len(table.columns)
            pair = (i, j) if i < j else (j, i)
            # A shared relation is still scanned for each use, and copied to be intersected.
            if pair in self._pairs:
                self.budget.spend(height * width // 4 + 20 * (height + width))
            else:
                self.budget.spend(height + width)
                self._pairs.add(pair)
        elif isinstance(table, list):
            self._wide += bool(table)
            for auxiliary in table:
                self._add_auxiliary(scope, auxiliary)
        elif scope:
            self.budget.spend(self.domains[scope[0]].size)
            self._unary.append((scope[0], table))
        elif not table:
            self._refuted = True

    def finish(self, name: str | None = None) -> Problem:
        if self._wide:
            subject = "1 constraint" if self._wide == 1 else f"{self._wide:,} constraints"
            self.notices.append(
                f"{subject} over three or more variables made binary with auxiliary variables; "
                "class membership is that of the binary instance"
            )
        if self._refuted:
            # Its own variable carries the contradiction, so that none of the user's is blamed.
            self._unary.append((len(self.variables) + len(self._auxiliaries), 0))
            self._auxiliaries.append((0,))
            self.notices.append(
                "a constraint can never hold; an auxiliary variable with no allowed value "
                "stands for it"
            )
        free = (word for number in count(1) if (word := f"aux{number}") not in self.positions)
        added = [Variable(next(free), Quantifier.EXISTS, v, True) for v in self._auxiliaries]
        self._pairs.clear()
        return Problem(
            self.variables + added, self._relations, self._unary, name=name, notices=self.notices
        )

    def _add_auxiliary(self, scope: Sequence[int], auxiliary: Auxiliary) -> None:
        if not auxiliary.values:
            self._refuted = True
            return
        position = len(self.variables) + len(self._auxiliaries)
        self.limits.check("variables", position + 1)
        self._auxiliaries.append(auxiliary.values)
        for place, relation in auxiliary.links:
            self.post((scope[place], position), relation)

    def _locate(self, scope: Sequence[int], row: tuple[Value, ...], number: int) -> tuple[int, ...]:
        if len(row) != len(scope):
            message = f"the tuple has length {len(row)} but the scope has length {len(scope)}"
            raise ItemError(message, number)
        located = []
        for i, value in zip(scope, row, strict=True):
            position = self.domains[i].positions.get(value)
            if position is None:
                name = show(self.variables[i].name)
                raise ItemError(f"{show(value)} is not in the domain of {name}", number)
            located.append(position)
        return tuple(located)


def _merge_repeats(
    scope: Sequence[int], rows: Iterable[tuple[int, ...]]
) -> Iterator[tuple[int, ...]]:
    """One entry for each distinct variable, leaving out tuples that give one two values."""
    for row in rows:
        merged = dict.fromkeys(scope, ANY)
        for i, position in zip(scope, row, strict=True):
            if merged[i] == ANY:
                merged[i] = position
            elif position not in (ANY, merged[i]):
                break
        else:
            yield tuple(merged.values())
