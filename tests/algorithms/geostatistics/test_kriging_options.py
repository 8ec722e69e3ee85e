"""Blocks, measurement error, transforms and probabilities in the three kriging algorithms."""

import numpy as np
import pytest
from scipy import stats

from harness import layer_of, point_layer, refusal, reproject, run, write_raster
from reference import meuse, reference, sample

GSTAT = reference("variants")
PLACES = np.column_stack([GSTAT["targets"]["x"], GSTAT["targets"]["y"]])
SPHERICAL = "0.05 Nug + 0.59 Sph(900)"
POLYGONS = [
    "MultiPolygon (((179200 330200, 179500 331300, 180100 330400, 179200 330200)))",
    "MultiPolygon (((180300 332000, 180300 332600, 180900 332600, 180900 332000, 180300 332000),"
    "(180400 332100, 180700 332100, 180700 332400, 180400 332400, 180400 332100)),"
    "((179000 330000, 179000 330200, 179200 330200, 179200 330000, 179000 330000)))",
    None,
]


def krige(name="ordinarykriging", field="z", **parameters):
    points, values = meuse()
    errors = 0.1 + sample("meuse")["dist"] / 2
    layer = point_layer(points, z=values, zinc=np.exp(values), error=errors)
    return run(name, **{"INPUT": layer, "FIELD": field, "VARIOGRAM": SPHERICAL, **parameters})


def at_targets(*arguments, **parameters):
    return krige(*arguments, TARGETS=point_layer(PLACES), PREDICTIONS="memory:", **parameters)


def assert_equal(results, expected, output="PREDICTIONS", values=1e-6, variances=1e-6):
    count = len(expected["prediction"])
    found = [results.column(name, output)[:count] for name in ("prediction", "std_error")]
    np.testing.assert_allclose(found[0], expected["prediction"], rtol=values)
    np.testing.assert_allclose(found[1] ** 2, expected["variance"], rtol=variances, atol=1e-9)


@pytest.mark.parametrize(
    ("case", "name", "parameters"),
    [
        ("ordinary", "ordinarykriging", {}),
        ("simple", "simplekriging", {"MEAN": 5.9}),
        ("plane", "universalkriging", {}),
        ("nearest", "ordinarykriging", {"NEIGHBORS": 16}),
        ("turned", "ordinarykriging", {"VARIOGRAM": "0.05 Nug + 0.59 Sph(900, 30, 0.5)"}),
    ],
)
def test_squares_equal_gstats(case, name, parameters):
    # gstat holds its quadrature weights in single precision.
    results = at_targets(name, BLOCK_SIZE=100, **parameters)
    assert_equal(results, GSTAT["blocks"][case], variances=1e-5)


@pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:25831"])
def test_a_cell_in_any_crs_is_a_block(crs):
    ((x, y),) = reproject(PLACES[3:4], "EPSG:28992", crs)
    grid = {"EXTENT": f"{x - 50},{x + 50},{y - 50},{y + 50}", "PIXEL_SIZE": 100, "TARGET_CRS": crs}
    results = krige(BLOCK=True, OUTPUT="z.tif", STD_ERROR="e.tif", **grid)
    expected, within = GSTAT["blocks"]["ordinary"], 1e-5 if crs == "EPSG:28992" else 5e-3
    assert results.raster().values.item() == pytest.approx(expected["prediction"][3], within)
    error = results.raster("STD_ERROR").values.item()
    assert error**2 == pytest.approx(expected["variance"][3], within)


@pytest.mark.parametrize("search", [{}, {"RADIUS": 1e5}])
def test_polygons_equal_gstats(search):
    blocks = layer_of(POLYGONS, "MultiPolygon", name=["a", "b", "c"])
    results = krige(BLOCKS=blocks, BLOCK_MEANS="memory:", **search)
    assert_equal(results, GSTAT["polygons"], "BLOCK_MEANS", values=1e-3, variances=0.02)
    last = results.rows("BLOCK_MEANS")[2]
    assert (last["name"], last["prediction"]) == ("c", None)


def test_polygons_with_samples_in_longitude_and_latitude():
    points, values = meuse()
    layer = point_layer(reproject(points, "EPSG:28992", "EPSG:4289"), "EPSG:4289", z=values)
    results = krige(INPUT=layer, BLOCKS=layer_of(POLYGONS, "MultiPolygon"), BLOCK_MEANS="memory:")
    assert_equal(results, GSTAT["polygons"], "BLOCK_MEANS", values=1e-3, variances=0.02)


def test_a_sliver_is_averaged_along_its_length():
    points = meuse()[0]
    sliver = "Polygon ((179e3 330e3, 181e3 333e3, 181e3 333000.01, 179e3 330000.01, 179e3 330e3))"
    results = krige(
        "universalkriging",
        INPUT=point_layer(points, z=(points[:, 0] - 179_000) ** 2),
        DRIFT_DEGREE=2,
        BLOCKS=layer_of([sliver], "Polygon"),
        BLOCK_MEANS="memory:",
    )
    assert results.column("prediction", "BLOCK_MEANS") == pytest.approx([2000**2 / 3], 1e-4)


