"""Steps that make an instance large in one way and keep its verdict.

What was there before ends up behind, between or in front of what is added. Code that stops at the
64th value or the 18th neighbour then misses something on which the answer depends.
"""

from bisect import bisect_left
from itertools import accumulate
from random import Random

from qcsp_verify.bits import full, mask_of, members
from qcsp_verify.generators.draft import Draft, late, spots
from qcsp_verify.problem import Problem


def stretch(rng: Random, draft: Draft, k: int, size: int) -> None:
    """Give ``k`` more values, none of which serves its player better than an old one.

    A new value is a copy of an old one, or worse for its player, or is ruled out altogether.
    """
    old, forall = draft.sizes[k], draft.universal[k]
    if size <= old:
        return
    style = rng.choice(["copied", "weaker"] if forall else ["copied", "weaker", "doomed"])
    real = spots(rng, old, size)
    origin = [min(bisect_left(real, c), old - 1) for c in range(size)]
    if style == "weaker":
        origin = [a if c in real else rng.randrange(old) for c, a in enumerate(origin)]
    allowed = mask_of(c for c, a in enumerate(origin) if draft.allowed(k) >> a & 1)
    draft.sizes[k] = size
    judge = rng.choice([k, *draft.tables[k]]) if style == "doomed" else None
    if forall and style == "weaker":
        allowed |= full(size) & ~mask_of(real)
    draft.unary[k] = allowed & mask_of(real) if judge == k else allowed
    for j, relation in list(draft.tables[k].items()):
        rows = [relation.rows[a] for a in origin]
        for c in range(size) if style != "copied" else ():
            if c in real:
                continue
            noise = rng.getrandbits(draft.sizes[j])
            if style == "doomed":
                rows[c] = 0 if j == judge else noise
            elif forall:
                rows[c] |= noise
            elif not draft.universal[j]:
                rows[c] = rows[c] & noise or rows[c]
        draft.join(k, j, rows)
    draft.features.add(f"{style} values")


def crowd(
    rng: Random,
    draft: Draft,
    k: int,
    count: int,
    *,
    extra: int,
    width: int = 2,
    place: float | None = None,
    leader: int | None = None,
) -> None:
    """Give the existential ``k`` new neighbours, which forbid only ``extra`` new values of it.

    A new value is supported only where all the old ones are, so it is never the better move. The
    new support sets mostly form a chain, so that what is broken at ``k`` is among the old ones.
    Neighbours that copy a universal ``leader`` cannot be ordered away before ``k`` is.
    """
    core, added = _add_weak_values(rng, draft, k, extra + 1)
    doomed = 1 << added.pop(rng.randrange(extra + 1))
    chain = list(accumulate((1 << c for c in rng.sample(added, extra)), initial=core))
    near = [draft.places[i] for i in (k, *draft.tables[k])]
    front, behind = min(near) - 0.5, max(near) + 0.5
    places = rng.choice([[front], [front], [draft.places[k] - 0.5], [behind], [front, behind]])
    share = rng.choice([0, 0, 1, 1, 0.5])
    clashing = rng.choice([range(count), [late(rng, range(count))], (), (), (), ()])
    # One neighbour takes a value from k, and with it goes a value of each existential one.
    judge = late(rng, range(count))
    for number in range(count):
        at = rng.choice(places) if place is None else place
        forall = at < draft.places[k] and rng.random() < share
        rows = [chain[number % extra], chain[-1], *rng.choices(chain, k=width - 2)]
        if number in clashing:
            rows[0] = chain[-1] & ~(1 << rng.choice(added))
        if number != judge:
            rows = [row | doomed for row in rows] + [doomed] * (not forall and leader is None)
        draft.join(new := draft.add(forall, len(rows), at), k, rng.sample(rows, len(rows)))
        if leader is not None:
            draft.join(new, leader, [1 << a % 2 for a in rng.sample(range(width), width)])
    draft.features.add("added neighbours")


def _add_weak_values(rng: Random, draft: Draft, k: int, extra: int) -> tuple[int, list[int]]:
    """The set of the old values in their new positions, and a list of the new ones."""
    old, allowed = draft.sizes[k], draft.allowed(k)
    real = spots(rng, old, old + extra)
    added = [c for c in range(old + extra) if c not in real]

    def moved(values: int) -> int:
        return (
            full(old + extra) if values == full(old) else mask_of(real[a] for a in members(values))
        )

    draft.sizes[k] += extra
    draft.unary[k] = moved(allowed)
    for j, relation in list(draft.tables[k].items()):
        draft.join(j, k, map(moved, relation.columns))
    return mask_of(real), added


