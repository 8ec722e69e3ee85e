from datetime import date
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsExpression

from harness import layer_of, point_layer, refusal, reproject, run
from reference import DATA, reference

X, Z = [1, 4, 7, 10], [0.1, 0.2, -0.1, -0.2]


def curve(x=X, z=Z, **columns):
    layer = layer_of([None] * len(x), "None", x=x, z=z, **columns)
    return {"INPUT": layer, "TIME_FIELD": "x", "FIELD": "z", "OUTPUT": "memory:"}


def vertices(row):
    return np.array([[point.x(), point.y(), point.z()] for point in row["geometry"].vertices()])


@pytest.mark.parametrize(
    "settings, expected",
    [
        ({}, 0.11),
        ({"METHOD": 1, "POWER": 1}, 0.091855),
        ({"METHOD": 1, "POWER": 1, "RADIUS": "6"}, 0.100503),
        ({"METHOD": 2}, 0.1 + 0.3 / 30 + 0.3 * 2.7 / 45 + 0.3 * 2.7 * 5.7 / 270),
    ],
)
def test_interpolated_values_of_the_book(settings, expected):
    results = run("interpolatecurve", **curve(X[::-1], Z[::-1]), POSITIONS="1.3", **settings)
    assert results.column("prediction") == pytest.approx([expected], abs=1e-6)
    assert results["PREDICTION"] == pytest.approx(expected, abs=1e-6)


def test_the_polynomial_s_tables():
    outputs = dict.fromkeys(("COEFFICIENTS", "WEIGHTS", "SCHEME"), "memory:")
    results = run(
        "interpolatecurve", **curve(), METHOD=2, POSITIONS="5.5", REPORT="r.html", **outputs
    )
    newton = [0.1, 1 / 30, -1 / 45, 1 / 270]
    assert_allclose(results.column("newton_coefficient", "COEFFICIENTS"), newton)
    assert_allclose(results.column("power_coefficient", "COEFFICIENTS"), np.polyfit(X, Z, 3)[::-1])
    assert_allclose(results.column("weight", "WEIGHTS"), np.array([-1, 9, 9, -1]) / 16)
    assert_allclose(results.column("divided_difference", "SCHEME")[[0, 2, 5, 9]], newton)
    assert_allclose(results.column("aitken", "SCHEME")[[2, 4, 9]], [0.25, -0.05, 0.0625])
    assert "Aitken" in Path("r.html").read_text()


def test_spline_coefficients_of_both_texts():
    results = run("interpolatecurve", **curve(), METHOD=3, COEFFICIENTS="memory:")
    assert_allclose(
        results.column("second_derivative", "COEFFICIENTS"), [0, -0.08, 0.053333], atol=1e-6
    )
    course = curve([-1, -0.5, 0, 0.5, 1], [0.5, 0.8, 1, 0.8, 0.5])
    results = run("interpolatecurve", **course, METHOD=3, COEFFICIENTS="memory:")
    expected = [[0.6, 0.6, 0, -0.6], [0, 0, -1.2, 0], [0, -0.8, 0.8, 0]]
    assert_allclose([results.column(name, "COEFFICIENTS") for name in "bcd"], expected, atol=1e-12)


def test_given_end_derivatives_restore_a_cubic():
    cubic = curve(X, [x**3 for x in X])
    ends = {"ENDS": 1, "START_DERIVATIVE": 3, "END_DERIVATIVE": 300}
    results = run("interpolatecurve", **cubic, METHOD=3, STEP="1", **ends)
    assert_allclose(results.column("prediction"), np.arange(1, 11) ** 3)


def test_the_monotone_cubic_does_not_overshoot():
    values = run("interpolatecurve", **curve(X, [0, 0, 1, 1]), METHOD=4).column("prediction")
    assert len(values) > 100 and (np.diff(values) >= -1e-15).all()


def test_extrapolation_is_flagged_or_left_out():
    steps = {"STEP": "3", "START": "-2", "END": "13"}
    results = run("interpolatecurve", **curve(), **steps)
    assert_allclose(results.column("prediction"), [0, *Z, -0.3], atol=1e-15)
    assert results.column("extrapolated").tolist() == [1, 0, 0, 0, 0, 1]
    assert results["EXTRAPOLATED"] == 2 and "Extrapolated" in results.warnings
    results = run("interpolatecurve", **curve(), **steps, EXTRAPOLATE=False)
    assert_allclose(results.column("prediction"), [np.nan, *Z, np.nan])


