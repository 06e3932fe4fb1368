"""Targets that involve the general solvers."""

from collections.abc import Iterator
from itertools import product
from random import Random

import qcsp_verify as qv
from bench.measure import Row, at_most, families, fastest, planted, seconds
from qcsp_verify.generators.cores import surround
from qcsp_verify.oracles import oracle
from qcsp_verify.problem import Problem

_LIMIT = 5.0
_SUITE_LIMIT = 1.0


def against_general_solvers() -> Iterator[Row]:
    """In class, 8 values: at least 100 times faster than the best general solver"""
    for variables in (64, 128, 256):
        for name, problem in families(variables, variables, 8):
            ours = fastest(qv.solve, problem)
            times = {engine: _time(engine, problem) for engine in ("z3", "pysat", "depqbf")}
            best = min(times.values())
            rivals = ", ".join(
                f"{engine} {'> ' if time >= _LIMIT else ''}{seconds(time)}"
                for engine, time in times.items()
            )
            ratio = f"{'> ' if best >= _LIMIT else ''}{best / ours:.1f}"
            yield Row(name, f"{seconds(ours)} against {rivals}", ratio, best >= 100 * ours)


def _time(engine: str, problem: Problem) -> float:
    """Encoding and solving inside a warm worker."""
    oracle(engine).decide(qv.generate(), timeout=_LIMIT)
    answer = oracle(engine).decide(problem, timeout=_LIMIT)
    if answer.verdict is qv.Verdict.FALSE or answer.failure == "crash":
        raise RuntimeError(f"{engine} on a true instance: {answer}")
    if answer.verdict is qv.Verdict.UNKNOWN:
        return _LIMIT
    return answer.encode_seconds + answer.solve_seconds


def oracle_strength() -> Iterator[Row]:
    """The python-sat oracle decides at least as many as DepQBF, in 1 s each"""
    decided = {"pysat": 0, "depqbf": 0}
    suite = list(_mixed_suite())
    for problem in suite:
        verdicts = set()
        for engine in decided:
            oracle(engine).decide(qv.generate(), timeout=_LIMIT)
            verdict = oracle(engine).decide(problem, timeout=_SUITE_LIMIT).verdict
            decided[engine] += verdict is not qv.Verdict.UNKNOWN
            verdicts.add(verdict)
        if {qv.Verdict.TRUE, qv.Verdict.FALSE} <= verdicts:
            raise RuntimeError(f"the oracles disagree on {problem}")
    ours, theirs = decided.values()
    workload = f"{len(suite)} random and planted instances"
    yield Row(workload, f"{ours} against {theirs}", f"{ours / theirs:.2f}", ours >= theirs)


def _mixed_suite() -> Iterator[Problem]:
    sizes = product((16, 32, 64, 96), (4, 8), (0, 3, 9))
    for index, (variables, values, alternations) in enumerate(sizes):
        shape = {"variables": variables, "values": values, "alternations": alternations}
        for tightness in (0.1, 0.25, 0.4):
            yield qv.generate(
                "random", index=index, density=6 / variables, tightness=tightness, **shape
            )
        for keyed, verdict in ((0.0, "true"), (0.8, "true"), (0.8, "false")):
            yield qv.generate("planted", index=index, keyed=keyed, verdict=verdict, **shape)


def hard_core() -> Iterator[Row]:
    """`auto` on 1,000 tractable variables around a core of 12: at most twice its parts alone"""
    shape = {"variables": 12, "values": 8, "density": 0.8, "tightness": 0.25}
    candidates = (qv.generate("random", index=index, **shape) for index in range(100))
    core = next(candidate for candidate in candidates if len(qv.kernel(candidate).variables) == 12)
    for degree, supports in product((3, 25), ("nested", "non-nested")):
        shell = planted(1000, 8, degree, supports)
        whole = surround(Random(0), shell, [core], links=12)
        if qv.solve(whole).verdict is not qv.solve(core).verdict:
            raise RuntimeError("the core does not decide the whole")
        parts = fastest(qv.solve, shell) + fastest(qv.solve, core)
        yield at_most(f"degree {degree}, {supports}", fastest(qv.solve, whole), parts, 2)