def tempt(rng: Random, draft: Draft, count: int) -> None:
    """Give existentials ``count`` values that suit everything, but for one thing each.

    That is a unary constraint, or a last universal's reply to the value or to one that it forces.
    """
    chosen = rng.choices(draft.existentials, k=count) if draft.existentials else []
    judges = [draft.add(True, rng.randint(2, 4), draft.end) for _ in range(rng.randint(1, 3))]
    for k in chosen:
        old, style = draft.sizes[k], rng.choice(["reply", "reply", "reply", "forced", "unary"])
        draft.add_value(k)
        if style == "unary":
            draft.unary[k] ^= 1 << old
        if style == "forced":
            helper = draft.add(False, 2, rng.uniform(0, draft.places[judges[0]] - 0.5))
            draft.join(k, helper, [3] * old + [2])
            k, old = helper, 1
        if style != "unary":
            judge = rng.choice(judges)
            replies, rows = full(draft.sizes[judge]), draft.rows(k, judge)[:old]
            draft.join(k, judge, [*rows, replies ^ 1 << rng.randrange(draft.sizes[judge])])
    draft.features.add("values that a later universal punishes")


def mimic(draft: Draft, k: int, judge: int, place: float) -> None:
    """Give the existential ``k`` a value that suits all but ``judge``, which has no support for it.

    Two new variables get their table as it was, so its rows are the same and its width is not.
    """
    old, before = draft.sizes[k], draft.tables[judge][k]
    draft.add_value(k, lambda j: 0 if j == judge else full(draft.sizes[j]))
    pair = [draft.add(False, size, place) for size in (draft.sizes[judge], old)]
    draft.join(pair[0], pair[1], before.rows)
    draft.features.add("tables that differ in size alone")


def lengthen(rng: Random, draft: Draft, i: int, j: int, count: int) -> None:
    """Let ``j`` see the earlier ``i`` only through a chain of copies, each with shuffled values."""
    size, rows = draft.sizes[i], list(draft.tables[i].pop(j).rows)
    del draft.tables[j][i]
    low, high = draft.places[i], rng.choice([draft.places[i], draft.places[j], draft.end])
    places = [rng.uniform(low, high) for _ in range(count)]
    if rng.random() < 0.6:
        places.sort(reverse=rng.random() < 0.5)
    for place in places:
        copy, labels = draft.add(False, size, place), rng.sample(range(size), size)
        draft.join(copy, i, [1 << a for a in labels])
        i, rows = copy, [rows[a] for a in labels]
    draft.join(i, j, rows)
    draft.features.add("chains of copies")


def alternate(rng: Random, draft: Draft, count: int) -> None:
    """Add about ``count`` blocks: universals, each with an existential that can always answer."""
    end, old = draft.end, draft.existentials
    first = min(draft.places, default=0) - 1
    low, high = rng.choice([(first, first), (first, first), (first, end), (end, end)])
    tied = rng.choice([0, 0.1, 0.5])
    for _ in range(count // 2 + 1):
        place = rng.uniform(low, high)
        mover, answer = draft.add(True, 2, place), draft.add(False, 3, place)
        if rng.random() < 0.5:
            draft.join(mover, answer, rng.sample([0b101, 0b010], 2))
        other = rng.choice(old) if old else answer
        if draft.places[other] < place and rng.random() < tied:
            draft.join(other, answer, [rng.choice([3, 6, 7]) for _ in range(draft.sizes[other])])
    draft.features.add("added blocks")


def conjoin(draft: Draft, part: Problem, place: float, *, interleaved: bool) -> None:
    """Add an independent true instance, either all in one place or block beside block."""
    new = [
        draft.add(v.universal, len(v.domain), place + i * interleaved)
        for i, v in enumerate(part.variables)
    ]
    for (i, j), relation in part.relations.items():
        draft.tables[new[i]][new[j]] = relation
        draft.tables[new[j]][new[i]] = relation.transposed()
    draft.unary |= {new[i]: allowed for i, allowed in part.unary.items()}
