"""A real Dask scheduler and worker processes on loopback. The workers cannot import QGIS."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from checkout import ROOT

_DASK = [sys.executable, "-m", "dask"]


class LocalCluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        options = ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
        self.scheduler = self._start("scheduler", *options, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *words, library=None):
        environment = {**os.environ, "PYTHONPATH": str(library or self._library())}
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            line = [*_DASK, *map(str, words), "--no-dashboard"]
            process = subprocess.Popen(line, cwd=self.folder, env=environment, stderr=log)
        self.processes.append(process)
        return process

    def _library(self, version=None):
        """The engine alone, as of now or under another version number."""
        package = self.folder / f"library {version}" / "terrafit"
        if not package.exists():
            shutil.copytree(ROOT / "engine", package / "engine")
            (package / "__init__.py").touch()
        if version:
            with (package / "engine" / "__init__.py").open("a") as file:
                file.write(f"__version__ = {version!r}\n")
        return package.parent

    def add_workers(self, count, version=None):
        options = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny"]
        options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", self.folder]
        library, first = self._library(version), len(self.processes)
        added = [
            self._start("worker", self.address, *options, library=library) for _ in range(count)
        ]
        logs = [self.folder / f"{first + number}.log" for number in range(count)]
        wait_until(lambda: all("Registered to" in log.read_text() for log in logs))
        return added


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the cluster did not start"
        time.sleep(0.1)


@contextmanager
def local_cluster(folder):
    cluster = LocalCluster(folder)
    try:
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()
