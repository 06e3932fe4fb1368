"""The certificate checker: all that must be trusted, besides the reader of the instance.

It works from the definitions of Gao, Yin and Zhou, and shares no logic with the solver. The hash
only catches a mix-up of files. Every claim is checked against the instance itself, so nothing is
gained by forging it.

A variable is its position in the prefix, a value its position in the domain, and a set of values
an integer with one bit for each.
"""

from __future__ import annotations

import hashlib
import json
import reprlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NoReturn

from qcsp_verify.bits import full, largest, members
from qcsp_verify.evidence import Verdict
from qcsp_verify.problem import Problem, Value, require_problem

FORMAT = "qcsp-certificate/1"

_CLASSES = {
    # The orderings that a class allows, and what it asks of two support sets.
    "qbtp": ("prefix", "nested"),
    "qbtp-block": ("block-compatible", "nested"),
    "qbtp-adjoint": ("semi-compatible", "nested"),
    "qmme": ("prefix", "min-of-max"),
    "qmme-adjoint": ("semi-compatible", "min-of-max"),
}
_PAGE_BITS = 2048

_Assignment = tuple[int, int]


@dataclass(frozen=True)
class CheckResult:
    """``verdict`` is what has been proved: unknown for an invalid certificate, whatever it claims.

    ``reason`` says what was verified, or where the first fault is.
    """

    valid: bool
    verdict: Verdict
    reason: str

    def __bool__(self) -> bool:
        return self.valid


def check(problem: Problem, certificate: object) -> CheckResult:
    """Whether the JSON data in ``certificate`` proves its verdict for ``problem``."""
    require_problem(problem)
    try:
        if not isinstance(certificate, dict):
            _reject("certificate", f"expected an object, not {_show(certificate)}")
        _one_of(certificate.get("format"), [FORMAT], "format")
        verdict = Verdict(_one_of(certificate.get("verdict"), ["true", "false"], "verdict"))
        evidence = ["class", "ordering", "domains"] if verdict is Verdict.TRUE else ["removals"]
        _object(certificate, ["format", "verdict", "sha256", *evidence], "certificate")
        if certificate["sha256"] != fingerprint(problem):
            _reject("sha256", "the certificate was made for a different instance")
        verify = _verify_true if verdict is Verdict.TRUE else _verify_false
        return CheckResult(True, verdict, verify(_Instance(problem), certificate))
    except _InvalidError as fault:
        return CheckResult(False, Verdict.UNKNOWN, str(fault))


def fingerprint(problem: Problem) -> str:
    """The SHA-256 of the normal form. Stored certificates rely on this text staying as it is."""
    compact = json.JSONEncoder(separators=(",", ":")).encode
    digest = hashlib.sha256()
    for variable in problem.variables:
        words = variable.quantifier.value, compact(variable.name), compact(variable.domain)
        digest.update(f"{' '.join(words)}\n".encode())
    for i, allowed in problem.unary.items():
        digest.update(b"unary %d %x\n" % (i, allowed))
    for (i, j), (rows, _) in problem.relations.items():
        digest.update((b"binary %d %d" + b" %x" * len(rows) + b"\n") % (i, j, *rows))
    return digest.hexdigest()


