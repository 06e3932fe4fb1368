"""The totals of a campaign, and its exit code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from qcsp_verify.errors import InputError
from qcsp_verify.harness.report import SOLVER_OUTCOMES, STATUSES, STRATA

_FIELDS: dict[str, Any] = {
    "file": str,
    "number": int,
    "status": str,
    "verdict": str,
    "stratum": str | None,
    "certified": bool,
    "confirmed": bool,
    "stages": dict,
    "findings": list,
}


def require_records(path: Path, records: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Stored records, once they are seen to have what a summary needs."""
    for key, record in records.items():
        for field, kind in _FIELDS.items():
            if field not in record or not isinstance(record[field], kind):
                raise InputError(f"{path}: the record {key!r} is damaged: see its {field!r}")
    return records


class Summary:
    """``planned`` is None when instances were generated until time ran out."""

    def __init__(
        self, records: Iterable[dict[str, Any]], stages: Sequence[str], planned: int | None
    ) -> None:
        self.records = sorted(records, key=lambda record: record["number"])
        self.unchecked = 0 if planned is None else planned - len(self.records)
        self.statuses = Counter(record["status"] for record in self.records)
        self.strata = Counter(record["stratum"] for record in self.records)
        self.stages: dict[str, Counter[str]] = {stage: Counter() for stage in stages}
        for record in self.records:
            for stage, counts in record["stages"].items():
                self.stages.setdefault(stage, Counter()).update(counts)

    @property
    def exit_code(self) -> int:
        if self.statuses["disagreed"] or self.statuses["crashed"]:
            return 1
        if self.statuses["unreadable"]:
            return 2
        if self.statuses["unconfirmed"] or self.unchecked or not self.statuses["agreed"]:
            return 3
        return 0

    def lines(self) -> Iterator[str]:
        yield f"{'comparisons':<16}" + "".join(f"{status:>13}" for status in STATUSES)
        for stage, counts in self.stages.items():
            row = "".join(f"{counts[status]:>13}" for status in STATUSES)
            yield f"  {stage:<14}{row}" + ("" if counts.total() else "   not exercised")
        if "solver" in self.stages:
            yield f"  the solver under test: {self._solver_outcomes()}"
        yield ""
        yield "instances by stratum"
        for stratum in (*STRATA, *([None] if self.strata[None] else [])):
            share = self.strata[stratum] / max(1, len(self.records))
            yield f"  {stratum or 'undetermined':<14}{self.strata[stratum]:>13}{share:>13.1%}"
        yield ""
        verdicts = Counter(record["verdict"] for record in self.records)
        yield "verdicts: " + ", ".join(f"{verdicts[v]} {v}" for v in ("true", "false", "unknown"))
        confirmed = sum(record["confirmed"] for record in self.records)
        certified = sum(record["certified"] for record in self.records)
        yield f"{confirmed} confirmed by an oracle, {certified} certified"
        counted = [f"{self.statuses[status]} {status}" for status in STATUSES]
        if self.statuses["unreadable"]:
            counted.append(f"{self.statuses['unreadable']} unreadable")
        if self.unchecked:
            counted.append(f"{self.unchecked} more not checked")
        heading = {0: "OK", 1: "FAILED", 2: "FAILED", 3: "UNCONFIRMED"}[self.exit_code]
        yield f"{heading}: {len(self.records)} instance(s): {', '.join(counted)}"

    def _solver_outcomes(self) -> str:
        found = Counter(
            finding["outcome"]
            for record in self.records
            for finding in record["findings"]
            if finding["stage"] == "solver"
        )
        found["agreed"] = self.stages["solver"]["agreed"]
        return (
            ", ".join(
                f"{label} {found[outcome]}"
                for outcome, label in SOLVER_OUTCOMES.items()
                if found[outcome]
            )
            or "not run"
        )
