"""``qcsp-verify check``."""

import argparse

from qcsp_verify.certificates import check
from qcsp_verify.certificates.reader import read_certificate
from qcsp_verify.cli.common import add_json_flag, say, say_json
from qcsp_verify.cli.inputs import add_limit_flags, limits_from, load_input
from qcsp_verify.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an instance, or - for standard input")
    parser.add_argument("certificate", metavar="CERTIFICATE", help="what solve --certificate wrote")
    add_json_flag(parser)
    add_limit_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.file == arguments.certificate == "-":
        raise InputError("only one of the instance and the certificate can be standard input")
    certificate = read_certificate(arguments.certificate, limits=limits_from(arguments))
    result = check(load_input(arguments.file, arguments), certificate)
    if arguments.json:
        say_json(
            {
                "file": arguments.file,
                "certificate": arguments.certificate,
                "valid": result.valid,
                "verdict": result.verdict.value,
                "reason": result.reason,
            }
        )
    else:
        say(f"valid: the instance is {result.verdict.value}" if result else "invalid")
        say(f"reason: {result.reason}")
    return 0 if result else 1
