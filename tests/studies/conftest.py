"""A real Dask scheduler and workers on loopback, each a process in a folder of its own."""

import json
import subprocess
import sys
import time

import pytest
from distributed import Client


class Processes:
    def __init__(self, root):
        self._root, self.running = root, []
        file = root / "scheduler.json"
        self._start("scheduler", "--port", "0", "--no-dashboard", "--scheduler-file", file)
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def add_worker(self):
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny", "--no-dashboard")

    def close(self):
        self.client.close()
        for process in self.running:
            process.kill()
            process.wait()

    def _start(self, *arguments):
        folder = self._root / f"process-{len(self.running)}"
        folder.mkdir()
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *map(str, arguments), *loopback]
        self.running.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return self.running[-1]


@pytest.fixture(scope="session")
def dask(tmp_path_factory):
    """A scheduler with one worker."""
    processes = Processes(tmp_path_factory.mktemp("dask"))
    processes.add_worker()
    yield processes
    processes.close()
