"""Print every table of docs/theorems.md as Markdown.

Exits 1 if one of the paper's statements has a counterexample, or a target size is not reached.
"""

import argparse
import os
import sys
import time
from itertools import permutations, product
from pathlib import Path

from qcsp_verify.cli.common import positive_int, positive_number
from qcsp_verify.errors import InputError
from qcsp_verify.evidence import CLASS_NAMES, Verdict
from qcsp_verify.execution.environment import hardware, versions
from qcsp_verify.theorems import Result, prove
from qcsp_verify.theorems.conjecture import Conjecture, without
from qcsp_verify.theorems.statements import from_file, named

TARGETS = [(4, 4), (5, 3), (6, 2)]
BEYOND = [(4, 6), (5, 5), (6, 4), (7, 3), (9, 2)]
SEARCHED = (4, 3)
TRUE_STATEMENTS = {
    "lemma-1": [(4, 4), (6, 2)],
    "lemma-2": [(4, 4), (5, 2)],
    "lemma-4": [(5, 4), (6, 2)],
    "global-consistency": [(4, 4), (5, 3)],
    "kernel": [(4, 4), (5, 2)],
}
ROW_CONVEX = Path(__file__).parent.parent / "examples" / "row_convex.py"


def cpu_seconds() -> float:
    """Of this process and the workers that have ended."""
    return sum(os.times()[:4])


class Bench:
    def __init__(self, jobs: int, clock: str, limit: float) -> None:
        self.jobs = jobs
        self.clock = time.monotonic if clock == "wall" else cpu_seconds
        self.limit = limit
        self.failed = False

    def prove(self, statement: str | Conjecture, bound: tuple[int, int]) -> Result:
        variables, values = bound
        return prove(
            statement, variables=variables, values=values, timeout=self.limit, jobs=self.jobs
        )

    def seconds(self, name: str, bound: tuple[int, int]) -> str:
        start = self.clock()
        verdict = self.prove(name, bound).verdict
        self.failed |= verdict is Verdict.FALSE or (
            verdict is not Verdict.TRUE and bound in TARGETS
        )
        if verdict is Verdict.TRUE:
            return f"{self.clock() - start:.1f}"
        return "COUNTEREXAMPLE" if verdict is Verdict.FALSE else "out of time"

    def finding(self, statement: str | Conjecture, *bounds: tuple[int, int]) -> str:
        for bound in bounds:
            result = self.prove(statement, bound)
            if result.verdict is Verdict.UNKNOWN:
                return f"unknown at {bound}: {result.reason}"
            if result.verdict is Verdict.FALSE:
                return describe(result)
        return f"holds up to {' and '.join(map(str, bounds))}"


def describe(result: Result) -> str:
    problem = result.counterexample
    assert problem is not None
    assert result.ordering is not None
    sizes = [len(variable.domain) for variable in problem.variables]
    signs = ["∀" if variable.universal else "∃" for variable in problem.variables]
    parts = [" ".join(f"{sign}{size}" for sign, size in zip(signs, sizes, strict=True))]
    for i, j in problem.relations:
        pairs = product(range(sizes[i]), range(sizes[j]))
        forbidden = " ".join(f"{a}{b}" for a, b in pairs if not problem.allows(i, a, j, b))
        parts.append(f"x{i + 1}x{j + 1}: {forbidden}")
    if list(result.ordering) != list(problem.positions):
        parts.append(f"Δ = {' '.join(result.ordering)}")
    if result.reason is not None:
        parts.append("perhaps not the smallest")
    return "; ".join(parts)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def table(title: str, *heads: object) -> None:
    print(f"\n### {title}\n")
    row(*heads)
    print("|---" * len(heads) + "|")


def reach(bench: Bench, bounds: list[tuple[int, int]]) -> None:
    table("The five theorems", "class", *bounds)
    for name in CLASS_NAMES:
        row(f"`{name}`", *(bench.seconds(name, bound) for bound in bounds))


def findings(bench: Bench) -> None:
    table("Why each hypothesis is needed", "dropped", "from", "smallest counterexample")
    for hypothesis in "qac", "triangle", "angle", "compatibility":
        classes: dict[str, list[str]] = {}
        for name in CLASS_NAMES:
            try:
                weaker = without(named(name), hypothesis)
            except InputError:
                continue
            classes.setdefault(bench.finding(weaker, SEARCHED), []).append(f"`{name}`")
        for finding, names in classes.items():
            row(f"`{hypothesis}`", ", ".join(names), finding)

    table("The other statements", "statement", "result")
    for name, bounds in TRUE_STATEMENTS.items():
        finding = bench.finding(name, *bounds)
        bench.failed |= not finding.startswith("holds")
        row(f"`{name}`", finding)
    for name in "qmme-survives-removal", "qmme-before-qac":
        row(f"`{name}`", bench.finding(name, SEARCHED))

    table("Inclusions and separations", "statements", "result")
    inclusions: dict[str, list[str]] = {}
    for name in map("-in-".join, permutations(CLASS_NAMES, 2)):
        inclusions.setdefault(bench.finding(name, SEARCHED), []).append(f"`{name}`")
    for finding, names in inclusions.items():
        row(", ".join(names), finding)

    table("Row-convex constraints", "hypotheses", "result")
    arc, path = (from_file(ROW_CONVEX, f"with-{kind}-consistency") for kind in ("arc", "path"))
    row("row-convex, QAC", bench.finding(arc, SEARCHED))
    row("row-convex, QAC, path consistent", bench.finding(path, (4, 4), (5, 2)))
    row("QAC, path consistent", bench.finding(without(path, "row_convex"), SEARCHED))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=positive_int, default=2)
    parser.add_argument("--clock", choices=["wall", "cpu"], default="wall")
    parser.add_argument("--limit", type=positive_number, default=60, help="seconds for one search")
    parser.add_argument("--only", choices=["targets", "times", "findings"])
    arguments = parser.parse_args()
    bench = Bench(arguments.jobs, arguments.clock, arguments.limit)
    if arguments.only != "findings":
        reach(bench, TARGETS if arguments.only == "targets" else TARGETS + BEYOND)
        clock = "Wall-clock" if arguments.clock == "wall" else "CPU"
        print(
            f"\n{clock} seconds to show that the theorem holds, one run with `--jobs {bench.jobs}`."
            f"\n{hardware()}; python-sat {versions()['python-sat']}."
        )
    if arguments.only in (None, "findings"):
        findings(bench)
    return int(bench.failed)


if __name__ == "__main__":
    sys.exit(main())
