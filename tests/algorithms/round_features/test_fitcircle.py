from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod
from qgis.core import QgsGeometry
from round_shapes import UTM, circle

from harness import layer_of, point_layer, refusal, run
from reference import DATA, reference

BEARING = DATA / "bearing.csv"
TEMPORARY = "TEMPORARY_OUTPUT"
ANGLES = np.radians(np.arange(0, 360, 10))


def vertices(geometry):
    return np.array([[vertex.x(), vertex.y()] for vertex in geometry.vertices()])


def text_of(points):
    return ", ".join(f"{x!r} {y!r}" for x, y in points.tolist())


def test_a_plain_table_gives_every_output():
    names = ("OUTPUT", "RESIDUALS", "REFERENCE", "OUTLINE", "BAND", "HARMONICS")
    results = run("fitcircle", INPUT=BEARING, REPORT="r.html", **dict.fromkeys(names, TEMPORARY))
    peer, (row,) = reference("round_features")["circle"], results.rows()
    for name, value in peer["estimate"].items():
        assert results[name.upper()] == row[name] == pytest.approx(value, rel=1e-8)
        assert row[f"{name}_se"] == pytest.approx(peer["error"][name], rel=1e-4)
    residuals = results.column("residual", "RESIDUALS")
    assert len(residuals) == 72 and results["ROUNDNESS"] == np.ptp(residuals)
    assert results["MODEL_FORM_ERROR"] == pytest.approx(0.024, abs=0.003)
    third = results.rows("HARMONICS")[2]
    assert (results["LOBES"], third["harmonic"]) == (3, 3)
    assert third["amplitude"] == pytest.approx(0.012, abs=0.001) and 18 < third["azimuth"] < 22
    ideal, outline, band = (results.rows(name)[0]["geometry"] for name in names[2:5])
    assert ideal.area() == pytest.approx(np.pi * 25**2, rel=1e-4)
    assert band.isGeosValid() and band.contains(QgsGeometry(outline.constGet().boundary()))
    assert band.area() < 1 and "has 3 lobes" in Path("r.html").read_text(encoding="utf-8")


def test_the_form_alone_is_the_same_circle():
    names = dict.fromkeys(("OUTPUT", "RESIDUALS", "OUTLINE", "BAND", "HARMONICS"), TEMPORARY)
    results = run("fitcircle", INPUT=BEARING, FORM_ONLY=True, REPORT="r.html", **names)
    radius = reference("round_features")["circle"]["estimate"]["radius"]
    assert results["RADIUS"] == pytest.approx(radius, rel=1e-8)
    assert results["MODEL_FORM_ERROR"] is None and len(results.rows("RESIDUALS")) == 72
    assert results["LOBES"] is None and not results.rows("HARMONICS")


def test_the_outline_reproduces_ahns_kr2():
    nine = np.radians(np.arange(9) * 40)
    layer = point_layer(circle(nine, 1 + 0.0005 * np.cos(3 * nine)))
    results = run("fitcircle", INPUT=layer, SMOOTHING=0, OUTLINE=TEMPORARY)
    x, y = vertices(results.rows("OUTLINE")[0]["geometry"])[:-1].T
    errors = np.hypot(x, y) - 1 - 0.0005 * np.cos(3 * np.arctan2(x, y))
    assert errors @ errors == pytest.approx(2.14510e-7, rel=1e-5)


@pytest.mark.parametrize(("method", "radius"), [(1, 10), (2, 9.9), (3, 10.1)])
def test_other_references(method, radius):
    layer = point_layer(circle(ANGLES, 10 + 0.1 * np.cos(3 * ANGLES)) + UTM[:2])
    results = run("fitcircle", INPUT=layer, METHOD=method)
    assert [results["RADIUS"], results["ROUNDNESS"]] == pytest.approx([radius, 0.2], abs=1e-6)
    assert results["RADIUS_SE"] is None


def test_an_arc_gives_a_whole_outline_and_a_band_along_the_arc():
    radius = np.random.default_rng(0).normal(10, 0.002, 36)
    layer = point_layer(circle(ANGLES / 6 - 0.5, radius))
    results = run("fitcircle", INPUT=layer, OUTLINE=TEMPORARY, BAND=TEMPORARY, REPORT="r.html")
    outline, band = (results.rows(name)[0]["geometry"] for name in ("OUTLINE", "BAND"))
    assert results["COVERAGE"] == pytest.approx(58.3, abs=0.5) and results["LOBES"] is None
    assert outline.isGeosValid() and outline.area() == pytest.approx(100 * np.pi, rel=0.01)
    assert band.isGeosValid() and vertices(band)[:, 1].min() > 8.5


