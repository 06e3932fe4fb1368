"""Cross-checking many instances on workers, with results kept as they arrive."""

from __future__ import annotations

import json
import math
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from qcsp_verify import __version__
from qcsp_verify.errors import InputError
from qcsp_verify.evidence import Verdict
from qcsp_verify.execution.child import checkpoint
from qcsp_verify.execution.environment import hardware, versions
from qcsp_verify.execution.journal import Journal
from qcsp_verify.execution.pool import Outcome, Task, run_tasks
from qcsp_verify.formats import dumps
from qcsp_verify.harness import failures
from qcsp_verify.harness.case import Case, NoAnswer
from qcsp_verify.harness.crosscheck import run_stages
from qcsp_verify.harness.options import Options
from qcsp_verify.harness.report import Check, Report
from qcsp_verify.harness.sources import (
    FAILURES,
    RECORD,
    Batch,
    Content,
    Source,
    file_digest,
    read_file,
)
from qcsp_verify.harness.subject import Program
from qcsp_verify.harness.summary import require_records
from qcsp_verify.limits import Limits

FORMAT = "qcsp-campaign/1"
DEFAULT_FOLDER = Path("qcsp-verify-out")
_LEAST_SHRINK_BUDGET = 10.0

Record = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """Without ``out``, only failures are written, to ``DEFAULT_FOLDER``, and nothing resumes."""

    files: Sequence[str | Content]
    batch: Batch | None
    options: Options
    limits: Limits
    out: Path | None
    instance_seconds: float
    shrink_seconds: float
    megabytes: float
    budget: float | None
    jobs: int
    scheduler: str | None

    @property
    def planned(self) -> int | None:
        """How many instances there are, or None when they are generated until time is up."""
        size = 0 if self.batch is None else self.batch.size
        return None if size is None else len(self.files) + size

    def solver_files(self) -> dict[str, str | None]:
        solver = self.options.solver
        paths = solver.files() if isinstance(solver, Program) else []
        return {os.path.basename(p): file_digest(p) for p in paths if os.path.getsize(p)}

    def failure_folder(self, name: str) -> Path:
        return (self.out or DEFAULT_FOLDER) / FAILURES / name

    def identity(self) -> dict[str, Any]:
        """What decides the results. The job count, the budget and the scheduler do not."""
        solver = self.options.solver
        return {
            "release": __version__,
            "files": [
                [file, file_digest(file)] if isinstance(file, str) else [file.key, file.digest()]
                for file in self.files
            ],
            "generated instances": self.batch and asdict(self.batch),
            "timeout": [self.options.timeout, self.instance_seconds],
            "stages": self.options.stages,
            "oracles": self.options.oracles,
            "solver": [solver.command, solver.format] if isinstance(solver, Program) else None,
            "limits": [asdict(self.limits), self.megabytes],
        }


