"""``qcsp-verify crosscheck``."""

import argparse
import signal
from dataclasses import replace
from pathlib import Path
from typing import Any

from qcsp_verify.cli.common import (
    add_json_flag,
    add_parallel_flags,
    notice,
    positive_int,
    positive_number,
    refuse_overwriting,
    say,
    say_json,
)
from qcsp_verify.cli.flags import (
    add_check_flags,
    add_family_flags,
    check_options,
    family_parameters,
)
from qcsp_verify.cli.inputs import add_limit_flags, limits_from
from qcsp_verify.cli.progress import progress
from qcsp_verify.errors import InputError
from qcsp_verify.execution.journal import Record, damage_notice
from qcsp_verify.harness.campaigns import plan
from qcsp_verify.harness.campaigns.junit import write_junit
from qcsp_verify.harness.campaigns.run import Run
from qcsp_verify.harness.campaigns.store import read_results
from qcsp_verify.harness.campaigns.summary import Summary
from qcsp_verify.harness.failures import found_by_solver_stage
from qcsp_verify.harness.options import Options
from qcsp_verify.instances.saving import limit_flags
from qcsp_verify.instances.sources import GENERATED, Batch

_FILES_LISTED = 100
_NOT_PRINTED = ("key", "number", "seconds")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="*", metavar="FILE|DIR", help="instances, or folders of them or of failures")
    add("--generate", type=positive_int, metavar="N", help="check this many generated instances")
    add(
        "--family",
        metavar="NAME",
        help="what to generate, or A,B in turn (default swarm2, and small ones for a --solver; "
        "see generate --help)",
    )
    add("--fail-fast", action="store_true", help="stop at the first disagreement or crash")
    add("--out", type=Path, metavar="DIR", help="keep results and failures here, and resume")
    add("--junit", type=Path, metavar="F", help="write JUnit XML")
    add("--show", type=Path, metavar="DIR", help="report on stored results, and check nothing")
    add_check_flags(parser)
    add_parallel_flags(parser)
    seconds: dict[str, Any] = {"type": positive_number, "metavar": "S"}
    add(
        "--time-budget", **seconds, help="stop checking after this long; alone, generate until then"
    )
    add("--instance-timeout", **seconds, help="limit on one instance (default 50 timeouts + 60)")
    add(
        "--shrink-timeout",
        **seconds,
        default=plan.SHRINK_SECONDS,
        help="limit on one shrink (default 120)",
    )
    add(
        "--memory-limit",
        type=positive_int,
        default=plan.MEGABYTES,
        metavar="MB",
        help="default 4096 a job",
    )
    add_json_flag(parser)
    add_family_flags(parser)
    add_limit_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.show:
        if arguments.paths or arguments.generate or arguments.family or arguments.time_budget:
            raise InputError("--show checks nothing, so it takes no instances")
        return _report(_stored(arguments.show), arguments)
    campaign = _campaign(arguments)
    # A CI system cancels with SIGTERM. It gets the same orderly end as Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Run(campaign, notice) as sitting:
        try:
            _work(sitting)
        except KeyboardInterrupt:
            if campaign.out is not None:
                notice(f"{len(sitting.records)} result(s) are kept; the same command resumes")
            raise
    return _report(sitting.summary(), arguments)


def _stored(folder: Path) -> Summary:
    header, records, damaged = read_results(folder)
    planned = header["about"].get("planned")
    if damaged:
        notice(damage_notice(folder, damaged))
        if planned is None:  # what was lost has left a gap in the numbers
            planned = max((record["number"] for record in records.values()), default=0) + 1
    return Summary(records.values(), header["identity"].get("stages", ()), planned)


def _campaign(arguments: argparse.Namespace) -> plan.Campaign:
    options = check_options(arguments)
    limits = limits_from(arguments)
    batch = _batch(arguments, options)
    files = plan.plan_files(arguments.paths, arguments.out, limits, notice, generating=bool(batch))
    paths = [file for file in files if isinstance(file, str)]
    if arguments.junit:
        refuse_overwriting(paths, arguments.junit)
        # Finds an unwritable place before the work, and leaves no stale report if it is cut short.
        write_junit(Summary([], (), None), arguments.junit)
    if options.solver is None and any(map(found_by_solver_stage, paths)):
        notice("warning: these failures were another solver's; without --solver it is not tested")
    flags = limit_flags(limits)
    if arguments.memory_limit != plan.MEGABYTES:
        flags.append(f"--memory-limit={arguments.memory_limit}")
    if arguments.instance_timeout is not None:
        flags.append(f"--instance-timeout={arguments.instance_timeout}")
    return plan.Campaign(
        files=files,
        batch=batch,
        family_named=arguments.family is not None,
        options=replace(options, limit_flags=tuple(flags)),
        limits=limits,
        out=arguments.out,
        instance_timeout=arguments.instance_timeout,
        shrink_seconds=arguments.shrink_timeout,
        megabytes=arguments.memory_limit,
        budget=arguments.time_budget,
        jobs=arguments.jobs,
        scheduler=arguments.scheduler,
        fail_fast=arguments.fail_fast,
    )


def _batch(arguments: argparse.Namespace, options: Options) -> Batch | None:
    # Replay commands that were stored before they named their family mean mix.
    replay = arguments.generate == 1 and arguments.index is not None
    family = arguments.family or ("mix" if replay else plan.default_family(options))
    batch = plan.plan_batch(
        family,
        family_parameters(arguments),
        arguments.seed,
        arguments.index or 0,
        arguments.generate,
    )
    if batch.size is not None or (
        arguments.time_budget and (arguments.family or not arguments.paths)
    ):
        return batch
    if arguments.family:
        raise InputError("--family needs --generate N or --time-budget S")
    return None


def _work(sitting: Run) -> None:
    with progress("checked") as show:

        def checked(record: Record) -> None:
            for text in () if record["file"].startswith(GENERATED) else record.get("notices", ()):
                notice(f"note: {record['file']}: {text}")
            if "error" in record:
                notice(f"error: {record['error']}")
            show(len(sitting.records), sitting.campaign.planned)

        sitting.check(checked)
    if total := len(sitting.unshrunk()):
        with progress("shrunk") as show:
            sitting.shrink(lambda _: show(total - len(sitting.unshrunk()), total))


def _report(summary: Summary, arguments: argparse.Namespace) -> int:
    write = notice if arguments.json else say
    if arguments.json:
        for record in summary.records:
            say_json({key: value for key, value in record.items() if key not in _NOT_PRINTED})
    else:
        _list_files(summary)
    for line in summary.lines():
        write(line)
    if arguments.junit:
        write_junit(summary, arguments.junit)
    return summary.exit_code


def _list_files(summary: Summary) -> None:
    files = [record for record in summary.records if not record["file"].startswith(GENERATED)]
    if not 0 < len(files) <= _FILES_LISTED:
        return
    for record in files:
        stratum = record["stratum"] or "-"
        say(f"{record['status']:<12}{record['verdict']:<9}{stratum:<15}{record['file']}")
    say()
