"""Small games in which the players alternate often, and few strategies win."""

from random import Random

from qcsp_verify.bits import full, mask_of
from qcsp_verify.generators.draft import Draft
from qcsp_verify.problem import Problem

_PREFIXES = ("EAEAEAE", "EAEAEAAE", "EAAEAEAAAE", "EAEEAEAAEE", "EAEAEAEAAE")
_DRAWS_FOR_A_CLAUSE = 12


def deep_game(rng: Random) -> Problem:
    """Clauses that one strategy obeys, and at times one that it does not.

    Each variable is kept as the set of the universals' lines of play in which it is 1.
    """
    draft, prefix = Draft(), rng.choice(_PREFIXES)
    lines = range(2 ** prefix.count("A"))
    everywhere = full(len(lines))
    ones: list[int] = []
    for place, player in enumerate(prefix):
        draft.add(player == "A", 2, place)
        if player == "A":
            bit = prefix.count("A", 0, place)
            ones.append(mask_of(line for line in lines if line >> bit & 1))
        else:
            a, b = (x ^ rng.choice([0, everywhere]) for x in rng.choices(ones[1:] or [0], k=2))
            ones.append(rng.choice([a, a, a & b, a ^ b]))
    answering, wanted, stray = draft.existentials[1:], rng.randint(8, 24), rng.random() < 0.3
    for _ in range(_DRAWS_FOR_A_CLAUSE * wanted):
        last = rng.choice(answering)
        scope = [last, *rng.sample(range(1, last), min(last - 1, rng.choice([1, 1, 2, 2, 3])))]
        literals = [(i, rng.getrandbits(1)) for i in scope]
        failing = everywhere
        for i, value in literals:
            failing &= ~ones[i] if value else ones[i]
        if wanted and (not failing or stray):
            wanted, stray = wanted - 1, stray and not failing
            clause = draft.add(False, len(literals), draft.end)
            for c, (i, value) in enumerate(literals):
                draft.join(i, clause, [full(len(literals)) ^ (a != value) << c for a in (0, 1)])
    return draft.specimen().problem
