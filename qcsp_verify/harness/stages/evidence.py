"""Whatever judges evidence must also be seen to refuse it."""

from qcsp_verify.harness.case import Case
from qcsp_verify.harness.stages import bad_proofs, bad_rules, forgeries, random_steps, tampering


def check(case: Case) -> None:
    forgeries.check(case)
    tampering.check(case)
    bad_proofs.check(case)
    bad_rules.check(case)
    random_steps.check(case)