def test_a_polygon_averages_its_covariates():
    x = 178_000 + 20 * (np.arange(200) + 0.5)
    covariate = write_raster("c.tif", np.tile((x - 18e4) ** 2, (250, 1)), 178_000, 334_000, 20)
    square = "Polygon ((179400 330400, 179400 331000, 180000 331000, 180000 330400, 179400 330400))"
    points = meuse()[0]
    results = krige(
        "universalkriging",
        INPUT=point_layer(points, z=(points[:, 0] - 18e4) ** 2),
        COVARIATES=[covariate],
        BLOCKS=layer_of([square], "Polygon"),
        BLOCK_MEANS="memory:",
    )
    assert results.column("prediction", "BLOCK_MEANS") == pytest.approx([600**2 / 3], 2e-3)


def test_measurement_error_equals_gstats():
    assert_equal(at_targets(MEASUREMENT_ERROR=0.2), GSTAT["errors"]["constant"])
    assert_equal(at_targets(ERROR_FIELD="error"), GSTAT["errors"]["field"])
    assert_equal(at_targets(ERROR_FIELD="error", RADIUS=1e5), GSTAT["errors"]["field"])


def test_repeated_measurements_count_by_their_precision():
    layer = point_layer([[0, 0], [0, 0]], z=[10.0, 20.0], error=[1.0, None])
    settings = {"ERROR_FIELD": "error", "TARGETS": point_layer([[0, 0]]), "PREDICTIONS": "memory:"}
    results = krige(INPUT=layer, MEASUREMENT_ERROR=2, **settings)
    assert_equal(results, {"prediction": [12.0], "variance": [0.8]})
    results = krige(INPUT=layer, **settings)
    assert_equal(results, {"prediction": [10.0], "variance": [1.0]})
    assert "Skipped 1 of 2" in results.warnings


def test_lognormal_kriging_and_its_probabilities():
    results = at_targets(field="zinc", TRANSFORM=1, PROBABILITIES="0.1, 0.5", THRESHOLDS="500")
    centre, variance, multiplier = map(np.array, GSTAT["lognormal"].values())
    truth = stats.lognorm(np.sqrt(variance), scale=np.exp(centre))
    expected = {
        "prediction": np.exp(centre + variance / 2 - multiplier),
        "std_error": truth.std(),
        "q10": truth.ppf(0.1),
        "q50": truth.median(),
        "above_500": truth.sf(500),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(results.column(name, "PREDICTIONS")[:13], values, 1e-6)


@pytest.mark.parametrize("transform", [0, 1, 2, 3])
@pytest.mark.parametrize("block", [False, True])
def test_quantiles_and_exceedance_agree(transform, block):
    results = krige(
        field="zinc",
        VARIOGRAM="? Nug + ? Sph(900)",
        TRANSFORM=transform,
        BLOCK=block,
        PIXEL_SIZE=200,
        THRESHOLDS="400",
        QUANTILES="q.tif",
        EXCEEDANCE="p.tif",
    )
    quantiles, above = results.raster("QUANTILES"), results.raster("EXCEEDANCE").values
    assert quantiles.names == ["q5", "q50", "q95"] and (np.diff(quantiles.bands, axis=0) > 0).all()
    for probability, band in zip((0.95, 0.5, 0.05), quantiles.bands):
        assert ((band > 400) == (above > probability)).all()


@pytest.mark.parametrize("transform", [1, 2, 3])
def test_transforms_return_the_samples(transform):
    results = at_targets(field="zinc", TRANSFORM=transform)
    found = [results.column(name, "PREDICTIONS")[-2:] for name in ("prediction", "std_error")]
    np.testing.assert_allclose(found, [sample("meuse")["zinc"][[4, 89]], [0, 0]], 1e-9)


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"TRANSFORM": 1}, "SHIFT"),
        ({"SHIFT": 1}, "SHIFT"),
        ({"ERROR_FIELD": "z"}, "ERROR_FIELD"),
        ({"EXCEEDANCE": "p.tif"}, "THRESHOLDS"),
        ({"PROBABILITIES": "5, 95"}, "PROBABILITIES"),
        ({"BLOCK_SIZE": 0}, "BLOCK_SIZE"),
    ],
)
def test_refusals(parameters, named):
    layer = point_layer(meuse()[0], z=meuse()[1] - 6)
    settings = {"INPUT": layer, "FIELD": "z", "VARIOGRAM": SPHERICAL, "OUTPUT": "z.tif"}
    assert named in refusal("ordinarykriging", **settings, **parameters)
