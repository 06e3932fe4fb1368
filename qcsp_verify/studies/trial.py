"""The task of a study: every engine on one instance, in turn and on one machine."""

from __future__ import annotations

import atexit
import pickle
from collections import defaultdict
from functools import cache
from typing import Any

from qcsp_verify.errors import QcspError
from qcsp_verify.execution.environment import hardware, versions
from qcsp_verify.execution.worker import Worker, WorkerFailure
from qcsp_verify.formats import dumps
from qcsp_verify.limits import Limits
from qcsp_verify.oracles import ORACLE_NAMES, oracle
from qcsp_verify.studies import timing
from qcsp_verify.studies.agreement import FAILED, judge
from qcsp_verify.studies.instances import Generated, Instance, build
from qcsp_verify.studies.spec import Plan
from qcsp_verify.studies.timing import Run

Record = dict[str, Any]

_REPLY_SECONDS = 0.05
"""Time for an answer to travel. The engine's own clock decides whether it was in time."""
_SLACK_SECONDS = 120

# One process for each engine, so that none inherits another's heap or dies of another's fault.
_workers: defaultdict[str, Worker] = defaultdict(Worker)
_hardware = cache(hardware)


def require_engines(plan: Plan) -> None:
    """Raise ``UnavailableError`` unless this machine has every engine."""
    for engine in plan.engines:
        if engine in ORACLE_NAMES:
            oracle(engine)


def longest_trial(plan: Plan) -> float:
    """A deadline that only a fault in the trial itself can reach."""
    steps = len(plan.engines) + len(plan.measures) + 1
    return steps * (plan.seconds + 2 * plan.setup_seconds + _SLACK_SECONDS)


def without_runs(instance: Instance, check: str, finding: str) -> Record:
    return _blank(instance) | {"check": check, "findings": [finding]}


def trial(instance: Instance, plan: Plan, limits: Limits) -> tuple[Record, str | None]:
    """The instance's record, and after a failure the text of a generated instance."""
    require_engines(plan)
    machine = {"versions": versions(), "hardware": _hardware()}
    try:
        pickled, shape, notices = _workers["build"].call(
            build, instance, limits, seconds=plan.setup_seconds, megabytes=plan.megabytes
        )
    except QcspError as error:
        return without_runs(instance, "unreadable", str(error)) | machine, None
    except WorkerFailure as failure:
        check = "crash" if failure.kind == "crash" else "unreadable"
        finding = f"building the instance: {failure}"
        return without_runs(instance, check, finding) | machine, None
    runs = [
        {"engine": engine, **_run(engine, pickled, plan)}
        for engine in (*plan.engines, *plan.measures)
    ]
    record = _blank(instance) | machine | {"shape": shape, "notices": notices, "runs": runs}
    record["check"], record["findings"] = judge(record)
    keep = record["check"] in FAILED and isinstance(instance, Generated)
    return record, dumps(pickle.loads(pickled)) if keep else None


def _blank(instance: Instance) -> Record:
    return {"key": instance.key, "grid": instance.grid, **instance.describe(), "runs": []}


def _run(engine: str, pickled: bytes, plan: Plan) -> Run:
    worker = _workers[engine]
    try:
        worker.call(timing.prepare, engine, pickled, seconds=plan.setup_seconds)
    except (WorkerFailure, QcspError) as failure:
        return {"status": "crash", "detail": f"before the clock started: {failure}"}
    try:
        run = worker.call(
            timing.run, engine, seconds=plan.seconds + _REPLY_SECONDS, megabytes=plan.megabytes
        )
    except WorkerFailure as failure:
        late = failure.kind == "timeout"
        return {"status": failure.kind, "detail": None if late else failure.detail}
    except QcspError as error:
        return {"status": "crash", "detail": str(error)}
    if run.pop("certifiable", False):
        run |= _certify(worker, plan)
    if run.get("seconds", 0) > plan.seconds and run["status"] != "crash":
        # A late answer earns no time, but a wrong one must still come to light.
        kept = ("verdict", "method", "certificate", "detail")
        return {key: run[key] for key in kept if key in run} | {"status": "timeout"}
    return run


def _certify(worker: Worker, plan: Plan) -> Run:
    try:
        fault = worker.call(
            timing.check_certificate, seconds=plan.setup_seconds, megabytes=plan.megabytes
        )
    except WorkerFailure as failure:
        if failure.kind == "crash":
            return {"status": "crash", "detail": f"checking the certificate: {failure}"}
        return {"certificate": "unchecked", "detail": f"checking the certificate: {failure}"}
    except QcspError as error:
        fault = str(error)
    return {"certificate": "invalid", "detail": fault} if fault else {"certificate": "valid"}


@atexit.register
def _close_workers() -> None:
    for worker in _workers.values():
        worker.close(grace=0)
