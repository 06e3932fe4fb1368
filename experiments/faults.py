"""Which faults of a set the default campaign catches. The real command confirms each catch.

python experiments/faults.py [SET.toml] [--seed 0] [--only TEXT] [--no-control]
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from power.catalogue import SETS, read_faults
from power.sabotage import CAMPAIGN, PACKAGE, changed, confirmed_catch, find_catch


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set", nargs="?", type=Path, default=SETS / "seeded.toml")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="faults whose file or mistake contains this")
    parser.add_argument("--no-control", action="store_true", help="the code is known to pass")
    arguments = parser.parse_args()
    if not arguments.no_control and (alarm := find_catch(PACKAGE.parent, arguments.seed)):
        print(f"the unchanged code fails, so a catch would mean nothing: {alarm}")
        return 1
    print("| file | fault | index | stage |\n|---|---|---|---|")
    totals: Counter[str] = Counter()
    for fault in read_faults(arguments.set):
        if arguments.only not in f"{fault.file} {fault.mistake}":
            continue
        if (source := fault.source()) is None:
            outcome, cells = "no longer fit", "- | no longer fits"
        else:
            with changed(fault.file, source) as root:
                catch = confirmed_catch(root, arguments.seed, fault.file)
            outcome = catch.outcome if catch else "missed"
            cells = f"{catch.index} | {catch.stage} ({outcome})" if catch else "- | not caught"
        totals[outcome] += 1
        print(f"| `{fault.file}` | {fault.mistake} | {cells} |", flush=True)
    print(f"\nwithin {CAMPAIGN} instances:", ", ".join(f"{n} {how}" for how, n in totals.items()))
    return 1 if totals["missed"] or not totals else 0


if __name__ == "__main__":
    sys.exit(main())
