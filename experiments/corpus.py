"""What decides each family of a folder of real instances, and their classes. Prints Markdown.

python experiments/corpus.py DIR [--timeout 20]

DIR holds expected.tsv, with the columns file, verdict and repo. A contradiction exits 1.
"""

import argparse
import csv
import re
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import qcsp_verify as qv
from qcsp_verify.evidence import CLASS_NAMES
from qcsp_verify.oracles import available


class Finding(NamedTuple):
    method: str
    before: list[str]
    after: list[str]


def family(row: dict[str, str]) -> str:
    """XCSP3 files are named for their family. The others are grouped by their source."""
    folder, name = row["file"].split("/")
    label = re.split(r"[-.]", name)[0] if folder == "xcsp3" else row["repo"].partition("/")[2]
    return f"{folder}: {label}"


def table_row(name: str, findings: list[Finding]) -> str:
    methods = Counter(finding.method for finding in findings)
    cells = [name, str(len(findings)), ", ".join(f"{m} {n}" for m, n in sorted(methods.items()))]
    for class_name in CLASS_NAMES:
        before = sum(class_name in finding.before for finding in findings)
        cells.append(f"{before} → {sum(class_name in finding.after for finding in findings)}")
    return f"| {' | '.join(cells)} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=20, help="for auto")
    parser.add_argument("--others", type=float, default=5, help="for each oracle alone")
    arguments = parser.parse_args()
    with (arguments.folder / "expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    families: dict[str, list[Finding]] = defaultdict(list)
    right: Counter[str] = Counter()
    wrong = []
    for row in rows:
        problem = qv.load(arguments.folder / row["file"])
        results = {"auto": qv.solve(problem, timeout=arguments.timeout)}
        for engine in available():
            results[engine] = qv.solve(problem, engine=engine, timeout=arguments.others)
        for engine, result in results.items():
            right[engine] += result.verdict.value == row["verdict"]
            if result.verdict.value not in (row["verdict"], "unknown"):
                wrong.append(f"{engine} contradicts {row['file']}")
        auto = results["auto"]
        method = "undecided" if auto.verdict is qv.Verdict.UNKNOWN else auto.method
        before, after = (
            [name for name, found in qv.classify(problem, raw=raw).classes.items() if found.member]
            for raw in (True, False)
        )
        label = (
            "a class"
            if method.startswith("tractable/qmme")
            else method.replace("tractable/qac", "QAC")
        )
        families[family(row)].append(Finding(label, before, after))
    print(f"| family | files | decided by | {' | '.join(CLASS_NAMES)} |\n{'|---' * 8}|")
    for name, findings in sorted(families.items()):
        print(table_row(name, findings))
    print(table_row("all", [finding for findings in families.values() for finding in findings]))
    print(f"\nanswers that match: {dict(right)}", *wrong, sep="\n")
    return 1 if wrong or not rows else 0


if __name__ == "__main__":
    sys.exit(main())
