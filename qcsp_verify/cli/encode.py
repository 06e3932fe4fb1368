"""``qcsp-verify encode``: write an instance in another format, or as QBF or SMT."""

import argparse
import sys

from qcsp_verify.cli.common import refuse_overwriting
from qcsp_verify.cli.inputs import add_limit_flags, load_input
from qcsp_verify.formats import WRITABLE, dumps


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an instance, or - for standard input")
    parser.add_argument(
        "--to", required=True, choices=[*WRITABLE, "qdimacs", "qcir", "smt2"], help="what to write"
    )
    parser.add_argument(
        "-o", "--output", default="-", metavar="OUT", help="where (default: standard output)"
    )
    add_limit_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_overwriting([arguments.file], arguments.output)
    problem = load_input(arguments.file, arguments)
    if arguments.to in WRITABLE:
        text = dumps(problem, arguments.to)
    else:
        from qcsp_verify.encodings import encode

        text = encode(problem, arguments.to)
    # Bytes, because the result is UTF-8 whatever the terminal's encoding is.
    data = text.encode()
    if arguments.output == "-":
        sys.stdout.buffer.write(data)
    else:
        with open(arguments.output, "wb") as file:
            file.write(data)
    return 0
