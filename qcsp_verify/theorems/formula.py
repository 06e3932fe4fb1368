"""Boolean formulas about an instance that is not known yet.

Constants fold away, so a formula about a known instance is ``TRUE`` or ``FALSE`` itself.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NoReturn


class Formula:
    """Combine formulas with ``&``, ``|``, ``~``, ``implies``, ``iff``, ``all_of`` and ``any_of``.

    A formula is an unknown with a name, a conjunction of parts, or the negation of either.
    """

    __slots__ = ("_name", "_negated", "_opposite", "_parts")

    def __init__(
        self, name: Hashable = None, parts: tuple[Formula, ...] = (), negated: bool = False
    ) -> None:
        self._name = name
        self._parts = parts
        self._negated = negated
        self._opposite: Formula | None = None

    def __invert__(self) -> Formula:
        if self._opposite is None:
            self._opposite = Formula(self._name, self._parts, not self._negated)
            self._opposite._opposite = self
        return self._opposite

    def __and__(self, other: Formula | bool) -> Formula:
        return all_of((self, other))

    def __or__(self, other: Formula | bool) -> Formula:
        return any_of((self, other))

    __rand__ = __and__
    __ror__ = __or__

    def implies(self, other: Formula | bool) -> Formula:
        return ~self | other

    def iff(self, other: Formula | bool) -> Formula:
        return self.implies(other) & as_formula(other).implies(self)

    # Python's own logic would give an answer about the object, and the wrong claim would be proved.
    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a formula has no truth value yet: use & | ~ all_of any_of, not and/or/not/if/all/any"
        )

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError("formulas cannot be compared: use first.iff(second)")


TRUE = Formula()
FALSE = ~TRUE


def unknown(*name: Hashable) -> Formula:
    """A Boolean for the solver to choose. Equal names are the same Boolean."""
    return Formula(name)


def as_formula(value: object) -> Formula:
    if isinstance(value, Formula):
        return value
    if isinstance(value, bool):
        return TRUE if value else FALSE
    raise TypeError(f"expected a formula or a bool, not {type(value).__name__}")


def all_of(formulas: Iterable[Formula | bool]) -> Formula:
    parts = []
    for formula in formulas:
        part = as_formula(formula)
        if part is FALSE:
            return FALSE
        if part is not TRUE:
            parts.append(part)
    if not parts:
        return TRUE
    return parts[0] if len(parts) == 1 else Formula(None, tuple(parts))


def any_of(formulas: Iterable[Formula | bool]) -> Formula:
    return ~all_of(~as_formula(formula) for formula in formulas)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula._parts if formula._parts and not formula._negated else (formula,)
