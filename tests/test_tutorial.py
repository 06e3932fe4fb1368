"""Runs the documents' sessions in order, and compares what they print with what they show."""

import doctest
import os
import re
import runpy
import shutil
import subprocess
import sys
from itertools import product

import pytest

import qcsp_verify as qv
from support import ROOT, is_true

EXAMPLES = ROOT / "examples"


def run_shell(block):
    """The whole block is one shell, so that ``$?`` works."""
    lines = block.splitlines(keepends=True)
    script = 'qcsp-verify() { "$PYTHON" -m qcsp_verify "$@"; }\n'
    script += "".join(line[2:] for line in lines if line.startswith("$ "))
    shown = "".join(line for line in lines if not line.startswith("$ "))
    done = subprocess.run(
        ["bash", "-c", script],
        env=os.environ | {"PYTHON": sys.executable},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.stderr == ""
    assert doctest.OutputChecker().check_output(shown, done.stdout, doctest.ELLIPSIS), done.stdout


def run_python(block, namespace):
    session = doctest.DocTestParser().get_doctest(block, namespace, "block", None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(session, clear_globs=False)
    assert (failed, attempted > 0) == (0, True)
    namespace.update(session.globs)


@pytest.mark.parametrize("document", ["tutorial", "certificates", "explain"])
def test_the_sessions_print_what_they_show(document, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / f"{document}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```(\w*)\n(.*?)^```$", text, re.M | re.S)
    assert {kind for kind, _ in blocks} - {"json", "text"} == {"console", "pycon"}
    namespace = {}
    for kind, block in blocks:
        if kind == "console":
            run_shell(block)
        elif kind == "pycon":
            run_python(block, namespace)
    if document == "tutorial":
        assert namespace["bakery"] == qv.load(EXAMPLES / "schedule.json")


def test_a_session_that_shows_the_wrong_output_fails():
    with pytest.raises(AssertionError):
        run_shell("$ echo true\nfalse\n")
    with pytest.raises(AssertionError):
        run_python(">>> 1 + 1\n3\n", {})


@pytest.mark.parametrize(
    ("example", "truth", "method"),
    [
        ("schedule", True, "tractable/qmme-adjoint"),
        ("colouring", True, "kernel/pysat"),
        ("wedding", False, "tractable/qac"),
    ],
)
def test_each_example_shows_what_it_is_there_for(example, truth, method):
    problem = qv.load(EXAMPLES / f"{example}.json")
    result = qv.solve(problem)
    assert is_true(problem) == truth
    assert (result.verdict.value, result.method) == (str(truth).lower(), method)


def test_the_script_builds_the_schedule_and_plays_every_day(capsys):
    script = runpy.run_path(str(EXAMPLES / "schedule.py"), run_name="__main__")
    assert script["schedule"]() == qv.load(EXAMPLES / "schedule.json")
    days = product(enumerate(["quiet", "busy", "rush"], 1), enumerate(["quiet", "busy"], 1))
    assert capsys.readouterr().out.splitlines()[1:] == [
        f"{morning} morning, {evening} evening: 2 ovens, shifts of {early} and {late}"
        for (early, morning), (late, evening) in days
    ]
