"""Running a study, or what is left of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from qcsp_verify import __version__
from qcsp_verify.errors import InputError, QcspError
from qcsp_verify.execution.journal import Journal
from qcsp_verify.execution.pool import Task, run_tasks
from qcsp_verify.limits import Limits
from qcsp_verify.studies.agreement import FAILED
from qcsp_verify.studies.failures import save_failure
from qcsp_verify.studies.instances import File, Instance
from qcsp_verify.studies.spec import Study
from qcsp_verify.studies.trial import Record, longest_trial, trial, without_runs

FORMAT = "qcsp-study-results/1"


def open_journal(study: Study, instances: Sequence[Instance], limits: Limits, out: Path) -> Journal:
    """Titles are no part of the identity, so they can be reworded and the report drawn again."""
    identity: dict[str, Any] = asdict(study.plan)
    for grid in study.grids:
        if grid.family is None:
            files = [each for each in instances if isinstance(each, File)]
            digests = {file.name: file.digest for file in files if file.grid == grid.name}
            identity[f"the files of {grid.name}"] = digests
            identity["the limits on the input"] = asdict(limits)
        else:
            identity[f"the grid {grid.name}"] = {
                "family": grid.family,
                "parameters": dict(grid.parameters),
                "seeds": list(grid.seeds),
                "indices": list(grid.indices),
            }
    about = {"title": study.title, "setting": study.setting, "qcsp-verify": __version__}
    return Journal(out, FORMAT, identity, about)


def run_study(
    study: Study,
    instances: Sequence[Instance],
    limits: Limits,
    journal: Journal,
    *,
    jobs: int,
    scheduler: str | None,
    progress: Callable[[int, int], None],
) -> list[Record]:
    """One record for each instance, in their order. Those in the journal do not run again."""
    waiting = [instance for instance in instances if instance.key not in journal.records]
    sent: dict[str, Instance] = {}
    deadline = longest_trial(study.plan)

    def store(record: Record) -> None:
        journal.append(record)
        progress(len(journal.records), len(instances))

    def tasks() -> Iterator[Task]:
        for instance in waiting:
            try:
                ready = instance.filled(limits) if isinstance(instance, File) else instance
            except InputError as error:
                store(without_runs(instance, "unreadable", str(error)))
                continue
            sent[instance.key] = ready
            yield Task(instance.key, trial, (ready, study.plan, limits), deadline)

    if waiting:
        with closing(run_tasks(tasks(), jobs=jobs, scheduler=scheduler)) as outcomes:
            for outcome in outcomes:
                instance = sent.pop(outcome.key)
                if outcome.status == "error":
                    # A worker lacks an engine. Nothing is stored, so the run can resume.
                    raise QcspError(f"on a worker: {outcome.detail}")
                lost = without_runs(instance, "crash", f"the task gave no result: {outcome.detail}")
                record, text = outcome.value if outcome.status == "done" else (lost, None)
                # Saved first: after a kill in between, the instance runs again.
                if record["check"] in FAILED:
                    save_failure(journal.path.parent, instance, text, study.plan)
                store(record)
    return [journal.records[instance.key] for instance in instances]
