import itertools
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import cloudpickle
import psutil
import pytest

from cluster_support import is_gone, running_cluster, wait_until
from qcsp_verify.errors import InputError, QcspError, UnavailableError
from qcsp_verify.execution import cluster as back_end
from qcsp_verify.execution.pool import Task, run_tasks


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


def hanging(key, mark):
    def hang():
        mark.with_suffix(".part").write_text(str(os.getpid()))
        mark.with_suffix(".part").rename(mark)
        time.sleep(600)

    return Task(key, hang, ())


def pid_in(mark):
    wait_until(mark.exists, "the task to begin")
    return int(mark.read_text())


def test_outcomes_and_limits_are_those_of_a_local_run(shared):
    def refuse():
        raise InputError("no good")

    tasks = [
        Task("value", pow, (2, 10)),
        Task("none", lambda: None, ()),
        Task("error", refuse, ()),
        Task("exit", os._exit, (7,)),
        Task("slow", time.sleep, (600,), seconds=0.2),
        Task("big", lambda: (b"x" * (150 << 20), time.sleep(600)), (), megabytes=100),
    ]
    here, there = (
        sorted(outcome[:4] for outcome in run_tasks(tasks, scheduler=address))
        for address in (None, shared.address)
    )
    assert there == here
    assert [outcome[1] for outcome in there] == [
        *("memory", "error", "crash", "done", "timeout", "done")
    ]
    assert there[-1][2] == 1024


def test_tasks_are_drawn_lazily_and_share_one_child_a_thread(shared):
    numbers = itertools.count()
    tasks = (Task(str(n), lambda: (os.getpid(), os.getcwd()), ()) for n in numbers)
    outcomes = run_tasks(tasks, scheduler=shared.address)
    places = {outcome.value for outcome in itertools.islice(outcomes, 30)}
    outcomes.close()
    assert next(numbers) <= 34
    assert len(places) <= 2
    for pid, folder in places:
        assert Path(folder).parent == shared.folder.resolve()
        assert is_gone(pid)


def test_a_failure_while_fetching_a_result_is_one_crash(shared, monkeypatch):
    async def fail(*_, **__):
        raise RuntimeError("lost on the way")

    monkeypatch.setattr("distributed.Client._gather", fail)
    outcomes = run_tasks([Task("one", int, ())], scheduler=shared.address, budget=30)
    assert [outcome[:4] for outcome in outcomes] == [
        ("one", "crash", None, "RuntimeError: lost on the way")
    ]


def test_closing_ends_a_running_task(shared, tmp_path):
    mark = tmp_path / "pid"

    def tasks():
        yield hanging("hang", mark)
        yield from (Task(str(n), int, ()) for n in itertools.count())

    outcomes = run_tasks(tasks(), scheduler=shared.address)
    while not mark.exists():
        assert next(outcomes).key != "hang"
    outcomes.close()
    assert is_gone(pid_in(mark))


def test_the_budget_ends_a_running_task(shared, tmp_path):
    mark = tmp_path / "pid"
    for budget in (1, 4, 16):  # a busy machine may need longer to begin the task
        assert list(run_tasks([hanging("h", mark)], scheduler=shared.address, budget=budget)) == []
        if mark.exists():
            break
    assert is_gone(pid_in(mark))


def test_a_killed_client_leaves_no_task_running(shared, tmp_path):
    mark = tmp_path / "pid"
    program = (
        "import pickle, sys; from qcsp_verify.execution.pool import run_tasks; "
        "list(run_tasks([pickle.load(sys.stdin.buffer)], scheduler=sys.argv[1]))"
    )
    command = [sys.executable, "-c", program, shared.address]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as client:
        try:
            cloudpickle.dump(hanging("hang", mark), client.stdin)
            client.stdin.close()
            pid = pid_in(mark)
        finally:
            client.kill()
    wait_until(lambda: is_gone(pid), "the task to end")


def test_losing_a_worker_loses_no_task_and_losing_the_scheduler_is_an_error(tmp_path):
    mark = tmp_path / "pid"
    hang = hanging("", mark).function
    victim = Task("victim", lambda: "second try" if mark.exists() else hang(), ())

    def tasks():
        yield victim
        for n in itertools.count():
            if len(cluster.workers) == 1 and n >= 20:
                return
            sent.append(n)
            yield Task(str(n), pow, (n, 2))

    sent, seen = [], []
    with running_cluster(tmp_path) as cluster:
        for outcome in run_tasks(tasks(), scheduler=cluster.address):
            seen.append(outcome[:3])
            if len(cluster.workers) == 2 and mark.exists():
                cluster.kill_worker(psutil.Process(pid_in(mark)).ppid())
        wanted = [("victim", "done", "second try"), *((str(n), "done", n * n) for n in sent)]
        assert sorted(seen) == sorted(wanted)

        endless = (Task(str(n), int, ()) for n in itertools.count())
        outcomes = run_tasks(endless, scheduler=cluster.address)
        next(outcomes)
        cluster.kill(cluster.scheduler)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(back_end, "CONNECT_SECONDS", 0.5)
            with pytest.raises(QcspError, match="went away"):
                list(outcomes)


def test_workers_that_cannot_serve_are_errors(tmp_path, monkeypatch):
    monkeypatch.setattr(back_end, "NO_WORKER_SECONDS", 0.2)
    tasks = [Task("one", int, ())]
    with running_cluster(tmp_path, workers=0) as cluster:
        with pytest.raises(QcspError, match=r"no workers for 0\.2 s"):
            list(run_tasks(tasks, scheduler=cluster.address))
        for prelude, message in [
            ("import qcsp_verify; qcsp_verify.__version__ = '0.0.1'", r"has qcsp-verify 0\.0\.1"),
            ("import sys; sys.modules['qcsp_verify'] = None", "has no qcsp-verify"),
        ]:
            cluster.add_workers(1, prelude)
            with pytest.raises(QcspError, match=message):
                list(run_tasks(tasks, scheduler=cluster.address))
            cluster.kill_worker()


def test_an_unreachable_scheduler_is_an_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(back_end, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        port = deaf.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"pigeon://127.0.0.1:{port}", "127.0.0.1:x"):
            with pytest.raises(QcspError, match="cannot reach a Dask scheduler"):
                list(run_tasks([Task("one", int, ())], scheduler=address))


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(UnavailableError, match=r'pip install "\.\[cluster\]"'):
        list(run_tasks([], scheduler="unused"))