class _Instance:
    """The problem, the values that remain, and the way from names to positions and back."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.universal = [variable.universal for variable in problem.variables]
        self.whole = [full(len(variable.domain)) for variable in problem.variables]
        self.remaining = list(self.whole)
        # tables[i][j][a] is the paper's R_ij(a). A pair that is absent allows everything.
        self.tables: list[dict[int, tuple[int, ...]]] = [{} for _ in problem.variables]
        for (i, j), relation in problem.relations.items():
            self.tables[i][j], self.tables[j][i] = relation.rows, relation.columns
        self._value_positions: dict[int, dict[Value, int]] = {}

    def variable(self, name: object, place: str) -> int:
        if not isinstance(name, str) or name not in self.problem.positions:
            _reject(place, f"{_show(name)} is not a variable of the instance")
        return self.problem.positions[name]

    def values(self, i: int, listed: object, place: str) -> int:
        domain = self.problem.variables[i].domain
        if id(domain) not in self._value_positions:
            self._value_positions[id(domain)] = {value: a for a, value in enumerate(domain)}
        positions = self._value_positions[id(domain)]
        mask = 0
        for value in _list(listed, place):
            # The type is tested because true and 1.0 both equal 1.
            if type(value) not in (int, str) or value not in positions:
                _reject(place, f"{_show(value)} is not a value of {self.name(i)}")
            mask |= 1 << positions[value]
        if not mask:
            _reject(place, "the list is empty")
        return mask

    def name(self, i: int) -> str:
        return _show(self.problem.variables[i].name)

    def setting(self, i: int, a: int) -> str:
        return f"{self.name(i)} = {_show(self.problem.variables[i].domain[a])}"


# False: a chain of removals.


def _verify_false(instance: _Instance, certificate: dict[str, Any]) -> str:
    """Each step keeps this true: no scenario of a winning strategy uses a removed value.

    Such a strategy would use every value of a universal, and some value of an existential.
    """
    steps = _list(certificate["removals"], "removals")
    for number, step in enumerate(steps):
        _verify_removal(instance, step, f"removals[{number}]")
    for i, remaining in enumerate(instance.remaining):
        if instance.universal[i] and remaining != instance.whole[i]:
            return f"{len(steps)} removal(s) take a value from the universal {instance.name(i)}"
        if not remaining:
            return f"{len(steps)} removal(s) leave {instance.name(i)} with no value"
    raise _InvalidError("removals: no domain ends empty, and no universal loses a value")


def _verify_removal(instance: _Instance, step: Any, place: str) -> None:
    unary = isinstance(step, dict) and step.get("cause") == "unary"
    _object(step, ["variable", "values", "cause"] + ([] if unary else ["by"]), place)
    cause = _one_of(step["cause"], ["unary", "no-support", "universal"], f"{place}.cause")
    i = instance.variable(step["variable"], f"{place}.variable")
    removed = instance.values(i, step["values"], f"{place}.values")
    if cause == "unary":
        if allowed := removed & instance.problem.unary.get(i, instance.whole[i]):
            _reject(place, f"no unary constraint forbids {instance.setting(i, largest(allowed))}")
    else:
        j = instance.variable(step["by"], f"{place}.by")
        if j not in instance.tables[i]:
            _reject(place, f"no constraint joins {instance.name(i)} and {instance.name(j)}")
        if cause == "universal" and not (instance.universal[j] and i < j):
            _reject(place, f"{instance.name(j)} is not a universal after {instance.name(i)}")
        for a in members(removed):
            supports = instance.tables[i][j][a]
            if cause == "universal" and supports == instance.whole[j]:
                _reject(place, f"{instance.setting(i, a)} suits every value of {instance.name(j)}")
            if cause == "no-support" and (left := supports & instance.remaining[j]):
                support = instance.setting(j, largest(left))
                _reject(place, f"{instance.setting(i, a)} is still supported by {support}")
    instance.remaining[i] &= ~removed


# True: arc-consistent domains, and an ordering with the property of a class.


def _verify_true(instance: _Instance, certificate: dict[str, Any]) -> str:
    """Theorems 1, 2, 3 and 5 make the instance true on the listed domains.

    Those only hold the existential player back, so the instance as given is true as well.
    """
    class_name = _one_of(certificate["class"], _CLASSES, "class")
    kind, test = _CLASSES[class_name]
    _read_domains(instance, certificate["domains"])
    ordering = _read_ordering(instance, certificate["ordering"], kind)
    values = [members(remaining) for remaining in instance.remaining]
    _verify_arc_consistency(instance, values)
    _Property(instance, values, ordering, test).verify()
    return f"the domains are arc consistent, and on them the ordering meets {class_name}"


def _read_domains(instance: _Instance, domains: object) -> None:
    if not isinstance(domains, dict):
        _reject("domains", f"expected an object, not {_show(domains)}")
    for name in domains:
        instance.variable(name, "domains")
    for i, variable in enumerate(instance.problem.variables):
        if variable.name not in domains:
            _reject("domains", f"{instance.name(i)} is missing")
        place = f"domains[{variable.name[:60]!r}]"
        kept = instance.values(i, domains[variable.name], place)
        if variable.universal and kept != instance.whole[i]:
            _reject(place, "a universal must keep every value")
        if forbidden := kept & ~instance.problem.unary.get(i, kept):
            _reject(place, f"a unary constraint forbids {instance.setting(i, largest(forbidden))}")
        instance.remaining[i] = kept


def _read_ordering(instance: _Instance, names: object, kind: str) -> list[int]:
    """Definitions 5 and 6."""
    listed = enumerate(_list(names, "ordering"))
    ordering = [instance.variable(name, f"ordering[{at}]") for at, name in listed]
    prefix = list(range(len(instance.universal)))
    if sorted(ordering) != prefix:
        _reject("ordering", "every variable must appear exactly once")
    if kind == "prefix" and ordering != prefix:
        _reject("ordering", "this class allows only the order of the prefix")
    waiting = [i for i in reversed(prefix) if instance.universal[i]]
    latest = -1
    for at, i in enumerate(ordering):
        if waiting and waiting[-1] < i:
            universal = instance.name(waiting[-1])
            _reject(f"ordering[{at}]", f"{instance.name(i)} must come after {universal}")
        if instance.universal[i]:
            latest = waiting.pop()
        elif kind == "block-compatible" and latest > i:
            universal = instance.name(latest)
            _reject(f"ordering[{at}]", f"{instance.name(i)} must come before {universal}")
    return ordering


def _verify_arc_consistency(instance: _Instance, values: Sequence[Sequence[int]]) -> None:
    """Definition 2: a value needs some support, and from a later universal, every value."""
    for i, tables in enumerate(instance.tables):
        for j, supports in tables.items():
            remaining = instance.remaining[j]
            needs_all = instance.universal[j] and i < j
            for a in values[i]:
                if supports[a] != remaining if needs_all else not supports[a] & remaining:
                    amount = "some" if needs_all else "every remaining"
                    clash = f"clashes with {amount} value of {instance.name(j)}"
                    _reject("domains", f"{instance.setting(i, a)} {clash}")


class _Property:
    """Definitions 4, 8, 9 and 10, for one target variable after another.

    All four put one test to the support sets, in the target, of two assignments that precede it.
    A triangle is a compatible pair on two variables. An angle is any pair within dif.
    """

    def __init__(
        self, instance: _Instance, values: list[list[int]], ordering: list[int], test: str
    ) -> None:
        self.instance, self.values, self.ordering = instance, values, ordering
        self.nested = test == "nested"
        # Each assignment has a bit, so that one AND compares it with many others. The bits are
        # split into pages, since a mask of them all would make sparse instances quadratic.
        self.page: dict[int, int] = {}
        self.offset: dict[int, int] = {}
        page = used = 0
        for i in ordering:
            if used >= _PAGE_BITS:
                page, used = page + 1, 0
            self.page[i], self.offset[i] = page, used
            used += instance.whole[i].bit_length()
        self._exempt: dict[int, dict[tuple[int, int], int]] = {}

    def verify(self) -> None:
        instance = self.instance
        block = {i: n for n, run in enumerate(instance.problem.blocks) for i in run}
        placed = set()
        for k in self.ordering:
            # A variable with no constraint on k supports its whole domain, which passes any test.
            earlier = [i for i in instance.tables[k] if i in placed]
            placed.add(k)
            holders = self._support_sets(earlier, k)
            if self._failing_pair(holders) is None:
                continue
            dif = [i for i in earlier if not instance.universal[i] and block[i] > block[k]]
            in_dif = self._support_sets(dif, k)
            if pair := self._failing_pair(in_dif):
                self._broken("angle", in_dif[pair[0]][0], in_dif[pair[1]][0], k)
            pages = defaultdict(list)
            for j in earlier:
                pages[self.page[j]].append(j)
            for page, variables in pages.items():
                self._verify_triangles(holders, page, variables, k)

    def _support_sets(self, variables: Iterable[int], k: int) -> dict[int, list[_Assignment]]:
        """The distinct support sets in ``k``, each with the assignments that have it."""
        holders = defaultdict(list)
        remaining = self.instance.remaining[k]
        for i in variables:
            supports = self.instance.tables[i][k]
            for a in self.values[i]:
                holders[supports[a] & remaining].append((i, a))
        return holders

    def _failing_pair(self, sets: Collection[int]) -> tuple[int, int] | None:
        """Two of the sets that fail the test, if any do."""
        if self.nested:
            by_size = pairwise(sorted(sets, key=int.bit_count))
            return next(((small, big) for small, big in by_size if small & ~big), None)
        # Min-of-max holds for all pairs when each set contains every lower maximum.
        topped_by = {largest(each): each for each in sets}
        maxima = sum(1 << top for top in topped_by)
        for each in sets:
            if missing := maxima & full(largest(each)) & ~each:
                return topped_by[largest(missing)], each
        return None

    def _verify_triangles(
        self, holders: dict[int, list[_Assignment]], page: int, variables: list[int], k: int
    ) -> None:
        """Every triangle between one of ``holders`` and an assignment to one of ``variables``."""
        supporters = dict.fromkeys(self.values[k], 0)
        for j in variables:
            table, remaining = self.instance.tables[k][j], self.instance.remaining[j]
            for c in supporters:
                supporters[c] |= (table[c] & remaining) << self.offset[j]
        # The assignments whose set has something above c, and lacks c.
        skipping, above = {}, 0
        for c in reversed(supporters):
            skipping[c] = above & ~supporters[c]
            above |= supporters[c]
        for own, assignments in holders.items():
            # A min-of-max failure is found from the side with the lower maximum.
            rivals = _incomparable(own, supporters) if self.nested else skipping[largest(own)]
            for i, a in assignments if rivals else ():
                if compatible := rivals & ~self._exempt_from(i).get((a, page), 0):
                    bit = largest(compatible)
                    offset, j = max((self.offset[j], j) for j in variables if self.offset[j] <= bit)
                    self._broken("triangle", (i, a), (j, bit - offset), k)

    def _exempt_from(self, i: int) -> dict[tuple[int, int], int]:
        """By value of ``i`` and page, what makes no triangle with it: ``i`` itself, and clashes."""
        if i not in self._exempt:
            whole = self.instance.whole
            exempt = {(a, self.page[i]): whole[i] << self.offset[i] for a in self.values[i]}
            for j, supports in self.instance.tables[i].items():
                page, offset = self.page[j], self.offset[j]
                for a in self.values[i]:
                    exempt[a, page] = exempt.get((a, page), 0) | (whole[j] & ~supports[a]) << offset
            self._exempt[i] = exempt
        return self._exempt[i]

    def _broken(self, shape: str, first: _Assignment, second: _Assignment, k: int) -> NoReturn:
        pair = f"{self.instance.setting(*first)} and {self.instance.setting(*second)}"
        fault = "are not nested" if self.nested else "do not share the lower of their maxima"
        target = self.instance.name(k)
        _reject("ordering", f"broken {shape}: the supports in {target} of {pair} {fault}")


def _incomparable(own: int, supporters: dict[int, int]) -> int:
    """The assignments whose support set has a value outside ``own``, and lacks one inside it."""
    exceeding = lacking = 0
    for c, assignments in supporters.items():
        if own >> c & 1:
            lacking |= ~assignments
        else:
            exceeding |= assignments
    return exceeding & lacking


# The shape of the data.


class _InvalidError(Exception):
    pass


def _reject(place: str, cause: str) -> NoReturn:
    raise _InvalidError(f"{place}: {cause}")


def _object(found: object, keys: Sequence[str], place: str) -> None:
    if not isinstance(found, dict):
        _reject(place, f"expected an object, not {_show(found)}")
    for key in found:
        if key not in keys:
            _reject(place, f"unknown key {_show(key)}; the keys here are {', '.join(keys)}")
    for key in keys:
        if key not in found:
            _reject(place, f"the key {key!r} is missing")


def _list(found: object, place: str) -> list[object]:
    if not isinstance(found, list):
        _reject(place, f"expected a list, not {_show(found)}")
    return found


def _one_of(found: object, choices: Collection[str], place: str) -> str:
    if not isinstance(found, str) or found not in choices:
        _reject(place, f"expected {' or '.join(map(repr, choices))}, not {_show(found)}")
    return found


def _show(thing: object) -> str:
    short = reprlib.Repr()
    short.maxstring, short.maxlevel = 80, 2
    try:
        return short.repr(thing)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a huge number"
