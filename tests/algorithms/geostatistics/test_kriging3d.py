import numpy as np
import pytest

from harness import point_layer, refusal, run
from reference import meuse, reference, sample

GSTAT = reference("variants")
PLACES = np.column_stack([GSTAT["targets"]["x"], GSTAT["targets"]["y"]])
MODEL = "0.05 Nug + 0.59 Sph(900, zrange=4.5)"
EXPECTED, (POINTS, ZINC), HEIGHT = GSTAT["volume"][MODEL], meuse(), sample("meuse")["elev"]


def solid(**more):
    return {"INPUT": point_layer(np.column_stack([POINTS, HEIGHT]), v=ZINC), "FIELD": "v", **more}


def dated(days):
    times = np.datetime64("2020-01-01T00:00:00") + np.rint(86_400 * days).astype("timedelta64[s]")
    return [str(time) for time in times]


def test_each_level_is_a_band():
    x, y = PLACES[3]
    grid = {"EXTENT": f"{x - 2995},{x + 5},{y - 5},{y + 15}", "PIXEL_SIZE": 10}
    outputs = {"OUTPUT": "z.tif", "STD_ERROR": "e.tif", "LEVELS": "6, 8.1, -9"}
    results = run(
        "kriging3d", **solid(VARIOGRAM="0.05 Nug + 0.59 Sph(900)", Z_RANGE=4.5), **grid, **outputs
    )
    assert results["VARIOGRAM"] == MODEL and results.raster().names == ["Z 6", "Z 8.1", "Z -9"]
    assert results.raster().bands[1, -1, -1] == pytest.approx(EXPECTED["prediction"][3])
    assert results.raster("STD_ERROR").bands[1, -1, -1] ** 2 == pytest.approx(
        EXPECTED["variance"][3]
    )


@pytest.mark.parametrize("own", [True, False])
def test_dates_count_in_days(own):
    targets = point_layer(PLACES, **{"when": dated(np.full(15, 8.1))} if own else {})
    results = run(
        "kriging3d",
        **solid(INPUT=point_layer(POINTS, v=ZINC, when=dated(HEIGHT)), VARIOGRAM=MODEL),
        LEVEL_FIELD="when",
        LEVELS="2020-01-07, 2020-01-09 02:24",
        TARGETS=targets,
        PREDICTIONS="memory:",
    )
    field = "prediction" if own else "prediction_20200109T022400"
    assert results.column(field, "PREDICTIONS") == pytest.approx(EXPECTED["prediction"], 1e-5)


def test_global_stations_keep_their_dates_and_their_values():
    random = np.random.default_rng(0)
    stations = np.tile(random.uniform((-180, -60), (180, 60), (25, 2)), (3, 1))
    days = np.repeat([0.0, 31, 60], 25)
    values = np.sin(np.radians(stations[:, 0]) + days / 60) + stations[:, 1] / 60
    layer = point_layer(stations, "EPSG:4326", v=values, when=dated(days))
    settings = solid(INPUT=layer, LEVEL_FIELD="when", TARGETS=layer, PREDICTIONS="memory:")
    results = run("kriging3d", **settings, PIXEL_SIZE=20, OUTPUT="z.tif")
    assert results["LEVELS"] == "2020-01-01, 2020-02-01, 2020-03-01" and results["SAMPLES"] == 75
    assert results.column("prediction", "PREDICTIONS") == pytest.approx(values, abs=1e-3)
    assert run("kriging3d", **settings, VARIOGRAM=results["VARIOGRAM"])["RMSE"] == results["RMSE"]


def test_default_levels_are_round():
    settings = solid(VARIOGRAM=MODEL, PIXEL_SIZE=500, OUTPUT="z.tif", INSIDE_HULL=True)
    assert run("kriging3d", **settings)["LEVELS"] == "5.5, 6, 6.5, 7, 7.5, 8, 8.5, 9, 9.5, 10, 10.5"
    results = run("kriging3d", **settings, LEVEL_STEP=2)
    assert results["LEVELS"] == "6, 8, 10" and np.isnan(results.raster().bands[:, 0, 0]).all()


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"INPUT": (POINTS,)}, "LEVEL_FIELD"),
        ({"INPUT": (np.column_stack([POINTS, 0 * ZINC]),)}, "one level"),
        ({"VARIOGRAM": MODEL, "Z_RANGE": 3}, "Z_RANGE"),
        ({"LEVEL_STEP": 1e-6}, "LEVEL_STEP"),
        ({"LEVELS": "2020-01-01"}, "LEVELS"),
    ],
)
def test_refusals(parameters, named):
    if "INPUT" in parameters:
        parameters = {"INPUT": point_layer(*parameters["INPUT"], v=ZINC)}
    assert named in refusal("kriging3d", **solid(OUTPUT="z.tif", **parameters))
