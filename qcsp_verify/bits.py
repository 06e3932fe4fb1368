"""Sets of small integers held in one ``int``: bit ``n`` is set when ``n`` is a member."""

from collections.abc import Iterable


def full(size: int) -> int:
    """The set of all numbers below ``size``."""
    return (1 << size) - 1


def mask_of(numbers: Iterable[int]) -> int:
    mask = 0
    for number in numbers:
        mask |= 1 << number
    return mask


def members(mask: int) -> list[int]:
    """The members in increasing order."""
    if mask & (mask - 1) == 0:
        return [mask.bit_length() - 1] if mask else []
    return [number for number, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


def largest(mask: int) -> int:
    """The largest member, or -1 for the empty set."""
    return mask.bit_length() - 1
