"""What the polynomial side claims, as plain data that the general side can check.

Variables and values are positions, and sets of values are bit masks. There is no logic here, so
both sides can import it and stay independent.
"""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

CLASS_NAMES = ("qbtp", "qbtp-block", "qbtp-adjoint", "qmme", "qmme-adjoint")

Ordering = tuple[int, ...]
"""Variables from first to last."""


class Verdict(Enum):
    TRUE = "true"
    FALSE = "false"
    UNKNOWN = "unknown"

    def __bool__(self) -> bool:
        raise TypeError(
            "a Verdict may be unknown, so it has no truth value: write `verdict is Verdict.TRUE`"
        )


class Cause(Enum):
    UNARY = "unary"
    """A unary constraint forbids the values."""
    NO_SUPPORT = "no-support"
    """No remaining value of ``by`` is compatible with them."""
    UNIVERSAL = "universal"
    """``by`` is a later universal, and has a value that is incompatible with each."""


class Removal(NamedTuple):
    variable: int
    values: int
    cause: Cause
    by: int | None


class Propagation(NamedTuple):
    """The outcome of quantified arc consistency.

    When ``refuted``, the last removal emptied a domain or took a value from a universal.
    """

    domains: tuple[int, ...]
    removals: tuple[Removal, ...]
    refuted: bool


class Property(Enum):
    QBTP = "qbtp"
    QBAP = "qbap"
    QMME = "qmme"
    EXTENDED_QMME = "extended-qmme"


class Violation(NamedTuple):
    """Two assignments whose support sets in ``target`` fail ``property``, in no special order."""

    property: Property
    first: int
    first_value: int
    second: int
    second_value: int
    target: int


class Precedence(NamedTuple):
    """The kind of ordering requires ``target`` to come before ``later``."""

    target: int
    later: int


Obstacle = Violation | Precedence
"""Why ``target`` cannot go last while the other variables named remain."""


class Membership(NamedTuple):
    """An ordering that puts the instance in a class, or why there is none.

    For a class with a fixed order, ``obstacles`` is one violation. For the others it has one
    obstacle for each member of the stuck set, and each names only members of that set.
    """

    ordering: Ordering | None
    obstacles: tuple[Obstacle, ...]


class Guard(NamedTuple):
    """A variable still to be played, with which a move must stay compatible.

    The move must suit each of ``values`` that is compatible with the values of ``given``.
    """

    variable: int
    values: int
    given: tuple[int, ...]


class Rule(NamedTuple):
    """How to play an existential variable.

    Take the last of ``values`` that is compatible with the values of ``given`` and passes every
    guard. A strategy is a sequence of rules, one for each existential, in playing order.
    """

    variable: int
    values: int
    given: tuple[int, ...]
    guards: tuple[Guard, ...]
