from pathlib import Path

import numpy as np
import pytest

from harness import point_layer, refusal, run
from reference import meuse, reference
from terrafit.engine.variogram import parse_variogram

GSTAT = reference("kriging")


def analysed(**parameters):
    points, values = meuse()
    return run("variogram", INPUT=point_layer(points, z=values), FIELD="z", **parameters)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("default", {}),
        ("own", {"CUTOFF": 1000, "LAGS": 10}),
        ("robust", {"ESTIMATOR": 1}),
        ("narrow", {"DIRECTIONS": "30", "TOLERANCE": 10}),
        ("plane", {"DRIFT_DEGREE": 1}),
    ],
)
def test_the_table_equals_gstats(name, parameters):
    results = analysed(OUTPUT="classes.gpkg", **parameters)
    for ours, theirs in {"distance": "dist", "semivariance": "gamma", "pairs": "np"}.items():
        np.testing.assert_allclose(results.column(ours), GSTAT["variograms"][name][theirs])


def test_the_default_fit_cloud_map_and_report():
    results = analysed(CLOUD="cloud.csv", MAP="map.tif", REPORT="report.html")
    model = parse_variogram(results["VARIOGRAM"])
    numbers = model.nugget, model.structures[0].sill, results["PRACTICAL_RANGE"]
    assert numbers == pytest.approx((0.050662, 0.590608, 897.02), rel=2e-4)
    assert len(results.rows("CLOUD")) == sum(GSTAT["variograms"]["default"]["np"])
    values = results.raster("MAP").values
    assert values.shape == (31, 31)
    np.testing.assert_array_equal(values, values[::-1, ::-1])
    assert Path("report.html").read_text().count("<figure") == 4


def test_anisotropy_follows_the_river():
    (term,) = parse_variogram(analysed(MODEL=1, FIT_ANISOTROPY=True)["VARIOGRAM"]).structures
    assert 20 < term.azimuth < 55 and term.ratio < 0.7


def test_a_cutoff_without_pairs_is_refused():
    layer = point_layer(meuse()[0], z=meuse()[1])
    assert "CUTOFF" in refusal("variogram", INPUT=layer, FIELD="z", CUTOFF=5)
