"""The toolbox's stand-ins must look and act like the algorithms. If they do not: make docs."""

import pytest
from qgis.core import QgsApplication

from checkout import start_qgis
from harness import refusal, run
from parameter_tables import own_algorithms
from walk import quick


def registered(name):
    return QgsApplication.processingRegistry().algorithmById(f"terrafit:{name}")


def appearance(algorithm):
    asked = ("displayName", "group", "groupId", "tags", "svgIconPath", "shortHelpString", "helpUrl")
    return (
        [getattr(algorithm, name)() for name in asked],
        [definition.toVariantMap() for definition in algorithm.parameterDefinitions()],
        [(each.name(), each.type(), each.description()) for each in algorithm.outputDefinitions()],
    )


@pytest.mark.parametrize("algorithm", own_algorithms(), ids=lambda each: each.name())
def test_it_is_current(algorithm):
    stand_in = registered(algorithm.name())
    assert appearance(stand_in) == appearance(algorithm)
    assert type(stand_in.create()) is type(algorithm)


def test_it_lists_nothing_else():
    listed = [each for each in start_qgis()[1].provider.algorithms() if hasattr(each, "ID")]
    assert len(listed) == len(own_algorithms())


def test_the_registered_instance_checks_and_runs():
    assert "INPUT" in refusal(registered("idw"))
    assert run(registered("idw"), **quick("idw"))["SAMPLES"] == 155
