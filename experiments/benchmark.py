"""Every speed target, as a ratio measured in this run. Prints Markdown. Needs DepQBF.

python experiments/benchmark.py [SECTION ...]
"""

import argparse
import sys

from bench import classes, general, processes
from qcsp_verify.execution.environment import hardware, versions

SECTIONS = {
    "general": general.against_general_solvers,
    "load": processes.against_json_load,
    "scaling": processes.scaling,
    "qbtp": classes.qbtp_check,
    "ordering": classes.ordering_search,
    "check": processes.checking,
    "oracle": general.oracle_strength,
    "core": general.hard_core,
    "jobs": processes.two_jobs,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no section is called {min(unknown)!r}")
    print(hardware())
    print(", ".join(f"{name} {version}" for name, version in versions().items()))
    missed = 0
    for name in names:
        print(f"\n### {SECTIONS[name].__doc__}\n")
        print("| workload | measured | ratio | target |\n|---|---|---|---|")
        for row in SECTIONS[name]():
            verdict = "met" if row.met else "**missed**"
            print(f"| {row.workload} | {row.measured} | {row.ratio} | {verdict} |", flush=True)
            missed += not row.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
