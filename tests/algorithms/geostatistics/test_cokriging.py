import numpy as np
import pytest

from harness import point_layer, refusal, reproject, run
from reference import meuse, reference, sample

GSTAT = reference("variants")
PLACES = np.column_stack([GSTAT["targets"]["x"], GSTAT["targets"]["y"]])
MODEL = "[0.05, -0.08; -0.08, 0.4] Nug + [0.59, -0.55; -0.55, 0.9] Sph(900)"
(POINTS, ZINC), HEIGHT, THIRD = meuse(), sample("meuse")["elev"], np.arange(155) % 3 == 0


def settings(**more):
    zinc = [value if kept else None for value, kept in zip(ZINC.tolist(), THIRD)]
    layer = point_layer(POINTS, zinc=zinc, height=HEIGHT, flat=0 * HEIGHT)
    ends = {"TARGETS": point_layer(PLACES), "PREDICTIONS": "memory:"}
    return {"INPUT": layer, "FIELD": "zinc", **ends, **more}


def assert_equal(results, case):
    found = [results.column(name, "PREDICTIONS") for name in ("prediction", "std_error")]
    np.testing.assert_allclose(found[0], GSTAT["cokriging"][case]["prediction"], 1e-5)
    np.testing.assert_allclose(found[1] ** 2, GSTAT["cokriging"][case]["variance"], 1e-4, 1e-9)


def test_a_secondary_field_counts_where_the_primary_is_empty():
    assert_equal(run("cokriging", **settings(SECONDARY_FIELDS="height", VARIOGRAM=MODEL)), "sparse")


def test_a_secondary_layer_in_another_crs():
    moved = reproject(POINTS[~THIRD], "EPSG:28992", "EPSG:4289")
    layer = point_layer(np.column_stack([moved, HEIGHT[~THIRD]]), "EPSG:4289")
    assert_equal(run("cokriging", **settings(SECONDARY_LAYER=layer, VARIOGRAM=MODEL)), "apart")


def test_the_fitted_text_repeats_the_run():
    first = run("cokriging", **settings(SECONDARY_FIELDS="height"))
    again = run("cokriging", **settings(SECONDARY_FIELDS="height", VARIOGRAM=first["VARIOGRAM"]))
    assert first["CORRELATION"] < -0.5
    assert (
        first.column("prediction", "PREDICTIONS") == again.column("prediction", "PREDICTIONS")
    ).all()


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({}, "SECONDARY_FIELDS"),
        ({"SECONDARY_FIELDS": "zinc"}, "SECONDARY_FIELDS"),
        ({"SECONDARY_FIELDS": "flat"}, "constant"),
        ({"SECONDARY_FIELDS": "height;flat", "VARIOGRAM": MODEL}, "VARIOGRAM"),
        ({"SECONDARY_FIELDS": "height", "VARIOGRAM": "0.6 Sph(900)"}, "matrix"),
    ],
)
def test_refusals(parameters, named):
    assert named in refusal("cokriging", **settings(**parameters))
