"""Small instances that are made vast in one way, past the sizes that the other kinds reach.

``turn`` counts the earlier instances of a kind, and takes it through its variants in order.
"""

from random import Random

from qcsp_verify.bits import full
from qcsp_verify.generators.draft import Draft
from qcsp_verify.generators.enlarging import alternate, crowd, lengthen, stretch
from qcsp_verify.generators.families import FAMILIES
from qcsp_verify.generators.large import searched
from qcsp_verify.generators.search import verdict
from qcsp_verify.generators.specimen import Specimen

_CORES = (
    *("false-outside", "qbtp-adjoint", "true-outside", "long-propagation", "qmme-adjoint"),
    *("near-miss", "narrowing"),
)


def _core(rng: Random, turn: int) -> Draft:
    return Draft(searched(FAMILIES[_CORES[turn % len(_CORES)]](rng)))


def _beyond(rng: Random, threshold: int) -> int:
    return threshold + rng.randint(3, 40)


def vast_domain(rng: Random, turn: int) -> Specimen:
    draft = _core(rng, turn)
    k = rng.choice([k for k in range(len(draft)) if draft.tables[k]])
    stretch(rng, draft, k, _beyond(rng, (1024, 1024, 512, 2048)[turn % 4]))
    return draft.specimen()


def many_replies(rng: Random, turn: int) -> Specimen:
    """Three colours for three neighbours, or two. Each colour of the first comes in many shades."""
    draft, colours = Draft(), 2 if turn % 4 == 3 else 3
    shades = [c % colours for c in range(colours * _beyond(rng, 256))]
    rng.shuffle(shades)
    first = draft.add(turn % 2 == 0, len(shades), 0)
    second, third = (draft.add(False, colours, 1) for _ in range(2))
    for other in second, third:
        draft.join(first, other, [full(colours) ^ 1 << c for c in shades])
    draft.join(second, third, [full(colours) ^ 1 << c for c in range(colours)])
    draft.known = verdict(colours == 3)
    draft.features.add("hundreds of cases for a rule")
    return draft.specimen()


def vast_prefix(rng: Random, turn: int) -> Specimen:
    """A long chain of copies, many blocks, or many neighbours."""
    draft = _core(rng, turn)
    if turn % 3 == 0:
        pairs = [(i, j) for i, near in enumerate(draft.tables) for j in near if i < j]
        lengthen(rng, draft, *rng.choice(pairs), _beyond(rng, 1024))
    elif turn % 3 == 1:
        alternate(rng, draft, _beyond(rng, 1024))
    else:
        crowd(rng, draft, rng.choice(draft.existentials), _beyond(rng, 512), extra=2)
    return draft.specimen()


def spread_out(rng: Random, turn: int) -> Specimen:
    """Unconstrained variables stand between the others, which puts their numbers far apart."""
    draft = _core(rng, turn)
    count = len(draft)
    many, size = ((1, 2100), (2, 1100), (300, 1))[turn % 3]
    for k in range(count):
        for _ in range(many * (rng.random() < 0.7)):
            draft.add(False, size, k - 0.5)
    draft.features.add("idle variables between the others")
    return draft.specimen()
