"""The files under encodings/examples are what the encoders write, and have the stated answers."""

import shutil

import pytest

from qcsp_verify.encodings import ENCODINGS, encode
from qcsp_verify.formats import load
from qcsp_verify.oracles import qcir
from qcsp_verify.oracles.external import run_program
from support import ROOT, is_true

FOLDER = ROOT / "encodings" / "examples"
TRUTH = {"shift-after-demand": True, "shift-before-demand": False}


def test_every_file_is_accounted_for():
    names = {f"{name}.{suffix}" for name in TRUTH for suffix in ("json", *ENCODINGS)}
    assert {path.name for path in FOLDER.iterdir()} == names
    assert not list((ROOT / "encodings").rglob("*.py")), "it would shadow the standard library"


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("name", TRUTH)
def test_regenerates(name, encoding):
    problem = load(FOLDER / f"{name}.json")
    assert is_true(problem) == TRUTH[name]
    assert encode(problem, encoding) == (FOLDER / f"{name}.{encoding}").read_text()


@pytest.mark.parametrize("name", TRUTH)
def test_z3_runs_the_script(name):
    import z3

    context = z3.Context()
    output = z3.Z3_eval_smtlib2_string(context.ref(), (FOLDER / f"{name}.smt2").read_text())
    assert output == ("sat\n" if TRUTH[name] else "unsat\n")


@pytest.mark.parametrize("name", TRUTH)
def test_the_circuit_evaluates(name):
    assert qcir.evaluate(qcir.read((FOLDER / f"{name}.qcir").read_text())) == TRUTH[name]


@pytest.mark.skipif(not shutil.which("depqbf"), reason="depqbf is not on the PATH")
@pytest.mark.parametrize("name", TRUTH)
def test_depqbf_solves(name):
    text = (FOLDER / f"{name}.qdimacs").read_text()
    answer = run_program(["depqbf", "{}"], text, ".qdimacs", timeout=60)
    assert answer.verdict.value == str(TRUTH[name]).lower()


@pytest.mark.parametrize(
    ("page", "encoding"), [("qdimacs", "qdimacs"), ("qcir", "qcir"), ("smtlib", "smt2")]
)
def test_the_specification_quotes_the_worked_file(page, encoding):
    text = (FOLDER / f"shift-after-demand.{encoding}").read_text()
    assert text in (ROOT / "encodings" / f"{page}.md").read_text()
