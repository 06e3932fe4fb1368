"""An append-only file of results, from which an interrupted run resumes."""

from __future__ import annotations

import fcntl
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qcsp_verify.errors import InputError

FILE_NAME = "results.jsonl"


class Journal:
    """``folder/results.jsonl``: a header line, then one JSON object with a ``key`` per line.

    The header holds ``format``, the ``identity`` of the run (whatever decides its results) and
    ``about`` (whatever only describes it). A folder with another identity, or one that another
    process is writing, is refused. A last line cut short by a kill is dropped, so its task runs
    again.
    """

    def __init__(
        self,
        folder: Path,
        format_name: str,
        identity: Mapping[str, Any],
        about: Mapping[str, Any],
    ) -> None:
        self.path = folder / FILE_NAME
        self.header = json.loads(
            json.dumps({"format": format_name, "identity": identity, "about": about})
        )
        self.records: dict[str, dict[str, Any]] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = self.path.open("a+b")
        except OSError as error:
            raise InputError(f"{self.path}: cannot write results: {error.strerror}") from None
        try:
            self._resume()
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> Journal:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def append(self, record: dict[str, Any]) -> None:
        """Store a record. A later one with the same key replaces an earlier one."""
        self.records[record["key"]] = record
        self._write(record)

    def _write(self, line: Mapping[str, Any]) -> None:
        self._file.write(json.dumps(line).encode() + b"\n")
        self._file.flush()

    def _resume(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.path}: another run is writing here") from None
        self._file.seek(0)
        content = self._file.read()
        whole = content[: content.rfind(b"\n") + 1]
        if not whole:
            if not json.dumps(self.header).encode().startswith(content):
                raise InputError(f"{self.path}: not this run's results; choose another folder")
            self._file.truncate(0)
            self._write(self.header)
            return
        header, self.records = _parse(self.path, whole, self.header["format"])
        stored, wanted = header["identity"], self.header["identity"]
        differing = sorted(key for key in {*stored, *wanted} if stored.get(key) != wanted.get(key))
        if differing:
            raise InputError(
                f"{self.path}: these results are from a different campaign (it differs in "
                f"{', '.join(differing)}); choose another folder"
            )
        self.header = header
        self._file.truncate(len(whole))


def read_journal(
    folder: Path, format_name: str
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The header and the records by key, whichever run or release wrote them."""
    path = folder / FILE_NAME
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return _parse(path, content[: content.rfind(b"\n") + 1], format_name)


def _parse(
    path: Path, content: bytes, format_name: str
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    lines = []
    for number, line in enumerate(content.splitlines(), 1):
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            entry = None
        key, kind = ("identity", dict) if number == 1 else ("key", str)
        if not isinstance(entry, dict) or not isinstance(entry.get(key), kind):
            raise InputError(f"{path}: line {number} is damaged or is not ours")
        lines.append(entry)
    found = lines[0].get("format") if lines else None
    if found != format_name:
        raise InputError(f"{path}: line 1: the format is {found!r}, not {format_name!r}")
    return lines[0], {record["key"]: record for record in lines[1:]}
