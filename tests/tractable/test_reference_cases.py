"""The reference cases, through the commands and the API that users script against."""

import json
from itertools import product

import pytest

import qcsp_verify as qv
from qcsp_verify.oracles import available
from support import CASES, cli, expected

ROWS = expected(CASES)
each_case = pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])


def test_classify_prints_each_case_on_its_own_line():
    done = cli("classify", "--json", *(CASES / row["file"] for row in ROWS))
    assert done.returncode == 0
    for row, line in zip(ROWS, done.stdout.splitlines(), strict=True):
        found = json.loads(line)
        assert found["file"] == str(CASES / row["file"])
        assert found["refuted"] == (row["refuted_by_qac"] == "true")
        classes = found.get("classes", {})
        members = [name for name, result in classes.items() if result["member"]]
        assert (" ".join(members) or "-") == row["classes_after_qac"]
        for result in classes.values():
            assert (result["ordering"] is None) == (result["witness"] is not None)


@each_case
@pytest.mark.parametrize("engine", ["auto", *available()])
def test_complete_engines_give_the_verdict_and_a_winning_strategy(row, engine):
    result = qv.solve(qv.load(CASES / row["file"]), engine=engine, timeout=60)
    assert result.verdict.value == row["verdict"]
    assert (result.strategy is not None) == (row["verdict"] == "true")
    if result.strategy is not None:
        assert_wins_on_the_raw_file(CASES / row["file"], result.strategy)


@each_case
def test_the_polynomial_solver_is_unknown_only_outside_the_classes(row):
    problem = qv.load(CASES / row["file"])
    outside = row["classes_after_qac"] == "-" and row["refuted_by_qac"] == "false"
    result = qv.solve(problem, engine="tractable")
    assert result.verdict.value == ("unknown" if outside else row["verdict"])
    assert (result.reason is not None) == outside == (result.certificate is None)
    for found in qv.classify(problem).classes.values():
        if found.member:
            assert_wins_on_the_raw_file(CASES / row["file"], found.strategy)


@each_case
def test_every_stage_agrees(row):
    report = qv.crosscheck(qv.load(CASES / row["file"]))
    assert (report.status, report.verdict.value) == ("agreed", row["verdict"])


def test_qmme_as_given_implies_nothing():
    problem = qv.load(CASES / "qmme-only-before-qac.json")
    raw = qv.classify(problem, raw=True).classes["qmme"]
    assert (raw.member, raw.strategy) == (True, None)
    assert qv.classify(problem).smallest is None


def assert_wins_on_the_raw_file(path, strategy):
    data = json.loads(path.read_text())
    universals = {v["name"]: v["domain"] for v in data["variables"] if v["quantifier"] == "forall"}
    for values in product(*universals.values()):
        play = strategy.play(dict(zip(universals, values, strict=True)))
        assert list(play) == [v["name"] for v in data["variables"]]
        assert tuple(play[name] for name in universals) == values
        for constraint in data["constraints"]:
            assert [play[name] for name in constraint["scope"]] in constraint["allowed"]
