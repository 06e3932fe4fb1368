"""How the writers list a table."""

from collections.abc import Sequence

from qcsp_verify.bits import full, members


def shorter_listing(rows: Sequence[int], width: int) -> tuple[bool, list[tuple[int, int]]]:
    """``True`` and the allowed cells, or ``False`` and the forbidden ones if they are fewer."""
    allowed = 2 * sum(map(int.bit_count, rows)) <= len(rows) * width
    flip = 0 if allowed else full(width)
    return allowed, [(a, b) for a, row in enumerate(rows) for b in members(row ^ flip)]