def test_filling_keeps_rows_attributes_and_geometry():
    days = ["2020-01-05", "2020-01-02", "2020-01-01", "2020-01-06", "2020-01-01", "never"]
    layer = point_layer(
        np.arange(12).reshape(6, 2),
        day=days,
        z=[5.0, None, 1.0, None, None, None],
        well=list("aaaaba"),
    )
    fields = {"TIME_FIELD": "day", "FIELD": "z", "GROUP_FIELD": "well"}
    results = run("interpolatecurve", INPUT=layer, FILL=True, OUTPUT="filled.gpkg", **fields)
    rows = results.rows()
    assert [row["prediction"] for row in rows] == [5, 2, 1, 6, None, None]
    assert [(row["filled"], row["extrapolated"]) for row in rows[:4]] == [
        (0, 0),
        (1, 0),
        (0, 0),
        (1, 1),
    ]
    assert [row["day"] for row in rows] == days and rows[3]["geometry"].asPoint().x() == 6


def test_dated_positions():
    dated = curve(["2020-01-01", "2020-01-11"], [0, 10])
    results = run("interpolatecurve", **dated, POSITIONS="2020-01-04; Jan 8, 2020")
    found = [(row["time"], row["prediction"]) for row in results.rows()]
    assert found == [(date(2020, 1, 4), 3), (date(2020, 1, 8), 7)]
    assert "DATE_ORDER" in refusal("interpolatecurve", **dated, POSITIONS="03/01/2020")


@pytest.mark.parametrize(
    "settings, coefficients, squares",
    [
        ({}, [0.22, -0.04], 0.028),
        ({"THROUGH": "4, 0.2"}, [0.422222, -0.055556], 0.093333),
        ({"FUNCTIONS": "x; cos(pi() * x); 1"}, [-0.05, 0.075, 0.275], 0.01),
    ],
)
def test_fits_of_the_book(settings, coefficients, squares):
    results = run("fitcurve", **curve(), COEFFICIENTS="memory:", **settings)
    assert_allclose(results.column("coefficient", "COEFFICIENTS"), coefficients, atol=1e-6)
    assert results["SQUARED_RESIDUALS"] == pytest.approx(squares, abs=1e-6)
    assert np.square(results.column("residual")).sum() == pytest.approx(squares, abs=1e-6)


@pytest.mark.parametrize("settings", [{"DEGREE": 2}, {"BASIS": 2, "HARMONICS": 1, "PERIOD": "11"}])
def test_the_equation_is_an_expression_of_the_curve(settings):
    results = run("fitcurve", **curve(), **settings)
    found = [QgsExpression(results["EQUATION"].replace("x", str(x))).evaluate() for x in X]
    assert_allclose(found, results.column("fitted"))


def test_a_weighted_fit_is_lm_s():
    fields = {"TIME_FIELD": "month", "FIELD": "deformation", "WEIGHT_FIELD": "temperature"}
    results = run("fitcurve", INPUT=DATA / "dam.csv", COEFFICIENTS="memory:", **fields)
    columns = [
        results.column(n, "COEFFICIENTS")
        for n in ("coefficient", "std_error", "t_value", "p_value")
    ]
    assert_allclose(np.transpose(columns), reference("series")["weighted"]["table"])


@pytest.mark.parametrize(
    "name, settings, words",
    [
        ("fitcurve", {"FUNCTIONS": "x; sin(pi() * x)"}, "“sin(pi() * x)” is zero"),
        ("fitcurve", {"FUNCTIONS": "1; x; 2 * x + 1"}, "combination of “1”, “x”"),
        ("fitcurve", {"FUNCTIONS": "ln(x - 4)"}, "no number at x = 1"),
        ("fitcurve", {"FUNCTIONS": "cos(x"}, "FUNCTIONS"),
        ("fitcurve", {"FUNCTIONS": "depth"}, "not to “depth”"),
        ("fitcurve", {"DEGREE": 4}, "Lower DEGREE"),
        ("fitcurve", {"BASIS": 2}, "PERIOD"),
        ("fitcurve", {"THROUGH": "4"}, "THROUGH"),
        ("interpolatecurve", {"POSITIONS": "1, two"}, "“two” in POSITIONS"),
        ("interpolatecurve", {"STEP": "1e-9"}, "limit"),
        ("interpolatecurve", {"STEP": "1", "FILL": True}, "only one"),
        ("fourier", {"HARMONICS": 3}, "Lower HARMONICS"),
        ("wavelet", {"LEVELS": 3}, "Lower LEVELS"),
    ],
)
def test_refusals(name, settings, words):
    assert words in refusal(name, **curve(), **settings)


