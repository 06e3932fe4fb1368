"""A solver with three deliberate bugs, to show how the harness tells them apart.

    qcsp-verify crosscheck --generate 25 --timeout 2 --stages solver \\
        --solver 'python3 examples/faulty_solver.py {}' --out out/faulty
"""

import json
import sys
import time
from pathlib import Path


def satisfied(constraint: dict, played: dict) -> bool:
    if not all(name in played for name in constraint["scope"]):
        return True
    values = [played[name] for name in constraint["scope"]]
    if "allowed" in constraint:
        return values in constraint["allowed"]
    return values not in constraint["forbidden"]


def wins(variables: list, constraints: list, played: dict) -> bool:
    if not all(satisfied(constraint, played) for constraint in constraints):
        return False
    if not variables:
        return True
    first, *rest = variables
    # A wrong answer: the universal player never tries a second value.
    values = first["domain"][:1] if first["quantifier"] == "forall" else first["domain"]
    return any(wins(rest, constraints, {**played, first["name"]: value}) for value in values)


instance = json.loads(Path(sys.argv[1]).read_text())
if len(instance["variables"]) > 13:
    time.sleep(3600)  # a hang
if any(len(constraint["scope"]) == 1 for constraint in instance["constraints"]):
    raise NotImplementedError("unary constraints")  # a crash
sys.exit(10 if wins(instance["variables"], instance["constraints"], {}) else 20)