class Run:
    """One sitting of a campaign. ``records`` includes what earlier sittings stored."""

    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign
        self.records: dict[str, Record] = {}
        self.resumed = 0
        self._journal: Journal | None = None
        self._stack = ExitStack()

    def __enter__(self) -> Run:
        campaign = self.campaign
        if campaign.out is not None:
            solver_files = campaign.solver_files()
            about = {
                "versions": versions(),
                "hardware": hardware(),
                "planned": campaign.planned,
                "solver files": solver_files,
            }
            journal = Journal(campaign.out, FORMAT, campaign.identity(), about)
            with ExitStack() as stack:
                self._journal = stack.enter_context(journal)
                _refuse_another_solver(journal, solver_files)
                self.records = require_records(journal.path, journal.records)
                self._stack = stack.pop_all()
            self.resumed = len(self.records)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def check(self, on_record: Callable[[Record], None]) -> None:
        """Cross-check the instances that have no record yet."""
        campaign = self.campaign
        started: dict[str, tuple[int, Source]] = {}
        # An endless batch has no instance to report as unchecked, so what has started must finish.
        # Killing it at the deadline would hide a hang.
        endless = campaign.planned is None
        deadline = time.monotonic() + (campaign.budget or math.inf)

        def tasks() -> Iterator[Task]:
            for number, entry in enumerate(chain(campaign.files, campaign.batch or ())):
                key = entry if isinstance(entry, str) else entry.key
                if endless and number >= len(campaign.files) and time.monotonic() > deadline:
                    return
                if key in self.records:
                    continue
                try:
                    source = read_file(entry, campaign.limits) if isinstance(entry, str) else entry
                except InputError as error:
                    on_record(self._store(_unreadable(key, number, str(error))))
                    continue
                started[key] = number, source
                arguments = source, campaign.options
                yield Task(key, _check, arguments, campaign.instance_seconds, campaign.megabytes)

        with closing(self._run(tasks(), None if endless else campaign.budget)) as outcomes:
            for outcome in outcomes:
                on_record(self._store(self._checked(outcome, *started.pop(outcome.key))))

    def unshrunk(self) -> list[Record]:
        return [r for r in self.records.values() if "folder" in r and "shrunk" not in r]

    def shrink(self, on_record: Callable[[Record], None]) -> None:
        """Complete the folder of each failure. Under a time budget, this gets as long again."""
        campaign = self.campaign
        budget = campaign.budget and max(campaign.budget, _LEAST_SHRINK_BUDGET)
        seconds = min(campaign.shrink_seconds, (budget or math.inf) / 2)

        def tasks() -> Iterator[Task]:
            for record in self.unshrunk():
                arguments = (
                    self._source(record["number"]),
                    campaign.failure_folder(Path(record["folder"]).name),
                    campaign.options,
                    _first_failure(record),
                    seconds,
                )
                limit = seconds + campaign.instance_seconds
                yield Task(record["key"], _study, arguments, limit, campaign.megabytes)

        if not self.unshrunk():
            return
        with closing(self._run(tasks(), budget)) as outcomes:
            for outcome in outcomes:
                on_record(self._store(self._studied(outcome)))

    def _run(self, tasks: Iterator[Task], budget: float | None) -> Generator[Outcome, None, None]:
        campaign = self.campaign
        return run_tasks(tasks, jobs=campaign.jobs, scheduler=campaign.scheduler, budget=budget)

    def _source(self, number: int) -> Source:
        files, batch = self.campaign.files, self.campaign.batch
        if number >= len(files):
            assert batch is not None
            return batch.at(number - len(files))
        file = files[number]
        return read_file(file, self.campaign.limits) if isinstance(file, str) else file

    def _store(self, record: Record) -> Record:
        self.records[record["key"]] = record
        if self._journal is not None:
            self._journal.append(record)
        return record

    def _checked(self, outcome: Outcome, number: int, source: Source) -> Record:
        key, options = outcome.key, self.campaign.options
        if outcome.status == "error":
            return _unreadable(key, number, outcome.detail)
        result, original = outcome.value if outcome.status == "done" else _cut_short(outcome)
        record = {"key": key, "file": key, "number": number, **result}
        record["seconds"] = round(outcome.seconds, 3)
        if record["status"] != "agreed":
            record["replay"] = failures.replay_command(source.replay_words(), options)
        if record["status"] in ("disagreed", "crashed"):
            name = failures.folder_name(key, f"{original} {options.flags()}")
            folder = self.campaign.failure_folder(name)
            record["folder"] = str(folder)
            if original is not None:
                files = failures.first_files(folder, key, original, options, _first_failure(record))
                failures.write_files(folder, files)
        return record

    def _studied(self, outcome: Outcome) -> Record:
        folder = self.campaign.failure_folder(Path(self.records[outcome.key]["folder"]).name)
        record = self.records[outcome.key] | {"folder": str(folder)}
        if outcome.status != "done":
            return record | {"shrunk": {"error": outcome.detail}}
        failures.write_files(folder, outcome.value)
        studied = json.loads(outcome.value[RECORD])
        return record | {
            "replay": studied["replay"],
            "shrunk": {
                "variables": studied["shrunk"]["variables"],
                "minimal": studied["minimal"],
                "contradicted_by_brute_force": studied["shrunk"].get("contradicted_by_brute_force"),
            },
        }


def _check(source: Source, options: Options) -> tuple[Record, str | None]:
    """In a worker: the result, and for a failure the instance as JSON."""
    problem = source.load()
    original = cache(lambda: dumps(problem))

    def watch(case: Case) -> None:
        failed = any(check.status in ("disagreed", "crashed") for check in case.checks)
        checkpoint((case.stage, case.checks, original() if failed else None))

    report = run_stages(problem, options, watch)
    result = report.to_json() | {"notices": list(problem.notices)}
    return result, original() if report.failures else None


def _study(
    source: Source, folder: Path, options: Options, failure: Check, seconds: float
) -> dict[str, str]:
    return failures.study(folder, source.key, source.load(), options, failure, seconds)


def _cut_short(outcome: Outcome) -> tuple[Record, str | None]:
    """What ``_check`` had found when its worker died or was killed."""
    stage, checks, original = outcome.value or (failures.WORKER_STAGE, [], None)
    if outcome.status == "crash":
        stage = failures.WORKER_STAGE
    ending = NoAnswer(outcome.status, outcome.detail).outcome
    last = Check(stage, "the worker finishes the instance", ending, outcome.detail)
    report = Report((*checks, last), {}, Verdict.UNKNOWN, None, certified=False, confirmed=False)
    return report.to_json(), original


def _refuse_another_solver(journal: Journal, files: dict[str, str | None]) -> None:
    """Only the files that were there at the start count: the solver may have written others."""
    for name, digest in journal.header["about"].get("solver files", {}).items():
        if files.get(name) != digest:
            raise InputError(
                f"{journal.path}: these results are from a different campaign (the solver's file "
                f"{name} has changed); choose another folder"
            )


def _unreadable(key: str, number: int, message: str) -> Record:
    nothing = Report((), {}, Verdict.UNKNOWN, None, certified=False, confirmed=False).to_json()
    return (
        {"key": key, "file": key, "number": number}
        | nothing
        | {"status": "unreadable", "error": message}
    )


def _first_failure(record: Record) -> Check:
    checks = [Check(**finding) for finding in record["findings"]]
    return next(check for check in checks if check.outcome == record["status"])
