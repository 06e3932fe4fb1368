"""Hard cores inside a tractable instance, which is what the kernel is for."""

from collections.abc import Sequence
from random import Random

from qcsp_verify.bits import full
from qcsp_verify.generators.shapes import numbered
from qcsp_verify.problem import Problem, Relation


def surround(rng: Random, tractable: Problem, cores: Sequence[Problem], links: int) -> Problem:
    """Interleave the prefixes, and hang up to ``links`` new existentials on each core.

    A link has one neighbour in a core and one in the tractable part, and nested support sets. It
    connects the two without changing the truth value, which is that of all the parts together.
    """
    parts = [tractable, *cores]
    # Whole blocks take turns: a universal inside a block could spoil its hidden ordering.
    turns = [number for number, part in enumerate(parts) for _ in part.blocks]
    rng.shuffle(turns)
    blocks = [iter(part.blocks) for part in parts]
    owners = [owner for owner in turns for _ in next(blocks[owner])]
    places = [[at for at, owner in enumerate(owners) if owner == n] for n in range(len(parts))]
    upcoming = [iter(part.variables) for part in parts]
    merged = [next(upcoming[owner]) for owner in owners]
    universal = [variable.universal for variable in merged]
    sizes = [len(variable.domain) for variable in merged]
    relations, unary = [], []
    for part, place in zip(parts, places, strict=True):
        relations += [(place[i], place[j], relation) for i, j, relation in part.constraints()]
        unary += [(place[i], allowed) for i, allowed in part.unary.items()]
    for place in places[1:]:
        for _ in range(links if places[0] else 0):
            for end in (rng.choice(places[0]), rng.choice(place)):
                rows = [full(2), *(full(rng.randint(1, 2)) for _ in range(sizes[end] - 1))]
                relations.append((end, len(sizes), Relation.from_rows(rows, 2)))
            universal.append(False)
            sizes.append(2)
    return Problem(numbered(universal, sizes), relations, unary)
