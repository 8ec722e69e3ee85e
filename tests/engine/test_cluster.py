import socket
from collections import Counter

import numpy as np
import pytest

from reference import meuse
from terrafit.engine import Cluster, InputError, Runtime, TerraFitError
from terrafit.engine.kriging import Kriging
from terrafit.engine.surface import Grid, Neighborhood, Samples
from workers import local_cluster

GRID = Grid.covering((178_600, 329_700, 181_400, 333_600), 4)


def kriged(runtime, **settings):
    surface = Kriging("0.05 Nug + 0.59 Sph(900)", **settings).fit(Samples(*meuse()))
    found = surface.predict_grid(GRID, error=True, runtime=runtime)
    return np.array([found.value, found.std_error])


def test_a_worker_dies_in_mid_run_and_nothing_is_lost(tmp_path):
    with local_cluster(tmp_path) as dask, Cluster(dask.address) as cluster:
        victim, _ = dask.add_workers(2)
        runtime = Runtime(cluster=cluster, on_progress=lambda done: done > 0.1 and victim.kill())
        np.testing.assert_array_equal(kriged(runtime), kriged(Runtime()))
        assert victim.poll() is not None
        assert "2 threads of Dask workers" in runtime.notes[0].text


def test_the_model_reaches_each_worker_once_and_messages_come_back(tmp_path):
    def holder(shared, task, runtime):
        import os
        import time

        if task == 99:
            raise InputError("From afar.")
        time.sleep(0.02)
        runtime.warn("A note from afar.")
        # A copy that arrived anew would not have the mark.
        shared.append(task)
        return os.getpid(), len(shared) == 1

    with local_cluster(tmp_path) as dask, Cluster(dask.address) as cluster:
        workers, runtime = dask.add_workers(2), Runtime(cluster=cluster)
        results = runtime.map(holder, [], range(60), remote=True)
        arrivals = Counter(worker for worker, is_new in results if is_new)
        assert arrivals == {worker.pid: 1 for worker in workers}
        assert runtime.notes[-1].text == "A note from afar."
        with pytest.raises(InputError, match="From afar"):
            list(runtime.map(holder, [], [99], remote=True))

        runtime = Runtime(cluster=cluster, on_progress=lambda done: dask.scheduler.kill())
        with pytest.raises(TerraFitError, match="lost during the run"):
            kriged(runtime, neighborhood=Neighborhood(30))


def test_no_workers_and_other_versions_are_refused(tmp_path):
    with local_cluster(tmp_path) as dask:
        with Cluster(dask.address) as cluster, pytest.raises(TerraFitError, match="no workers"):
            cluster.connect(Runtime())
        dask.add_workers(1, version="0.0.1")
        with (
            Cluster(dask.address) as cluster,
            pytest.raises(TerraFitError, match=r"version 0\.0\.1"),
        ):
            cluster.connect(Runtime())


def test_an_unreachable_scheduler_is_refused():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        cluster = Cluster(f"127.0.0.1:{unused.getsockname()[1]}")
        with cluster, pytest.raises(TerraFitError, match="does not answer"):
            cluster.connect(Runtime())


def test_a_malformed_address_is_refused():
    with pytest.raises(InputError, match="SCHEDULER"):
        Cluster("my scheduler")
