"""``qcsp-verify shrink``."""

import argparse
import sys
from pathlib import Path

from qcsp_verify.cli.common import notice, positive_number, refuse_overwriting
from qcsp_verify.cli.flags import add_check_flags, check_options
from qcsp_verify.cli.inputs import add_limit_flags, load_input
from qcsp_verify.errors import InputError
from qcsp_verify.formats import dumps, save
from qcsp_verify.harness.crosscheck import run_stages
from qcsp_verify.harness.failures import minimise


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an instance on which crosscheck fails")
    parser.add_argument(
        "-o", "--out", type=Path, metavar="OUT", help="the result (default: standard output)"
    )
    parser.add_argument(
        "--time-budget", type=positive_number, metavar="S", help="stop early (default: never)"
    )
    add_check_flags(parser)
    add_limit_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    options = check_options(arguments)
    refuse_overwriting([arguments.file], arguments.out)
    problem = load_input(arguments.file, arguments)
    report = run_stages(problem, options)
    hangs = [c for c in report.checks if c.stage == "solver" and c.outcome == "timeout"]
    failure = next(iter([*report.failures, *hangs]), None)
    if failure is None:
        advice = "" if options.solver else "; if another solver is at fault, name it with --solver"
        raise InputError(f"{arguments.file}: the cross-check finds no failure to shrink{advice}")
    notice(f"keeping {failure}")
    shrunk, minimal = minimise(problem, options, failure, arguments.time_budget)
    if arguments.out:
        save(shrunk, arguments.out)
    else:
        sys.stdout.write(dumps(shrunk))
    ending = "no single step helps" if minimal else "it may not be minimal"
    notice(f"from {len(problem.variables)} variables to {len(shrunk.variables)}; {ending}")
    return 0
