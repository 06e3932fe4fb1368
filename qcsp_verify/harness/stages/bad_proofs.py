"""Clausal proofs with one lemma that may not follow, put to the checker's proof reader."""

from collections.abc import Sequence
from random import Random

from qcsp_verify.certificates.checker.clausal import Clauses, refutation_fault
from qcsp_verify.harness.case import Case

Clause = list[int]

_TRIES = 8


def check(case: Case) -> None:
    if not case.affords("clausal", 1, worth=0.25):
        return
    rng = case.rng()
    count = rng.randint(3, 7)
    clauses = [
        _clause(rng, count, rng.choice([2, 3, 3, 4])) for _ in range(rng.randint(2, 5) * count)
    ]
    clauses.append([count, -count])
    lemmas: list[Clause] = []
    doubtful = rng.randrange(_TRIES)
    for number in range(_TRIES):
        lemma = _clause(rng, count, rng.choice([1, 1, 2, 3]))
        if number == doubtful or _follows([*clauses, *lemmas], lemma):
            lemmas.append(lemma)
    lemmas.append([])
    valid = all(_follows([*clauses, *lemmas[:at]], lemma) for at, lemma in enumerate(lemmas))
    proof = [" ".join(map(str, [*lemma, 0])) for lemma in lemmas]
    with case.claim("a clausal proof is accepted exactly when each lemma follows") as claim:
        fault = refutation_fault(clauses, proof)
        claim.expect((fault is None) == valid, f"{proof} for {clauses}: {fault or 'accepted'}")
        # To delete a clause can only make less follow.
        proof.insert(doubtful % len(proof), f"d {rng.choice(proof)}")
        claim.expect(valid or refutation_fault(clauses, proof) is not None, f"{proof}: accepted")
    with case.claim("a line that is no clause of the formula is refused") as claim:
        n = count + 1
        line = rng.choice([f"{n} {-n} 0", f"1 -1 {-n} 0", f"1 -1 {n} 0", "1 0 -1 0", "1 -1"])
        fault = refutation_fault([*clauses, [1], [-1]], [line, "0"])
        claim.expect(fault is not None, f"it takes {line!r} over {count} Booleans")
    _check_long_clauses(case, rng)


def _check_long_clauses(case: Case, rng: Random) -> None:
    """Each question moves the watches of a long clause, and later ones must not notice."""
    count = rng.choice([20, 40, 70])
    signed = [rng.choice([1, -1]) * n for n in range(1, count + 1)]
    clauses = [rng.sample(signed, count - rng.randint(0, 2)) for _ in range(2)]
    known = Clauses(count, clauses)
    with case.claim("what follows from long clauses stays the same") as claim:
        for _ in range(4 * _TRIES):
            lemma = rng.sample(signed, count - rng.choice([0, 1, 1, 2, 3]))
            expected = _follows(clauses, lemma)
            claim.expect(known.implies(lemma) == expected, f"{lemma} from {clauses}: {expected}")


def _clause(rng: Random, count: int, length: int) -> Clause:
    """Literals may repeat or clash."""
    return [rng.choice([1, -1]) * rng.randint(1, count) for _ in range(length)]


def _follows(clauses: Sequence[Clause], lemma: Clause) -> bool:
    """By unit propagation, done in the plainest way."""
    false = set(lemma)
    while not any(-literal in false for literal in false):
        left = [set(clause) - false for clause in clauses]
        if not all(left):
            return True
        forced = {-literal for rest in left if len(rest) == 1 for literal in rest}
        if forced <= false:
            return False
        false |= forced
    return True
