"""A real Dask scheduler and worker processes on loopback.

Import ``cluster`` into a test module to get the fixture: a fresh scheduler with two workers of one
thread each. ``cluster.address`` goes to ``--scheduler``, and ``cluster.kill_worker()`` kills one.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from support import ROOT

# The `dask` commands would also open HTTP ports on every interface.
_SCHEDULER = """
import asyncio, sys, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False,
            dashboard_address="127.0.0.1:0", scheduler_file=sys.argv[1]) as scheduler:
        await scheduler.finished()
asyncio.run(main())
"""
_WORKER = """
import asyncio, pathlib, sys, distributed
async def main():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False,
            dashboard_address="127.0.0.1:0", memory_limit=0, local_directory=".") as worker:
        pathlib.Path("ready").touch()
        await worker.finished()
asyncio.run(main())
"""


def wait_until(condition, what):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"gave up waiting for {what}")
        time.sleep(0.02)
    return found


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.workers = []

    def start_scheduler(self):
        description = self.folder / "scheduler.json"
        self.scheduler, _ = self._start(_SCHEDULER, description)

        def address():
            with suppress(OSError, ValueError):
                return json.loads(description.read_text())["address"]

        self.address = wait_until(address, "the scheduler")

    def add_workers(self, count, prelude=""):
        """Each has a folder of its own. ``prelude`` is Python code that it runs first."""
        started = [self._start(prelude + _WORKER, self.address) for _ in range(count)]
        for process, home in started:
            wait_until((home / "ready").exists, "a worker")
            self.workers.append(process)

    def kill_worker(self, pid=None):
        """SIGKILL the worker with this process id, or else the oldest."""
        process = next(worker for worker in self.workers if pid in (None, worker.pid))
        self.workers.remove(process)
        self.kill(process)

    def kill(self, process):
        if process.poll() is None:
            family = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            process.wait()
            wait_until(lambda: all(is_gone(child.pid) for child in family), "its children to end")

    def _start(self, program, argument):
        home = self.folder / f"node{len(self.processes)}"
        home.mkdir()
        path = os.pathsep.join([str(ROOT), str(ROOT / "tests")])
        with (home / "log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-c", program, str(argument)],
                cwd=home,
                env={**os.environ, "PYTHONPATH": path, "TMPDIR": str(home)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process, home


@contextmanager
def running_cluster(folder, workers=2):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    started = Cluster(folder)
    try:
        started.start_scheduler()
        started.add_workers(workers)
        yield started
    finally:
        for process in reversed(started.processes):
            started.kill(process)


@pytest.fixture
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started