def test_fourier_finds_the_year_in_months_and_in_uneven_days():
    months = (np.datetime64("2001-01") + np.arange(48)).astype(str).tolist()
    results = run(
        "fourier", **curve(months, 2 * np.sin(np.pi * np.arange(48) / 6)), COEFFICIENTS="memory:"
    )
    assert (results["DOMINANT_PERIOD"], results["DOMINANT_AMPLITUDE"]) == pytest.approx(
        (365.2425, 2)
    )
    assert_allclose(results.column("b", "COEFFICIENTS"), [0, 0, 0, 0, 2], atol=1e-12)
    days = np.random.default_rng(1).choice(2000, 90, replace=False)
    dates = (np.datetime64("2001-01-01") + days).astype(str).tolist()
    results = run("fourier", **curve(dates, np.cos(2 * np.pi * days / 365)))
    assert results["REFINED_PERIOD"] == pytest.approx(365, abs=0.01)


def test_haar_s_transform_by_hand():
    results = run("wavelet", **curve(X, [4, 2, 5, 9]), THRESHOLD=2, COEFFICIENTS="memory:")
    assert_allclose(results.column("coefficient", "COEFFICIENTS"), [10, -4, 2**0.5, -(8**0.5)])
    found = [results.column(name) for name in ("approximation", "detail_2", "detail_1", "denoised")]
    assert_allclose(found, [[5] * 4, [-2, -2, 2, 2], [1, -1, -2, 2], [3, 3, 5, 9]])


def test_the_bezier_curve_of_the_book_in_3d():
    wkts = ["LineStringZ (0 7 0, 1 3 0, 2 5.5 0, 3 -0.5 8)", None]
    layer = layer_of(wkts, "LineStringZ", name=["a", "b"])
    results = run("beziercurve", INPUT=layer, SEGMENTS=4, OUTPUT="memory:")
    (row,), t = results.rows(), np.linspace(0, 1, 5)
    y = (1 - t) * (6.5 * t**2 - 8 * t + 7) + t * (-8.5 * t**2 + 5 * t + 3)
    assert_allclose(vertices(row), np.column_stack([3 * t, y, 8 * t**3]), atol=1e-12)
    assert row["name"] == "a" and "1 of 2 rows" in results.warnings


def test_parts_rings_and_tables_give_curves():
    wkt = "MultiLineString ((0 0, 6 0, 6 6, 0 6, 0 0), (0 0, 4 4))"
    layer = layer_of([wkt], "MultiLineString")
    (row,) = run("beziercurve", INPUT=layer, METHOD=1, SEGMENTS=2, OUTPUT="memory:").rows()
    assert_allclose(vertices(row)[:, :2], [[5, 1], [1, 5], [5, 1], [0, 0], [2, 2], [4, 4]])
    Path("line.csv").write_text("line,n,x,y\na,3,4,0\nb,1,9,9\na,1,0,0\na,2,2,4\n")
    fields = {"TIME_FIELD": "n", "GROUP_FIELD": "line"}
    results = run("beziercurve", INPUT="line.csv", SEGMENTS=2, OUTPUT="memory:", **fields)
    assert_allclose(vertices(results.rows()[0])[:, :2], [[0, 0], [2, 2], [4, 0]])
    assert "Left out “b”" in results.warnings


def test_longitude_and_latitude_give_the_metric_curve_across_the_date_line():
    control = [[179.8, 60], [-179.9, 60.2], [-179.6, 60]]
    layer = layer_of(
        [f"LineString ({', '.join(f'{x} {y}' for x, y in control)})"], "LineString", "EPSG:4326"
    )
    (row,) = run("beziercurve", INPUT=layer, SEGMENTS=2, OUTPUT="memory:").rows()
    expected = np.array([0.25, 0.5, 0.25]) @ reproject(control, "EPSG:4326", "EPSG:32660")
    assert_allclose(
        reproject(vertices(row)[1:2, :2], "EPSG:4326", "EPSG:32660")[0], expected, atol=5
    )
    assert row["geometry"].boundingBox().width() == pytest.approx(0.6)
