"""A folder of results never turns a run green without checking, whichever release wrote it."""

import json
import shutil
from pathlib import Path

import pytest

import qcsp_verify as qv
from qcsp_verify.harness.api import run_campaign
from qcsp_verify.harness.campaigns.plan import default_family
from qcsp_verify.harness.options import make_options
from support import CASES, cli

HERE = Path(__file__).parent
TRUE = qv.load(CASES / "paper-example-2.json")

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_a_resumed_run_notices_a_solver_that_broke_unseen(tmp_path, monkeypatch):
    def run():
        solver = "sh -c 'echo >> \"$CALLS\"; echo $SAYS' {}"
        settings = {"stages": ["solver"], "oracles": ["brute"], "out": tmp_path / "out"}
        return run_campaign([TRUE] * 30, solver=solver, **settings)

    def damage():
        lines = journal.read_text().splitlines(keepends=True)
        journal.write_text("".join([*lines[:9], "junk\n", *lines[10:]]))
        calls.unlink()

    journal, calls = tmp_path / "out" / "results.jsonl", tmp_path / "calls"
    monkeypatch.setenv("CALLS", str(calls))
    monkeypatch.setenv("SAYS", "SAT")
    assert run()
    damage()
    resumed = run()
    assert (bool(resumed), len(resumed.records)) == (True, 30)
    assert "29 result(s) are from an earlier run; 5 of them were repeated" in str(resumed)
    assert len(calls.read_text()) == 1 + 5 + 1  # the trivial instance, the sample, the lost record
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    monkeypatch.setenv("SAYS", "nothing")
    broken = run()
    assert (broken.exit_code, "5 of those no longer agree" in str(broken)) == (3, True)
    assert str(broken).count("gave no answer") == 1


@pytest.mark.skipif(not shutil.which("depqbf"), reason="the sample was made with DepQBF")
def test_a_folder_of_format_1_resumes_with_the_command_that_began_it(tmp_path):
    out = shutil.copytree(HERE / "sample-unfinished", tmp_path / "out")
    before = (out / "results.jsonl").read_text()
    done = cli("crosscheck", "--generate", 3, "--seed", 2, "--out", out, "--json")
    assert [record["file"] for record in records(done)] == [
        f"generated:mix-2-{i}" for i in range(3)
    ]
    assert (done.returncode, (out / "results.jsonl").read_text().startswith(before)) == (0, True)


def test_a_folder_that_began_with_swarm_goes_on_with_it(tmp_path):
    settings = {"generate": 2, "stages": ["qac"], "out": tmp_path}
    assert run_campaign(family="swarm", **settings)
    journal = tmp_path / "results.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    resumed = run_campaign(**settings)
    assert [record["file"] for record in resumed.records] == [
        f"generated:swarm-0-{i}" for i in range(2)
    ]
    with pytest.raises(qv.InputError, match="different campaign"):
        run_campaign(family="swarm2", **settings)


def test_a_folder_of_format_2_shows_and_replays():
    shown = cli("crosscheck", "--show", HERE / "sample-2")
    assert (shown.returncode, "[solver] wrong answer" in shown.stdout) == (1, True)
    replayed = run_campaign(HERE / "sample-2", stages=["qac"], oracles=["brute"])
    names = [Path(record["file"]).name for record in replayed.records]
    assert (replayed.exit_code, names) == (3, ["original.qdimacs", "shrunk.qdimacs"])


@pytest.mark.parametrize(("words", "name"), [(["--index", 6], "mix-3-6"), ([], "swarm2-3-0")])
def test_a_replay_command_that_names_no_family_means_mix(words, name):
    done = cli("crosscheck", "--generate", 1, "--seed=3", *words, "--stages", "qac", "--json")
    assert records(done)[0]["file"] == f"generated:{name}"


def test_another_solver_gets_small_instances_by_default():
    assert default_family(make_options(solver="x {}")) == "mix"
    assert default_family(make_options(solver=bool)) == "mix"
