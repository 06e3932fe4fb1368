"""A step of a reduction rule where the plain definition allows none. The checker must refuse it."""

from collections.abc import Iterator
from random import Random

from qcsp_verify import certificates
from qcsp_verify.certificates.writer import certificate
from qcsp_verify.definitions import domain, supports
from qcsp_verify.definitions.rules import applies, is_triangle, neighbours
from qcsp_verify.evidence import Cause, Removal, Verdict
from qcsp_verify.harness.case import Claim
from qcsp_verify.problem import Problem
from qcsp_verify.rules import RULES, steps
from qcsp_verify.rules.evidence import named_steps
from qcsp_verify.rules.steps import Assignment, Step
from qcsp_verify.tractable.reduction import Reduction

# The plain definitions take time that is exponential in the size of a domain.
_MOST_VALUES = 4
_MOST_VARIABLES = 9
_TRIES = 3


def expect_refusal(claim: Claim, reduction: Reduction, rng: Random) -> None:
    """The step is taken on the kernel's smallest part, if that is small enough."""
    part = reduction.kernel.parts[0]
    widest = max(reduction.network.domains[k].bit_count() for k in part)
    if len(part) > _MOST_VARIABLES or widest > _MOST_VALUES:
        return
    problem = reduction.subproblem(part)
    k, rule = rng.randrange(len(part)), rng.choice(["unconstrained", "ordering", *RULES])
    forged = rng.sample(_never_valid(rng, problem, k), _TRIES)
    if rule == "unconstrained" or not applies(problem, rule, k):
        forged.append(_forged(rng, problem, rule, k))
    for step in forged:
        evidence = {"kind": "rules", "steps": named_steps(problem, [step])}
        reason = certificates.check(problem, certificate(problem, Verdict.TRUE, evidence)).reason
        claim.expect(reason.startswith("evidence.steps[0]"), f"it accepts {evidence['steps']}")


def _never_valid(rng: Random, problem: Problem, k: int) -> list[Step]:
    """Steps that are empty or circular, and removals from what is arc consistent already."""
    values, by = domain(problem, k), rng.choice(neighbours(problem, k))
    a, causes = rng.choice(values), (Cause.NO_SUPPORT, Cause.UNIVERSAL)
    return [
        *(Removal(k, 1 << b, cause, by) for b in values for cause in causes),
        steps.Substitution(k, a, a),
        steps.Merging(k, a, a),
        steps.Following(k, k),
        steps.Reordering(k, (a,) * (len(values) + 1)),
        steps.Reordering(k, ()),
        steps.Extension(k, ()),
        steps.Singleton(k, a, ()),
    ]


def _forged(rng: Random, problem: Problem, rule: str, k: int) -> Step:
    order = rng.sample(domain(problem, k), len(domain(problem, k)))
    match rule:
        case "ordering":
            return steps.Placement(k)
        case "substitution":
            return steps.Substitution(k, order[0], order[-1])
        case "merging":
            return steps.Merging(k, order[0], order[-1])
        case "following":
            return steps.Following(k, rng.choice(neighbours(problem, k)))
        case "reordering":
            return steps.Reordering(k, tuple(order))
        case "extension":
            return steps.Extension(k, tuple(_cases_without_angles(problem, k, order, ())))
        case "singleton":
            removals = list(_losses(problem, k, order[0]))
            return steps.Singleton(k, order[0], tuple(removals[: rng.randint(0, len(removals))]))
    return steps.Unconstrained(k)


def _cases_without_angles(
    problem: Problem, k: int, values: list[int], given: tuple[Assignment, ...]
) -> Iterator[tuple[tuple[Assignment, ...], int]]:
    """Where no value is left, it plays one that does not suit."""
    left = [a for a in values if all(problem.allows(*x, k, a) for x in given)]
    yield given, (left or values)[0]
    for i in neighbours(problem, k) if left else ():
        for b in set(domain(problem, i)) - supports(problem, k, left[0], i):
            if all(is_triangle(problem, k, x, (i, b)) for x in given):
                yield from _cases_without_angles(problem, k, values, (*given, (i, b)))


def _losses(problem: Problem, k: int, a: int) -> Iterator[Removal]:
    """What ``k = a`` forbids directly. These are real, but come to no refutation."""
    for i in neighbours(problem, k):
        if lost := sum(1 << b for b in domain(problem, i) if not problem.allows(k, a, i, b)):
            yield Removal(i, lost, Cause.NO_SUPPORT, k)
