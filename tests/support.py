"""What many test files need: the reference cases, tiny instances and the plainest solver."""

import csv
import subprocess
import sys
from pathlib import Path

from qcsp_verify.problem import Problem, Quantifier, Relation, Variable

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


def expected(folder):
    with (folder / "expected.tsv").open() as table:
        return list(csv.DictReader(table, delimiter="\t"))


def cli(*words, **options):
    command = [sys.executable, "-m", "qcsp_verify", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def tiny_problem(rng, variables=5, values=3):
    sizes = [rng.randint(1, values) for _ in range(rng.randint(0, variables))]
    quantifiers = [Quantifier.FORALL if rng.random() < 0.3 else Quantifier.EXISTS for _ in sizes]
    loose = rng.choice([0.6, 0.75, 0.9])
    relations = []
    for j, width in enumerate(sizes):
        for i, height in enumerate(sizes[:j]):
            if rng.random() < (0.1 if quantifiers[j] is Quantifier.FORALL else 0.8):
                pairs = [(a, b) for a in range(height) for b in range(width)]
                kept = [pair for pair in pairs if rng.random() < loose]
                relations.append((i, j, Relation.from_pairs(kept, height, width)))
    return Problem(
        [Variable(f"x{i}", quantifiers[i], tuple(range(size))) for i, size in enumerate(sizes)],
        relations,
        [(i, rng.getrandbits(size)) for i, size in enumerate(sizes) if rng.random() < 0.05],
    )


def is_true(problem, played=()):
    k = len(played)
    if k == len(problem.variables):
        return True
    outcomes = (
        bool(problem.unary.get(k, -1) >> c & 1)
        and all(problem.allows(i, a, k, c) for i, a in enumerate(played))
        and is_true(problem, (*played, c))
        for c in range(len(problem.variables[k].domain))
    )
    return all(outcomes) if problem.variables[k].universal else any(outcomes)
