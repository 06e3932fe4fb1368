"""The crosscheck command, as a CI job or a researcher runs it."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest

import qcsp_verify as qv
from cluster_support import cluster, is_gone, wait_until  # noqa: F401
from support import CASES, ROOT, cli, is_true

SAMPLE = Path(__file__).parent / "sample"
FAULTY = shlex.join([sys.executable, str(ROOT / "examples" / "faulty_solver.py"), "{}"])
ALWAYS_TRUE = ["--solver", "sh -c 'exit 10' {}", "--stages", "solver"]


def crosscheck(*words, **options):
    return cli("crosscheck", *words, **options)


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def stored(folder):
    file = folder / "results.jsonl"
    return file.read_text().splitlines()[1:] if file.exists() else []


def start(*words):
    command = [sys.executable, "-m", "qcsp_verify", "crosscheck", *map(str, words)]
    return psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def test_results_do_not_depend_on_the_job_count():
    words = ["--generate", 25, "--family", "mix", "--seed", 4, "--json"]
    one, two = (crosscheck(*words, "--jobs", jobs) for jobs in (1, 2))
    assert (one.returncode, len(records(one))) == (0, 25)
    assert one.stdout == two.stdout
    assert all(record["stratum"] for record in records(one))
    assert "instances by size" in one.stderr


def test_a_wrong_answer_leaves_a_folder_that_replays(tmp_path):
    out = tmp_path / "it's out"
    done = crosscheck(CASES / "qmme-only-before-qac.json", *ALWAYS_TRUE, "--out", out)
    (folder,) = (out / "failures").iterdir()
    record = json.loads((folder / "failure.json").read_text())
    assert (done.returncode, record["minimal"]) == (1, True)
    assert record["shrunk"]["contradicted_by_brute_force"] == ["solver"]
    assert {"tractable", "z3", "pysat", "brute", "solver"} <= set(record["original"]["answers"])
    assert {"python", "z3-solver"} <= set(record["versions"])
    assert qv.load(folder / "original.json") == qv.load(CASES / "qmme-only-before-qac.json")
    for name in ("shrunk.json", "shrunk.qdimacs"):
        assert not is_true(qv.load(folder / name))
    assert {"original.smt2", "shrunk.qcir"} <= {file.name for file in folder.iterdir()}
    assert f"replay: {record['replay']}" in done.stdout
    assert cli(*shlex.split(record["replay"])[1:], cwd=tmp_path).returncode == 1
    # As a regression suite: red with the same solver, green once it is fixed.
    assert crosscheck(out, *ALWAYS_TRUE, cwd=tmp_path).returncode == 1
    fixed = crosscheck(out / "failures", "--solver", "sh -c 'exit 20' {}", "--json")
    assert (fixed.returncode, len(records(fixed))) == (0, 2)
    unnamed = crosscheck(out, "--stages", "verdict")
    assert (unnamed.returncode, "name it with --solver" in unnamed.stdout) == (3, True)


def test_the_faulty_solvers_three_bugs_are_told_apart(tmp_path):
    words = ["--generate", 7, "--index", 18, "--timeout", 3, "--stages", "solver", "--jobs", 2]
    words += ["--shrink-timeout", 10]
    done = crosscheck(*words, "--solver", FAULTY, "--junit", "report.xml", cwd=tmp_path)
    assert done.returncode == 1
    assert "agreed 3, wrong answer 1, crash 2, hang 1" in done.stdout
    assert len(list(tmp_path.glob("qcsp-verify-out/failures/*/shrunk.json"))) == 4
    assert done.stdout.count("Traceback") == done.stdout.count("(2 instances end in this way)") == 1
    suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite")
    counts = [suite.get(name) for name in ("tests", "failures", "errors", "skipped")]
    assert counts == ["7", "1", "3", "0"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_campaign_resumes_and_leaves_no_process(stop, tmp_path):
    slow = ["--solver", f"sh -c '[ -e {tmp_path}/wait ] && setsid -w sleep 600; exit 0' {{}}"]
    words = ["--generate", 60, "--stages", "verdict", *slow, "--timeout", 600, "--out", tmp_path]
    process = start(*words, "--jobs", 2)
    wait_until(lambda: stored(tmp_path), "a result")
    (tmp_path / "wait").touch()

    def stuck():
        family = process.children(recursive=True)
        names = [p.info["name"] for p in psutil.process_iter(["name"]) if p in family]
        return names.count("sleep") == 2 and family

    family = wait_until(stuck, "both jobs to hang")
    process.send_signal(stop)
    assert process.wait(60) in (130, -signal.SIGKILL)
    wait_until(lambda: all(is_gone(child.pid) for child in family), "the workers to end")
    before = stored(tmp_path)
    (tmp_path / "wait").unlink()
    with (tmp_path / "results.jsonl").open("a") as file:
        file.write('{"key": "cut sho')
    assert len(records(crosscheck(*words, "--json"))) == 60
    after = stored(tmp_path)
    assert after[: len(before)] == before
    assert len({json.loads(line)["key"] for line in after}) == len(after) == 60


def test_a_killed_worker_costs_one_instance(tmp_path):
    # The solver's parent is the oracle worker, and its grandparent the campaign's.
    kill = "kill -9 $(cut -d' ' -f4 /proc/$PPID/stat)"
    script = f"cd {tmp_path}; mkdir trial || {{ mkdir once && {kill}; }}; exit 0"
    solver = shlex.join(["sh", "-c", script, "{}"])
    done = crosscheck("--generate", 3, "--solver", solver, "--json", cwd=tmp_path)
    first, *rest = records(done)
    assert (done.returncode, first["status"], first["shrunk"]["minimal"]) == (1, "crashed", False)
    assert "signal 9" in first["findings"][0]["detail"]
    assert [record["stages"]["verdict"]["agreed"] > 0 for record in rest] == [True, True]


@pytest.mark.parametrize(
    ("code", "limit", "outcome"),
    [
        ("b = b'x' * 900_000_000; time.sleep(600)", ["--memory-limit", 600], "memory"),
        ("time.sleep(600)", ["--instance-timeout", 1], "timeout"),
    ],
)
def test_limits_are_enforced_from_outside(code, limit, outcome):
    solver = shlex.join([sys.executable, "-c", f"import time; {code}", "{}"])
    done = crosscheck("--generate", 1, "--solver", solver, "--timeout", 100, *limit, "--json")
    assert (done.returncode, records(done)[0]["findings"][0]["outcome"]) == (3, outcome)


def test_another_campaigns_folder_is_refused_untouched(tmp_path):
    file = shutil.copy(CASES / "paper-example-2.json", tmp_path)
    words = [file, "--generate", 1, "--stages", "qac", "--out", tmp_path / "out"]
    assert crosscheck(*words).returncode == 0
    before = stored(tmp_path / "out")
    other_seed = crosscheck(*words, "--seed", 1)
    shutil.copy(CASES / "needs-adjoint.json", file)
    for done, what in ((other_seed, "generated instances"), (crosscheck(*words), "files")):
        assert (done.returncode, f"it differs in {what}" in done.stderr) == (2, True)
    assert stored(tmp_path / "out") == before


def test_an_unreadable_file_fails_the_run_but_not_the_others(tmp_path):
    (tmp_path / "bad \x1b<&>.json").write_text("{")
    shutil.copy(CASES / "paper-example-2.json", tmp_path / "good")
    done = crosscheck(tmp_path, "missing.json", "--json", "--junit", tmp_path / "report.xml")
    assert done.returncode == 2
    assert [record["status"] for record in records(done)] == ["unreadable", "agreed", "unreadable"]
    assert "\x1b" not in done.stderr
    names = [
        case.get("name") for case in ElementTree.parse(tmp_path / "report.xml").iter("testcase")
    ]
    assert names[0].endswith("bad \\x1b<&>.json")


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ([], 2),
        (["."], 2),
        (["--generate", 0], 2),
        (["--family", "planted"], 2),
        (["--time-budget", 1e-9], 3),
        (["--generate", 10**9, "--time-budget", 1], 3),
        (["--generate", 2, "--solver", "true {}"], 3),
    ],
)
def test_a_run_that_checked_too_little_never_exits_0(words, code, tmp_path):
    assert crosscheck(*words, cwd=tmp_path).returncode == code


def test_a_time_budget_alone_generates_until_it_is_spent():
    done = crosscheck("--time-budget", 5, "--stages", "certificate,transformation", "--json")
    assert len(records(done)) > 0
    assert "not checked" not in done.stderr


def test_a_time_budget_does_not_hide_a_hang(tmp_path):
    solver = "sh -c 'mkdir trial || mkdir once || sleep 600; exit 10' {}"
    words = ["--family", "qbtp", "--stages", "solver", "--solver", solver, "--timeout", 3]
    done = crosscheck(*words, "--time-budget", 2, "--shrink-timeout", 0.1, cwd=tmp_path)
    assert (done.returncode, "agreed 1, hang" in done.stdout) == (3, True)


def test_a_changed_solver_does_not_inherit_green_results(tmp_path):
    (tmp_path / "solver").write_text('echo called >> "$1"; exit 10')
    words = [CASES / "paper-example-2.json", "--solver", "sh solver calls {}", "--out", "out"]
    words += ["--stages", "solver"]
    assert [crosscheck(*words, cwd=tmp_path).returncode for _ in range(2)] == [0, 0]
    (tmp_path / "solver").write_text("exit 20")
    done = crosscheck(*words, cwd=tmp_path)
    assert (done.returncode, "checked again" in done.stderr) == (1, True)
    assert crosscheck("--show", tmp_path / "out" / "earlier" / "2").returncode == 0
    # Half of one solver's results and half of another's would describe neither.
    journal = tmp_path / "out" / "results.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    (tmp_path / "solver").write_text("exit 10")
    done = crosscheck(*words, cwd=tmp_path)
    assert (done.returncode, "file solver has changed" in done.stderr) == (2, True)


def test_a_resumed_shrink_finds_its_folder_from_anywhere(tmp_path):
    words = [CASES / "exists-then-forall.json", *ALWAYS_TRUE, "--max-nesting", 99, "--out"]
    crosscheck(*words, "out", cwd=tmp_path)
    journal = tmp_path / "out" / "results.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    (shrunk,) = tmp_path.glob("out/failures/*/shrunk.json")
    shrunk.unlink()
    (tmp_path / "elsewhere").mkdir()
    done = crosscheck(*words, "../out", "--json", cwd=tmp_path / "elsewhere")
    assert (shrunk.exists(), list((tmp_path / "elsewhere").iterdir())) == (True, [])
    assert records(done)[0]["replay"].endswith("--max-nesting=99")


def test_a_folder_gives_the_same_instances_whatever_is_written_into_it(tmp_path):
    (tmp_path / "__sub").mkdir()
    for name in ("__sub/a.json", "b.json", ".hidden.json"):
        shutil.copy(CASES / "exists-then-forall.json", tmp_path / name)
    words = [".", *ALWAYS_TRUE, "--out", "__sub", "--junit", "report.xml", "--json"]
    for _ in range(2):
        done = crosscheck(*words, cwd=tmp_path)
        assert [record["file"] for record in records(done)] == ["__sub/a.json", "b.json"]
        assert ".hidden.json" in done.stderr


def test_a_disagreement_survives_a_later_limit(tmp_path):
    (tmp_path / "depqbf").write_text("#!/bin/sh\nexit 20\n")
    (tmp_path / "depqbf").chmod(0o755)
    path = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    hog = shlex.join([sys.executable, "-c", "import time; b = b'x' * 10**9; time.sleep(600)", "{}"])
    words = [CASES / "paper-example-2.json", "--solver", hog, "--memory-limit", 600, "--json"]
    done = crosscheck(*words, "--stages", "verdict", cwd=tmp_path, env=os.environ | path)
    found = [(finding["stage"], finding["outcome"]) for finding in records(done)[0]["findings"]]
    assert (done.returncode, found) == (1, [*[("verdict", "disagreed")] * 2, ("solver", "memory")])
    assert len(list(tmp_path.glob("qcsp-verify-out/failures/*/shrunk.json"))) == 1


def test_a_damaged_record_is_named(tmp_path):
    text = (SAMPLE / "results.jsonl").read_text()
    (tmp_path / "results.jsonl").write_text(text + '{"key": "x"}\n')
    done = crosscheck("--show", tmp_path)
    assert (done.returncode, "damaged record on line 5" in done.stderr) == (1, True)


def test_a_huge_time_budget_is_no_error():
    assert crosscheck(CASES / "paper-example-2.json", "--time-budget", 1e30).returncode == 0


def test_exhaustive_means_all():
    done = crosscheck("--family", "exhaustive", "--stages", "verdict,qac")
    assert (done.returncode, done.stdout.splitlines()[-1][:29]) == (
        0,
        "OK: 64 instance(s): 64 agreed",
    )


def test_standard_input_is_an_instance():
    done = crosscheck("-", "--json", input=(CASES / "exists-then-forall.json").read_text())
    assert [(r["file"], r["verdict"]) for r in records(done)] == [("<stdin>", "false")]


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "qcsp_verify", "crosscheck", "--generate", "1"]
    environment = os.environ | {"TERM": "xterm", "LANG": "C.UTF-8"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        while b"1/1" not in shown:
            shown += os.read(ours, 65536)
    os.close(ours)
    assert "━".encode() in shown


def test_stored_results_of_format_1_still_open():
    done = crosscheck("--show", SAMPLE, "--json")
    assert done.returncode == 1
    assert [record["status"] for record in records(done)] == ["agreed", "disagreed"]
    assert [record["verdict"] for record in records(crosscheck(SAMPLE, "--json"))] == ["false"] * 2


def test_a_cluster_gives_the_local_results_though_a_worker_dies(cluster, tmp_path):  # noqa: F811
    words = [CASES / "paper-example-2.json", "--generate", 40, "--stages", "verdict,qac", "--json"]
    words += ["--family", "mix"]
    process = start(*words, "--scheduler", cluster.address, "--out", tmp_path / "out")
    wait_until(lambda: stored(tmp_path / "out"), "a result")
    cluster.kill_worker()
    assert process.communicate(timeout=300)[0] == crosscheck(*words).stdout
    assert (process.returncode, len(stored(tmp_path / "out"))) == (0, 41)
