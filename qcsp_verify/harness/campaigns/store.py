"""A campaign's stored results: which are sound, and how a later sitting takes them up."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, zip_longest
from pathlib import Path
from random import Random
from typing import Any, get_args

from qcsp_verify.errors import InputError
from qcsp_verify.execution.environment import hardware, versions
from qcsp_verify.execution.journal import FILE_NAME, Journal, Record, Stored, read_journal
from qcsp_verify.generators import DEFAULT_FAMILY
from qcsp_verify.harness.campaigns.plan import Campaign
from qcsp_verify.harness.options import STAGES
from qcsp_verify.harness.report import STATUSES, Check, Outcome, findings, to_keep
from qcsp_verify.instances.finding import is_instance

FORMATS = ("qcsp-campaign/2", "qcsp-campaign/1")

_FORMAT_1_STAGES = (
    *("verdict", "qac", "property", "ordering", "strategy", "certificate", "kernel"),
    *("transformation", "solver"),
)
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
_SHRUNK = [{"error"}, {"variables", "minimal", "contradicted_by_brute_force"}]
_SOLVER_INPUT = [{"format", "converted", "quantified"}]
_SAMPLE_SHARE, _SAMPLE_LEAST, _SAMPLE_MOST = 0.2, 4, 100


def read_results(folder: Path) -> Stored:
    return read_journal(folder, FORMATS, _is_sound)


def open_results(campaign: Campaign, out: Path) -> tuple[Campaign, Journal]:
    """The journal, and the campaign with the defaults under which that journal was begun."""
    header = _header(out)
    if header.get("format") == "qcsp-campaign/1":
        campaign, identity = _as_in_format_1(campaign, header["identity"])
    else:
        campaign = _with_its_swarm(campaign, header.get("identity", {}))
        identity = campaign.identity()
    about = {
        "versions": versions(),
        "hardware": hardware(),
        "planned": campaign.planned,
        "solver files": campaign.solver_files(),
    }
    return campaign, Journal(out, FORMATS, identity, about, _is_sound)


def refuse_another_solver(campaign: Campaign, journal: Journal) -> None:
    """Only the files that were there at the start count: the solver may have written others."""
    files = campaign.solver_files()
    for name, digest in journal.header["about"].get("solver files", {}).items():
        if files.get(name) != digest:
            raise InputError(
                f"{journal.path}: these results are from a different campaign (the solver's file "
                f"{name} has changed); choose another folder"
            )


def sample_to_repeat(records: Iterable[Record]) -> set[str]:
    """The keys of some that agreed, true and false in turn, as a solver may have broken for one."""
    agreed = sorted((r for r in records if r["status"] == "agreed"), key=lambda r: r["number"])
    Random(len(agreed)).shuffle(agreed)
    kinds = ([r for r in agreed if (r["verdict"] == "true") == true] for true in (True, False))
    in_turn = [record["key"] for record in chain(*zip_longest(*kinds)) if record]
    return set(in_turn[: min(_SAMPLE_MOST, max(_SAMPLE_LEAST, int(len(agreed) * _SAMPLE_SHARE)))])


def _header(out: Path) -> dict[str, Any]:
    try:
        return read_results(out).header if (out / FILE_NAME).is_file() else {}
    except InputError:  # opening the journal mends this, or says what is wrong
        return {}


def _with_its_swarm(campaign: Campaign, stored: dict[str, Any]) -> Campaign:
    """The same command once meant the family ``swarm``, and its folder goes on with that."""
    batch, then = campaign.batch, stored.get("generated instances")
    by_default = batch is not None and batch.family == DEFAULT_FAMILY and not campaign.family_named
    if batch and by_default and isinstance(then, dict) and then.get("family") == "swarm":
        return replace(campaign, batch=replace(batch, family="swarm"))
    return campaign


def _as_in_format_1(campaign: Campaign, stored: dict[str, Any]) -> tuple[Campaign, dict[str, Any]]:
    """The command that began such a folder meant fewer stages, ``mix``, and other files."""
    options, batch = campaign.options, campaign.batch
    if options.stages in (STAGES, STAGES[:-1]):
        stages = tuple(stage for stage in _FORMAT_1_STAGES if stage in options.stages)
        options = replace(options, stages=stages)
    if batch is not None and not campaign.family_named:
        batch = replace(batch, family="mix")
    then = [name for name, _ in stored.get("files", ())]
    files = [f for f in campaign.files if f in then or not str(f).lower().endswith(".qcir")]
    for at, name in enumerate(then):
        if name not in files and Path(name).is_file() and not is_instance(Path(name)):
            files.insert(at, name)  # it was reported as unreadable, and is now skipped
    campaign = replace(campaign, options=options, batch=batch, files=files)
    identity = campaign.identity()
    identity["release"] = stored.get("release")
    limits, known = identity["limits"][0], stored.get("limits", [{}])[0]
    identity["limits"][0] = {name: value for name, value in limits.items() if name in known}
    return campaign, identity


def _is_sound(record: Record) -> bool:
    """Whether it has all that a summary reads."""
    if not all(isinstance(record.get(field, ()), kind) for field, kind in _FIELDS.items()):
        return False
    return (
        record["key"] == record["file"]
        and record["status"] in (*STATUSES, "unreadable")
        and (record["status"] == "agreed" or "replay" in record or "error" in record)
        and all(map(_is_finding, record["findings"]))
        and ("folder" not in record or to_keep(findings(record)) is not None)
        and ("shrunk" not in record or ("folder" in record and _has(record["shrunk"], _SHRUNK)))
        and ("solver_input" not in record or _has(record["solver_input"], _SOLVER_INPUT))
        and all(
            isinstance(counts, dict) and all(isinstance(n, int) for n in counts.values())
            for counts in record["stages"].values()
        )
    )


def _has(part: object, alternatives: Iterable[set[str]]) -> bool:
    return isinstance(part, dict) and any(keys <= part.keys() for keys in alternatives)


def _is_finding(finding: Any) -> bool:
    return (
        isinstance(finding, dict)
        and finding.keys() == set(Check._fields)
        and all(isinstance(value, str) for value in finding.values())
        and finding["outcome"] in get_args(Outcome)
    )
