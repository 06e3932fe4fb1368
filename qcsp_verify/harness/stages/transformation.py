"""Solvers on changes with a known effect, and on variants that plain search decides."""

from qcsp_verify.deciding.classification import classify
from qcsp_verify.evidence import Verdict
from qcsp_verify.generators.transformations import TRANSFORMATIONS, shuffle
from qcsp_verify.harness.case import Case
from qcsp_verify.harness.stages import variants

_WORTH = 0.3
_MOST_SHUFFLES = 4


def check(case: Case) -> None:
    problem = case.problem
    before = case.classification
    for name, transformation in TRANSFORMATIONS.items():
        if not case.affords(name, 0.3 + 8 * case.effort.rows_cost, _WORTH):
            continue
        changed = transformation.apply(case.rng(), problem)
        if changed == problem:
            continue
        with case.claim(f"{name} has its known effect") as claim:
            after = classify(changed)
            if not before.refuted:
                claim.expect(not after.refuted, "only the changed instance is refuted")
                for class_name in transformation.classes:
                    claim.expect(
                        before.classes[class_name].member == after.classes[class_name].member,
                        f"membership of {class_name} changes",
                    )
            elif transformation.equivalent:
                claim.expect(after.refuted, "only the original is refuted")
    if case.effort.sampled and case.polynomial.verdict is Verdict.UNKNOWN:
        _check_shuffles(case)
    variants.check(case)


def _check_shuffles(case: Case) -> None:
    """A search takes another path through a shuffled instance, and learns other things."""
    problem, rng = case.problem, case.rng()
    with case.claim("the oracle's verdict survives shuffling") as claim:
        for _ in range(case.effort.repeats(case.effort.oracle_cost("pysat"), 0, _MOST_SHUFFLES, 4)):
            found = case.decide(shuffle(rng, problem))
            claim.expect(found is case.truth(), f"it becomes {found.value}")
