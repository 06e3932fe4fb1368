"""What the user is told in their own names, against what the stages have checked."""

from typing import Any

from qcsp_verify import definitions
from qcsp_verify.bits import members
from qcsp_verify.deciding.classification import Classification, classify
from qcsp_verify.evidence import CLASS_NAMES, Obstacle, Precedence, Verdict
from qcsp_verify.harness.case import Case, Claim
from qcsp_verify.harness.stages import by_name
from qcsp_verify.harness.stages.plays import expect_wins
from qcsp_verify.harness.view import View

_PLAYS = 4
_OBSTACLES = 6


def check(case: Case) -> None:
    variables = case.problem.variables
    with case.claim("classify reports the removals and the classes as found") as claim:
        told = case.classification
        removals = [
            {
                "variable": variables[i].name,
                "values": [variables[i].domain[a] for a in members(values)],
                "cause": cause.value,
                "by": None if by is None else variables[by].name,
            }
            for i, values, cause, by in case.reduction.propagation.removals
        ]
        claim.expect(list(told.removals) == removals, "the removals differ")
        claim.expect(told.refuted is (case.reduced is None), f"it says refuted={told.refuted}")
        claim.expect(told.to_json()["refuted"] is told.refuted, "the JSON differs")
        if case.reduced is not None:
            _expect_classes(case, claim, told, case.reduced)
            name = case.rng().choice(CLASS_NAMES)
            if (strategy := told.classes[name].strategy) is not None:
                expect_wins(claim, case.problem, strategy, _PLAYS, case.rng())
    if case.reduced is not case.declared and case.affords("raw", 6 * case.effort.rows_cost, 0.3):
        with case.claim("classify reports the classes of the declared domains") as claim:
            told = classify(case.problem, raw=True)
            _expect_classes(case, claim, told, case.declared)
            claim.expect(not any(c.strategy for c in told.classes.values()), "it has a strategy")
    _check_method(case)
    by_name.check(case)


def _check_method(case: Case) -> None:
    if case.polynomial.verdict is Verdict.UNKNOWN:
        return
    with case.claim("the method that solve names applies") as claim:
        view, method = case.reduced, case.polynomial.method
        classes = {} if view is None else view.memberships
        fitting = [name for name, found in classes.items() if found.ordering is not None] or ["qac"]
        claim.expect(method.removeprefix("tractable/") in fitting, f"it names {method}")


def _expect_classes(case: Case, claim: Claim, told: Classification, view: View) -> None:
    data = told.to_json()
    domains = {variable.name: list(variable.domain) for variable in view.problem.variables}
    claim.expect(data["domains"] == domains, "the domains differ")
    inside = [name for name in CLASS_NAMES if view.memberships[name].ordering is not None]
    claim.expect(told.smallest == next(iter(inside), None), f"{told.smallest} is not the first")
    for name, (ordering, obstacles) in view.memberships.items():
        entry = data["classes"][name]
        names = None if ordering is None else [case.problem.variables[i].name for i in ordering]
        claim.expect(
            entry["member"] is bool(told.classes[name]) is (name in inside)
            and entry["ordering"] == names,
            f"the membership of {name} or its ordering differs",
        )
        listed = entry["witness"]["obstacles"] if entry["witness"] else []
        claim.expect(len(listed) == len(obstacles), f"the obstacles to {name} differ in number")
        for entry, obstacle in [*zip(listed, obstacles, strict=True)][-_OBSTACLES:]:
            claim.expect(entry == _named(view, obstacle), f"{obstacle} is told as {entry}")


def _named(view: View, obstacle: Obstacle) -> dict[str, Any]:
    variables, k = view.problem.variables, obstacle.target
    if isinstance(obstacle, Precedence):
        later = variables[obstacle.later].name
        return {"variable": variables[k].name, "fails": "precedence", "later": later}
    wanted, i, a, j, b, _ = view.translated(obstacle)
    ends = [
        {
            "variable": variables[v].name,
            "value": variables[v].domain[value],
            "supports": [
                variables[k].domain[c]
                for c in sorted(definitions.supports(view.problem, v, value, k))
            ],
        }
        for v, value in sorted([(i, a), (j, b)])
    ]
    return {"variable": variables[k].name, "fails": wanted.value, "assignments": ends}
