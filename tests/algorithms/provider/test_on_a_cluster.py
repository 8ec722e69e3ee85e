"""Each algorithm with a SCHEDULER gives the same on workers that have only the engine."""

import socket

import pytest
from qgis.core import QgsSettings

from harness import refusal, run
from parameter_tables import own_algorithms
from walk import assert_same, numbers_of, quick
from workers import local_cluster

NAMES = [each.name() for each in own_algorithms() if each.parameterDefinition("SCHEDULER")]


def test_every_example(tmp_path):
    with local_cluster(tmp_path) as dask:
        dask.add_workers(2)
        for name in NAMES:
            parameters = quick(name)
            if name == "ordinarykriging":
                parameters.update(TRANSFORM=1, QUANTILES=tmp_path / "q.tif", BLOCK=True)
            local = numbers_of(name, parameters, run(name, **parameters))
            remote = run(name, **parameters, SCHEDULER=dask.address)
            assert "Dask workers" in remote.log, name
            assert_same(name, parameters, local, remote)


@pytest.fixture
def dead_scheduler_in_the_settings():
    key = "Processing/Configuration/TERRAFIT_SCHEDULER"
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        QgsSettings().setValue(key, f"tcp://127.0.0.1:{unused.getsockname()[1]}")
        yield
        QgsSettings().remove(key)


def test_the_setting_applies_unless_a_run_is_local(dead_scheduler_in_the_settings):
    assert "does not answer" in refusal("idw", **quick("idw"))
    assert run("idw", **quick("idw"), SCHEDULER="local")["SAMPLES"] == 155
