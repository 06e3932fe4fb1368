"""A campaign as JUnit XML, one test case for each instance."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from qcsp_verify.harness.report import Check
from qcsp_verify.harness.summary import Summary

_TAGS = {
    "disagreed": "failure",
    "crashed": "error",
    "unreadable": "error",
    "unconfirmed": "skipped",
}
_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def write_junit(summary: Summary, path: Path) -> None:
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name="qcsp-verify")
    for record in summary.records:
        case = _case(suite, record["file"], record.get("seconds", 0))
        if record["status"] in _TAGS:
            lines = _lines(record)
            _mark(case, _TAGS[record["status"]], record["status"], lines)
    # Skipped cases look green on most dashboards, so a run that proves too little says so itself.
    if summary.unchecked or (not summary.statuses["agreed"] and summary.exit_code == 3):
        message = (
            f"{summary.unchecked} instance(s) were not checked"
            if summary.unchecked
            else "no instance was confirmed"
        )
        _mark(_case(suite, "the campaign is complete", 0), "error", "incomplete", [message])
    for element in (root, suite):
        element.set("tests", str(len(suite)))
        for attribute, tag in (
            ("failures", "failure"),
            ("errors", "error"),
            ("skipped", "skipped"),
        ):
            element.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _lines(record: dict[str, Any]) -> list[str]:
    if "error" in record:
        return [record["error"]]
    findings = [str(Check(**finding)) for finding in record["findings"]]
    return [*(findings or ["nothing was compared"]), f"replay: {record['replay']}"]


def _case(suite: Element, name: str, seconds: float) -> Element:
    return SubElement(
        suite, "testcase", classname="crosscheck", name=_text(name), time=str(seconds)
    )


def _mark(case: Element, tag: str, kind: str, lines: list[str]) -> None:
    element = SubElement(case, tag, type=kind, message=_text(lines[0].splitlines()[0]))
    element.text = _text("\n".join(lines))


def _text(text: str) -> str:
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)
