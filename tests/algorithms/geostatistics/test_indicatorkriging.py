import numpy as np
import pytest

from harness import point_layer, refusal, run
from reference import meuse, reference, sample

GSTAT = reference("variants")
PLACES = np.column_stack([GSTAT["targets"]["x"], GSTAT["targets"]["y"]])
POINTS, ZINC = meuse()[0], sample("meuse")["zinc"]
MODELS = "0.06 Nug + 0.2 Sph(700); 0.05 Nug + 0.12 Exp(200)"


def settings(**more):
    kinds = np.where(ZINC <= 300, "clean soil", "sludge").tolist()
    layer = point_layer(POINTS, zinc=ZINC, soil=kinds)
    ends = {"TARGETS": point_layer(PLACES), "PREDICTIONS": "memory:"}
    return {"INPUT": layer, "FIELD": "zinc", **ends, **more}


def test_thresholds_equal_gstats_where_those_are_in_order():
    results = run("indicatorkriging", **settings(THRESHOLDS="700, 300", VARIOGRAM=MODELS, SIDE=1))
    found = 1 - np.array([results.column(f"above_{n}", "PREDICTIONS") for n in (300, 700)])
    expected = np.clip(GSTAT["indicators"], 0, 1)
    ordered = expected[0] <= expected[1]
    assert ordered.sum() > 10 and results["VARIOGRAM"] == MODELS
    np.testing.assert_allclose(found, np.where(ordered, expected, expected.mean(axis=0)), atol=1e-7)


def test_words_are_categories():
    results = run("indicatorkriging", **settings(FIELD="soil", VARIOGRAM=MODELS.split(";")[0]))
    expected = np.clip(GSTAT["indicators"][0], 0, 1)
    assert results.column("p_clean_soil", "PREDICTIONS") == pytest.approx(expected, abs=1e-7)
    assert results.column("p_sludge", "PREDICTIONS") == pytest.approx(1 - expected, abs=1e-7)
    names = [row["prediction"] for row in results.rows("PREDICTIONS")]
    assert names == np.where(expected > 0.5, "clean soil", "sludge").tolist()


def test_fitted_quartiles_stay_in_order_and_their_text_repeats_the_run():
    rasters = settings(PIXEL_SIZE=100, OUTPUT="p.tif", CLASSES="c.tif", MODEL=1, NEIGHBORS=20)
    results = run("indicatorkriging", **rasters)
    bands, classes = results.raster().bands, results.raster("CLASSES")
    steps = np.diff(bands, axis=0, prepend=0, append=1)
    assert len(bands) == 3 and steps.min() >= 0 and results["BRIER"] < 0.15
    assert (classes.values == steps.argmax(axis=0) + 1).all()
    assert classes.metadata["CLASS_1"] == "up to 198"
    again = run("indicatorkriging", **{**rasters, "MODEL": 0, "VARIOGRAM": results["VARIOGRAM"]})
    assert (again.raster().bands == bands).all()


def test_coded_categories_at_one_place_count_by_their_shares():
    layer = point_layer([[0, 0]] * 4 + [[9, 0], [5, 5]], code=[2, 10, 10, 10, 7, None])
    place = point_layer([[0, 0]])
    own = settings(INPUT=layer, FIELD="code", CATEGORIES=True, VARIOGRAM="1 Exp(5)", TARGETS=place)
    results = run("indicatorkriging", **own)
    (row,) = results.rows("PREDICTIONS")
    assert [row["p_2"], row["p_7"], row["p_10"], row["class"]] == pytest.approx([0.25, 0, 0.75, 3])
    assert "Skipped 1 of 6" in results.warnings


def test_a_threshold_beyond_the_samples_is_certain():
    results = run("indicatorkriging", **settings(THRESHOLDS="5000"))
    assert results.column("prediction", "PREDICTIONS") == pytest.approx(1)
    assert "one side of 5000" in results.warnings


@pytest.mark.parametrize(
    ("parameters", "named"),
    [({"CATEGORIES": True}, "CATEGORIES"), ({"VARIOGRAM": MODELS}, "VARIOGRAM")],
)
def test_refusals(parameters, named):
    assert named in refusal("indicatorkriging", **settings(**parameters))
