"""One instance at a time: what counts as agreement, and what does not."""

import shutil
import sys
import time

import pytest
from hypothesis import given, settings

import qcsp_verify as qv
from qcsp_verify.execution.isolation import in_process
from qcsp_verify.execution.worker import WorkerFailure
from qcsp_verify.harness.options import STAGES
from qcsp_verify.testing import assert_agrees, batch, family, problems
from support import CASES, is_true

TRUE = qv.load(CASES / "paper-example-2.json")
OUTSIDE = qv.load(CASES / "true-outside-every-class.json")


def test_an_instance_in_a_class_exercises_every_stage_that_suits_it():
    report = qv.crosscheck(TRUE)
    unsuited = {"solver", "rules", "model", "threshold"}
    assert {check.stage for check in report.checks} == set(STAGES) - unsuited
    assert (bool(report), report.certified, report.confirmed) == (True, True, True)


def test_without_depqbf_the_qdimacs_text_is_still_read():
    for problem in batch(60, "uniform"):
        report = qv.crosscheck(problem, stages=["verdict"], oracles=["brute"])
        assert report.answers["qdimacs"].value == str(is_true(problem)).lower()


def test_a_certificate_is_not_an_oracles_confirmation():
    def out_of_time(function, arguments):
        raise WorkerFailure("timeout", "too slow")

    with in_process(out_of_time):
        report = qv.crosscheck(TRUE)
    assert (bool(report), report.status, report.verdict.value) == (False, "unconfirmed", "true")
    assert (report.certified, report.confirmed) == (True, False)
    assert {c.outcome for c in report.checks if c.stage == "verdict" or "SAT" in c.claim} == {
        "timeout"
    }


def test_a_crashing_oracle_is_a_failure():
    def crash(function, arguments):
        raise WorkerFailure("crash", "segmentation fault")

    with in_process(crash):
        assert qv.crosscheck(TRUE).status == "crashed"


@pytest.mark.parametrize(
    "narrowed",
    [{"stages": ["model"]}, {"stages": ["strategy"]}, {"stages": "verdict", "oracles": "z3"}],
)
def test_comparing_nothing_is_not_agreement(narrowed):
    assert qv.crosscheck(OUTSIDE, **narrowed).status == "unconfirmed"


def test_large_instances_are_checked_without_an_oracle():
    problem = qv.generate("planted", variables=600, values=6, alternations=99)
    report = qv.crosscheck(problem, stages=["certificate", "transformation"])
    assert (report.status, report.certified, report.confirmed) == ("agreed", True, False)


@pytest.mark.parametrize(
    ("solver", "outcome"),
    [
        (is_true, "agreed"),
        (qv.solve, "agreed"),
        (lambda problem: False, "disagreed"),
        (lambda problem: 1 / 0, "crashed"),
        (lambda problem: sys.exit(0), "crashed"),
        (lambda problem: "false", "crashed"),
        (lambda problem: time.sleep(600), "timeout"),
        (lambda problem: None, "unknown"),
        ("sh -c 'exit 10' {}", "agreed"),
        ("sh -c 'exit 20' {}", "disagreed"),
        ("sh -c 'kill -SEGV $$' {}", "crashed"),
        ("sh -c 'sleep 600' {}", "timeout"),
        ("true {}", "unknown"),
    ],
)
def test_a_solvers_endings_are_told_apart(solver, outcome):
    timeout = 0.5 if outcome == "timeout" else 60
    report = qv.crosscheck(TRUE, solver=solver, stages=["solver"], timeout=timeout)
    assert [check.outcome for check in report.checks] == [outcome]


@pytest.mark.parametrize("format_name", ["json", "qdimacs", "xcsp3"])
def test_a_solver_gets_the_instance_in_its_format(format_name):
    command = f"'{sys.executable}' -m qcsp_verify solve {{}}"
    for problem in (TRUE, qv.load(CASES / "exists-then-forall.json")):
        assert_agrees(problem, solver=command, solver_format=format_name, stages=["solver"])


@pytest.mark.skipif(not shutil.which("depqbf"), reason="depqbf is not installed")
def test_depqbf_agrees_on_our_qdimacs():
    options = {"solver": "depqbf {}", "solver_format": "qdimacs", "stages": ["solver"]}
    verdicts = {assert_agrees(problem, **options).answers["solver"] for problem in batch(75)}
    assert verdicts == {qv.Verdict.TRUE, qv.Verdict.FALSE}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "true"}, "has no {}"),
        ({"solver": "no-such-solver {}"}, "not found"),
        ({"solver": "'open {}"}, "quotation"),
        ({"stages": ["verdikt"]}, "unknown stage"),
        ({"stages": []}, "at least one"),
        ({"stages": ["solver"]}, "needs a solver"),
        ({"oracles": ["cvc5"]}, "unknown oracle"),
        ({"timeout": 0}, "above zero"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(qv.InputError, match=message):
        qv.crosscheck(TRUE, **options)


def test_the_pytest_helper_shows_a_shrunk_instance():
    with pytest.raises(AssertionError, match="wrong answer") as failure:
        assert_agrees(TRUE, solver=lambda problem: len(problem.variables) < 2)
    shrunk = qv.loads(str(failure.value).partition("shrunk to:\n")[2])
    assert [len(variable.domain) for variable in shrunk.variables] == [1, 1]


def test_the_pytest_helper_fails_on_unknown():
    with pytest.raises(AssertionError, match="unconfirmed"):
        assert_agrees(TRUE, solver=lambda problem: None)


@given(problems() | family("near-miss"))
@settings(max_examples=40)
def test_the_hypothesis_strategies_give_instances_that_agree(problem):
    assert assert_agrees(problem).verdict.value == str(is_true(problem)).lower()
