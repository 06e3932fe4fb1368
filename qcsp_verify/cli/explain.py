"""``qcsp-verify explain``."""

import argparse
from pathlib import Path

from qcsp_verify.cli.common import add_json_flag, positive_number, refuse_overwriting, say, say_json
from qcsp_verify.cli.inputs import add_limit_flags, load_input
from qcsp_verify.explanation import as_html, as_text, explain
from qcsp_verify.formats import source_name


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an instance, or - for standard input")
    parser.add_argument("--html", type=Path, metavar="OUT", help="also write a page with drawings")
    parser.add_argument(
        "--timeout", type=positive_number, metavar="S", help="seconds for oracles (default: no end)"
    )
    add_json_flag(parser)
    add_limit_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    page: Path | None = arguments.html
    problem = load_input(arguments.file, arguments)
    refuse_overwriting([arguments.file], page)
    found = explain(problem, timeout=arguments.timeout)
    # The page comes first, so that a pager which closes the pipe cannot cost it.
    if page:
        page.write_text(as_html(found, Path(source_name(arguments.file)).name), encoding="utf-8")
    if arguments.json:
        say_json({"file": arguments.file, **found.to_json()})
    else:
        say(as_text(found))
    return 0
