"""A failure's folder: the instance, its smallest form, and all that is needed to study it."""

from __future__ import annotations

import hashlib
import json
import re
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qcsp_verify.encodings import encode
from qcsp_verify.errors import QcspError, TooLargeError
from qcsp_verify.evidence import Verdict
from qcsp_verify.execution.environment import versions
from qcsp_verify.execution.isolation import isolated
from qcsp_verify.execution.worker import WorkerFailure
from qcsp_verify.formats import dumps
from qcsp_verify.harness.crosscheck import run_stages
from qcsp_verify.harness.options import Options
from qcsp_verify.harness.report import Check
from qcsp_verify.harness.shrink import Shrunk, shrink
from qcsp_verify.harness.sources import ORIGINAL, RECORD, SHRUNK, as_argument
from qcsp_verify.oracles import oracle
from qcsp_verify.problem import Problem

FORMAT = "qcsp-failure/1"
WORKER_STAGE = "worker"
"""Stands for the stage when the whole process died."""


def still_fails(problem: Problem, options: Options, failure: Check) -> bool:
    """Whether the same claim ends in the same way. Only its own stage is run."""
    if failure.stage == WORKER_STAGE:
        try:
            isolated(run_stages, problem, options, seconds=options.timeout)
        except WorkerFailure as died:
            return died.kind == "crash"
        return False
    report = run_stages(problem, replace(options, stages=(failure.stage,)))
    return any(_signature(check) == _signature(failure) for check in report.checks)


def _signature(check: Check) -> tuple[str, ...]:
    """Two crashes are the same when their exception or their exit is."""
    if check.outcome != "crashed":
        return check[:3]
    lines = check.detail.splitlines() or [""]
    how = lines[-1].partition(":")[0] if "Traceback" in lines[0] else lines[0]
    return (*check[:3], how)


def minimise(problem: Problem, options: Options, failure: Check, seconds: float | None) -> Shrunk:
    """A failure that does not recur comes back unchanged, and not as minimal."""
    if not still_fails(problem, options, failure):
        return Shrunk(problem, minimal=False)
    return shrink(problem, lambda smaller: still_fails(smaller, options, failure), seconds=seconds)


def replay_command(words: list[str], options: Options) -> str:
    return shlex.join(["qcsp-verify", "crosscheck", *words, *options.flags()])


def folder_name(key: str, distinguishing: str) -> str:
    """Readable, safe on any file system, and different for different failures."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", Path(key).name.removeprefix("generated:")).strip("-")
    digest = hashlib.sha256(json.dumps([key, distinguishing]).encode()).hexdigest()
    return f"{stem[:60] or 'instance'}-{digest[:8]}"


def first_files(
    folder: Path, key: str, original: str, options: Options, failure: Check
) -> dict[str, str]:
    """What is saved the moment a failure is found, before any shrinking."""
    record = {
        "format": FORMAT,
        "source": key,
        "failure": failure._asdict(),
        "replay": replay_command([as_argument(str(folder / ORIGINAL))], options),
        "versions": versions(),
        "minimal": False,
    }
    return {ORIGINAL: original, RECORD: json.dumps(record, indent=1) + "\n"}


def study(
    folder: Path,
    key: str,
    problem: Problem,
    options: Options,
    failure: Check,
    seconds: float | None,
) -> dict[str, str]:
    """Shrink a failure, and return all the files of its folder by name."""
    files = first_files(folder, key, dumps(problem), options, failure)
    record = json.loads(files.pop(RECORD))
    shrunk, record["minimal"] = minimise(problem, options, failure, seconds)
    record["replay"] = replay_command([as_argument(str(folder / SHRUNK))], options)
    files[SHRUNK] = dumps(shrunk)
    for name, instance in (("original", problem), ("shrunk", shrunk)):
        record[name] = _opinions(instance, options, failure)
        for encoding in ("qdimacs", "qcir", "smt2"):
            with suppress(TooLargeError):
                files[f"{name}.{encoding}"] = encode(instance, encoding)
    files["replay.txt"] = record["replay"] + "\n"
    files[RECORD] = json.dumps(record, indent=1) + "\n"
    return files


def _opinions(problem: Problem, options: Options, failure: Check) -> dict[str, Any]:
    """Every engine's answer, and the engines that brute force contradicts."""
    opinions: dict[str, Any] = {"variables": len(problem.variables)}
    if failure.stage == WORKER_STAGE:
        return opinions
    stages = tuple(dict.fromkeys(["verdict", failure.stage]))
    report = run_stages(problem, replace(options, stages=stages))
    answers = dict(report.answers)
    if "brute" not in answers:
        answers["brute"] = oracle("brute").decide(problem, timeout=options.timeout).verdict
    truth = answers["brute"]
    wrong = [name for name, said in answers.items() if said not in (truth, Verdict.UNKNOWN)]
    return opinions | {
        "answers": {name: verdict.value for name, verdict in answers.items()},
        "contradicted_by_brute_force": None if truth is Verdict.UNKNOWN else wrong,
        "findings": [check._asdict() for check in report.checks if check.outcome != "agreed"],
    }


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Each file appears whole or not at all."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            draft = folder / f".{name}.part"
            draft.write_text(text, encoding="utf-8", errors="backslashreplace")
            draft.replace(folder / name)
    except OSError as error:
        raise QcspError(f"{folder}: cannot save the failure: {error.strerror}") from None


def found_by_solver_stage(instance: str) -> bool:
    """Whether a saved instance failed on a solver under test, which a replay has to name again."""
    try:
        record = json.loads(Path(instance).with_name(RECORD).read_bytes())
        return bool(record["failure"]["stage"] == "solver")
    except (OSError, ValueError, KeyError, TypeError):
        return False