def test_a_group_that_fails_does_not_stop_the_rest():
    parts = [circle(ANGLES, 1), np.eye(2), np.outer(range(5), [1, 2]), circle(ANGLES, 2) + 9]
    stems = np.repeat(["a", "few", "line", "<i>b"], [len(part) for part in parts])
    layer = point_layer(np.vstack(parts), stem=stems)
    outputs = {"OUTPUT": "fits.gpkg", "RESIDUALS": TEMPORARY, "REPORT": "r.html"}
    results = run("fitcircle", INPUT=layer, GROUP_FIELD="stem", **outputs)
    first, few, line, last = results.rows()
    assert [first["radius"], last["radius"], last["center_x"]] == pytest.approx([1, 2, 9])
    assert (first["status"], last["group"], few["radius"]) == ("ok", "<i>b", None)
    assert "Too few" in few["status"] and "collinear" in line["status"]
    assert (results["FITTED"], results["FAILED"]) == (2, 2) and "2 of 4" in results.warnings
    assert [row["group"] for row in results.rows("RESIDUALS")] == ["a"] * 36 + ["<i>b"] * 36
    assert "<i>" not in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("shape", ["Polygon (({}))", "LineString ({})"])
def test_each_line_or_polygon_is_fitted(shape):
    rings = [circle(ANGLES, radius)[[*range(36), 0]] for radius in (1, 3)]
    layer = layer_of([shape.format(text_of(ring)) for ring in rings], shape.split()[0])
    results = run("fitcircle", INPUT=layer, OUTPUT=TEMPORARY)
    assert results.column("radius") == pytest.approx([1, 3])
    assert [(row["group"], row["points"]) for row in results.rows()] == [(1, 36), (2, 36)]
    assert run("fitcircle", INPUT=layer, PER_FEATURE=False)["RADIUS"] == pytest.approx(2)


def test_outliers_are_marked():
    radius = np.random.default_rng(0).normal(5, 0.01, 36)
    radius[:6] += 2
    layer = point_layer(circle(ANGLES, radius))
    results = run("fitcircle", INPUT=layer, ROBUST=True, RESIDUALS=TEMPORARY)
    assert results["RADIUS"] == pytest.approx(5, abs=0.01) and results["OUTLIERS"] == 6
    assert results.column("outlier", "RESIDUALS").tolist() == [1] * 6 + [0] * 30


@pytest.mark.parametrize("centers", [[(180, 60)], [(10, 60), (-120, -35), (179.999, 80)]])
def test_longitude_and_latitude_give_metres_anywhere(centers):
    geod, ones = Geod(ellps="WGS84"), np.ones(36)
    rims = [geod.fwd(x * ones, y * ones, np.degrees(ANGLES), 600 * ones)[:2] for x, y in centers]
    craters = np.repeat(range(len(rims)), 36)
    layer = point_layer(np.hstack(rims).T, "EPSG:4326", crater=craters)
    results = run(
        "fitcircle", INPUT=layer, GROUP_FIELD="crater", OUTPUT=TEMPORARY, OUTLINE=TEMPORARY
    )
    for row, outline, (x, y) in zip(results.rows(), results.rows("OUTLINE"), centers):
        assert row["radius"] == pytest.approx(600, rel=1e-6) and row["roundness"] < 0.001
        assert geod.inv(x, y, row["center_x"], row["center_y"])[2] < 0.001
        assert outline["geometry"].boundingBox().width() < 0.1


@pytest.mark.parametrize("count", [3, 4, 5])
@pytest.mark.parametrize("model", [0, 4, 6])
def test_a_few_points_give_a_sound_outline(count, model):
    points = circle(np.arange(count) * 6 / count, 5 + 0.01 * np.arange(count) ** 2)
    results = run(
        "fitcircle", INPUT=point_layer(points), MODEL=model, OUTLINE=TEMPORARY, BAND=TEMPORARY
    )
    area = results.rows("OUTLINE")[0]["geometry"].area()
    assert area == pytest.approx(np.pi * results["RADIUS"] ** 2, rel=0.01)


def test_too_few_and_collinear_points_get_a_plain_message():
    assert "at least 3" in refusal("fitcircle", INPUT=point_layer(np.eye(2)))
    assert "straight line" in refusal("fitcircle", INPUT=point_layer(np.outer(range(9), [1, 2])))
