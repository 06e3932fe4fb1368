"""Evidence for a verdict that can be checked in polynomial time, with no solver."""

from qcsp_verify.certificates.checker import FORMAT, CheckResult, check, fingerprint
from qcsp_verify.certificates.writer import certify_false, certify_true, trim

__all__ = ["FORMAT", "CheckResult", "certify_false", "certify_true", "check", "fingerprint", "trim"]
