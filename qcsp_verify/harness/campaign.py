"""Cross-checking many instances on workers, with results kept as they arrive."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from qcsp_verify import __version__
from qcsp_verify.errors import InputError
from qcsp_verify.evidence import Verdict
from qcsp_verify.execution.environment import hardware, versions
from qcsp_verify.execution.journal import Journal
from qcsp_verify.execution.pool import Outcome, Task, run_tasks
from qcsp_verify.formats import dumps
from qcsp_verify.harness import failures
from qcsp_verify.harness.case import NoAnswer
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
            "solver": [solver.command, solver.format, solver.fingerprint()]
            if isinstance(solver, Program)
            else None,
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
            about = {"versions": versions(), "hardware": hardware(), "planned": campaign.planned}
            journal = Journal(campaign.out, FORMAT, campaign.identity(), about)
            self._journal = self._stack.enter_context(journal)
            self.records = journal.records
            self.resumed = len(self.records)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def check(self, on_record: Callable[[Record], None]) -> None:
        """Cross-check the instances that have no record yet."""
        campaign = self.campaign
        started: dict[str, tuple[int, Source]] = {}

        def tasks() -> Iterator[Task]:
            for number, entry in enumerate(chain(campaign.files, campaign.batch or ())):
                key = entry if isinstance(entry, str) else entry.key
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

        with closing(self._run(tasks(), campaign.budget)) as outcomes:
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
                    Path(record["folder"]),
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
        result, original = outcome.value or (_no_result(outcome), None)
        record = {"key": key, "file": key, "number": number, **result}
        record["seconds"] = round(outcome.seconds, 3)
        if record["status"] != "agreed":
            record["replay"] = failures.replay_command(source.replay_words(), options)
        if record["status"] in ("disagreed", "crashed"):
            name = failures.folder_name(key, f"{original} {options.flags()}")
            folder = (self.campaign.out or DEFAULT_FOLDER) / FAILURES / name
            record["folder"] = str(folder)
            if original is not None:
                files = failures.first_files(folder, key, original, options, _first_failure(record))
                failures.write_files(folder, files)
        return record

    def _studied(self, outcome: Outcome) -> Record:
        record = dict(self.records[outcome.key])
        folder = Path(record["folder"])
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
    report = run_stages(problem, options)
    result = report.to_json() | {"notices": list(problem.notices)}
    return result, dumps(problem) if report.failures else None


def _study(
    source: Source, folder: Path, options: Options, failure: Check, seconds: float
) -> dict[str, str]:
    return failures.study(folder, source.key, source.load(), options, failure, seconds)


def _no_result(outcome: Outcome) -> Record:
    """The record of an instance whose worker died or was killed."""
    ending = NoAnswer(outcome.status, outcome.detail).outcome
    check = Check(failures.WORKER_STAGE, "the worker finishes the instance", ending, outcome.detail)
    return Report((check,), {}, Verdict.UNKNOWN, None, certified=False, confirmed=False).to_json()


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
