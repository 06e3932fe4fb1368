"""Polynomial certificates that are nearly right, put to the checker.

Whether each is really valid is worked out here from the definitions. That is a sharper test than
waiting for a bad certificate whose verdict happens to be wrong as well.
"""

from collections.abc import Iterator, Sequence
from random import Random
from typing import Any, NamedTuple

from qcsp_verify import certificates, definitions
from qcsp_verify.bits import full, members
from qcsp_verify.definitions.triples import Triples
from qcsp_verify.evidence import CLASS_NAMES, Cause, Ordering, Removal
from qcsp_verify.generators.critical import flipped
from qcsp_verify.generators.draft import late
from qcsp_verify.harness.case import Case
from qcsp_verify.harness.stages.consistency import has_cause
from qcsp_verify.harness.stages.ordering import CONDITIONS
from qcsp_verify.harness.stages.properties import delayed
from qcsp_verify.problem import Problem

_FORMAT = "qcsp-certificate/1"
_MOST = 40
_SEARCHED_VARIABLES = 40


class _Truth(NamedTuple):
    problem: Problem
    domains: Sequence[int]
    ordering: Ordering
    class_name: str


class _Refutation(NamedTuple):
    problem: Problem
    removals: Sequence[Removal]


def check(case: Case) -> None:
    rng = case.rng()
    many = case.effort.repeats(0.1 + 2 * case.effort.rows_cost, 3, _MOST, worth=1.5)
    with case.claim("a certificate of truth is accepted exactly when it is valid") as claim:
        for truth in _truths(case, rng, many):
            checked = certificates.check(truth.problem, _written_truth(truth, rng))
            fault = _fault(case, truth)
            claim.expect(checked.valid == (fault is None), f"{fault or 'valid'}: {checked.reason}")
    with case.claim("a refutation is accepted only when it is valid") as claim:
        for _ in range(many // 2 + 1 if case.problem.variables else 0):
            refutation = _refutation(case, rng)
            checked = certificates.check(refutation.problem, _written_refutation(refutation))
            claim.expect(not checked.valid or _refutes(refutation), f"it accepts {checked.reason}")


def _truths(case: Case, rng: Random, many: int) -> Iterator[_Truth]:
    """Sound domains under doubtful orderings, and the best ordering with something else changed."""
    problem, view = case.problem, case.reduced
    prefix = tuple(range(len(problem.variables)))
    if view is None:
        left = case.reduction.propagation.domains
        declared = case.declared.network.domains
        for domains in (declared, [now or once for now, once in zip(left, declared, strict=True)]):
            yield _Truth(problem, domains, prefix, "qmme-adjoint")
        return
    best = _Truth(problem, view.network.domains, case.reduction.kernel.ordering, "qmme-adjoint")
    orderings = [prefix, delayed(problem), best.ordering]
    orderings += [found.ordering for found in view.memberships.values() if found.ordering]
    claims = [(ordering, name) for ordering in dict.fromkeys(orderings) for name in CLASS_NAMES]
    # A forgery that is wrong in one way only is rejected by one test only.
    claims.sort(key=lambda claim: (abs(_breaches(case, *claim) - 1), rng.random()))
    if len(prefix) <= _SEARCHED_VARIABLES:
        name = rng.choice(["qbtp-adjoint", "qmme-adjoint"])
        claims.insert(0, (_ignoring_angles(case, name), name))
    for ordering, name in claims[: many // 2 + 2]:
        yield best._replace(ordering=ordering, class_name=name)
    for _ in range(many // 2 if prefix and not case.reduction.kernel.parts else 0):
        yield _changed(best, rng)


def _breaches(case: Case, ordering: Ordering, name: str) -> int:
    """How many of a class's conditions an ordering breaks."""
    assert case.reduced is not None
    freedom, properties = CONDITIONS[name]
    broken = [case.reduced.triples.first_broken(wanted, ordering) for wanted in properties]
    return sum(map(bool, broken)) + (
        not definitions.allows_ordering(case.problem, freedom, ordering)
    )


def _ignoring_angles(case: Case, name: str) -> Ordering:
    """An ordering from the back, with no broken triangle if there is such a one."""
    assert case.reduced is not None
    triples, wanted = case.reduced.triples, CONDITIONS[name][1][0]
    left = list(range(len(case.problem.variables)))
    tail: list[int] = []
    while True:
        free = (
            k
            for k in reversed(left)
            if (k == left[-1] or not case.problem.variables[k].universal)
            and all(i in tail or j in tail for i, j in triples.broken(wanted, k))
        )
        if (k := next(free, None)) is None:
            return (*left, *tail)
        left.remove(k)
        tail.insert(0, k)


def _changed(truth: _Truth, rng: Random) -> _Truth:
    problem, ordering, domains = truth.problem, list(truth.ordering), list(truth.domains)
    k = late(rng, range(len(ordering)))
    sizes = [len(variable.domain) for variable in problem.variables]
    match rng.choice(["tuple", "tuple", "value", "restored", "unary", "moved", "lost", "reply"]):
        case "tuple" if problem.relations:
            i, j = late(rng, list(problem.relations))
            a, b = (late(rng, members(domains[v])) for v in (i, j))
            problem = flipped(problem, [(i, a, j, b)])
        case "restored" if reduced := [i for i, d in enumerate(domains) if d != full(sizes[i])]:
            k = late(rng, reduced)
            domains[k] |= 1 << late(rng, members(full(sizes[k]) & ~domains[k]))
        case "reply" if universals := [i for i, v in enumerate(problem.variables) if v.universal]:
            k = late(rng, universals)
            domains[k] ^= 1 << late(rng, range(sizes[k]))
        case "unary":
            a = late(rng, members(domains[k]))
            problem = flipped(problem, [(k, a, k, a)])
        case "moved":
            ordering.insert(max(0, k + rng.choice([-2, -1, 1, 2])), ordering.pop(k))
        case "lost":
            ordering[k : k + 1] = rng.choice([[], [ordering[k - 1]], [ordering[k]] * 2])
        case _:
            domains[k] ^= 1 << late(rng, range(sizes[k]))
    return _Truth(problem, domains, tuple(ordering), truth.class_name)


def _fault(case: Case, truth: _Truth) -> str | None:
    """Why the certificate proves nothing, if it does not."""
    problem, domains, ordering, name = truth
    for variable, domain in zip(problem.variables, domains, strict=True):
        if not domain or (variable.universal and domain != full(len(variable.domain))):
            return f"{variable.name} lacks a value"
    freedom, properties = CONDITIONS[name]
    if not definitions.allows_ordering(problem, freedom, ordering):
        return f"{name} does not allow the ordering"
    view = case.reduced
    if view is not None and problem is case.problem and list(domains) == [*view.network.domains]:
        reduced, triples = view.problem, view.triples
    else:
        reduced = problem.project(dict(enumerate(map(members, domains))))
        triples = Triples(reduced)
    if (fault := definitions.arc_inconsistency(reduced)) is not None:
        return fault
    for wanted in properties:
        if (triple := triples.first_broken(wanted, ordering)) is not None:
            return f"{case.names(triple)} break {wanted.value}"
    return None


def _refutation(case: Case, rng: Random) -> _Refutation:
    """The real removals with one thing wrong, or with a last step that has no cause."""
    problem, propagation = case.problem, case.reduction.propagation
    if not propagation.refuted:
        k = late(rng, range(len(problem.variables)))
        by = rng.choice([None, *case.declared.network.supports[k]])
        cause = Cause.UNARY if by is None else rng.choice([Cause.NO_SUPPORT, Cause.UNIVERSAL])
        values = propagation.domains[k]
        if problem.variables[k].universal or rng.random() < 0.2:
            values = 1 << late(rng, members(values))
        return _Refutation(problem, [*propagation.removals, Removal(k, values, cause, by)])
    steps = certificates.trim(problem, propagation.removals)
    at = late(rng, range(len(steps)))
    i, values, cause, by = steps[at]
    a = late(rng, members(values))
    match rng.choice(["tuple", "tuple", "value", "cause", "order"]):
        case "tuple":
            j = i if by is None else by
            allowed = [problem.allows(i, a, j, b) for b in definitions.domain(problem, j)]
            forbidden = [b for b, yes in enumerate(allowed) if not yes]
            b = a if by is None else late(rng, forbidden or [0])
            problem = flipped(problem, [(i, a, j, b) if i <= j else (j, b, i, a)])
        case "cause" if by is not None:
            other = Cause.UNIVERSAL if cause is Cause.NO_SUPPORT else Cause.NO_SUPPORT
            steps[at] = Removal(i, values, other, by)
        case "order":
            steps.insert(0, steps.pop(at))
        case _:
            steps[at : at + 1] = [Removal(i, rest, cause, by) for rest in [values ^ 1 << a] if rest]
    return _Refutation(problem, steps)


def _refutes(refutation: _Refutation) -> bool:
    problem, removals = refutation
    left = [full(len(variable.domain)) for variable in problem.variables]
    for removal in removals:
        if not has_cause(problem, left, removal):
            return False
        left[removal.variable] &= ~removal.values
    return not all(left) or any(problem.variables[step.variable].universal for step in removals)


def _written_truth(truth: _Truth, rng: Random) -> dict[str, Any]:
    """A domain is a set, so a repeat in the place of a missing value changes nothing."""
    written = certificates.certify_true(*truth)
    for variable in truth.problem.variables if rng.random() < 0.5 else ():
        if listed := written["domains"][variable.name]:
            listed += listed[:1] * (len(variable.domain) - len(listed))
            listed.reverse()
    return written


def _written_refutation(refutation: _Refutation) -> dict[str, Any]:
    """Step for step, where the solver's writer would leave out what it takes to be needless."""
    variables = refutation.problem.variables
    steps = [
        {
            "variable": variables[i].name,
            "values": [variables[i].domain[a] for a in members(values)],
            "cause": cause.value,
            **({} if by is None else {"by": variables[by].name}),
        }
        for i, values, cause, by in refutation.removals
    ]
    digest = certificates.fingerprint(refutation.problem)
    return {"format": _FORMAT, "verdict": "false", "sha256": digest, "removals": steps}
