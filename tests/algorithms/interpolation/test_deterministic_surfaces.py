import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import ConvexHull, Delaunay, cKDTree

from harness import layer_of, point_layer, refusal, reproject, run, write_raster
from reference import meuse, reference

POINTS, VALUES = meuse()
EXPECTED = reference("surfaces")
SCATTERED = ["tin", "naturalneighbor", "spline", "rbf", "trendsurface"]
TEMPORARY = "TEMPORARY_OUTPUT"


def on_meuse(name, **parameters):
    return run(name, INPUT=point_layer(POINTS, z=VALUES), FIELD="z", **parameters)


def at_targets(name, targets=EXPECTED["targets"], **parameters):
    return on_meuse(name, TARGETS=point_layer(targets), PREDICTIONS=TEMPORARY, **parameters)


def predictions(results, field="prediction"):
    return results.column(field, "PREDICTIONS")


def centres(raster):
    return np.column_stack([raster.x.ravel(), raster.y.ravel()])


@pytest.mark.parametrize(
    ("name", "settings", "peer"),
    [
        ("tin", {}, LinearNDInterpolator),
        ("spline", {"SMOOTHING": 0}, RBFInterpolator),
        (
            "rbf",
            {"KERNEL": 7, "SHAPE": 200, "SMOOTHING": 0.01, "DRIFT_DEGREE": 1},
            lambda *data: RBFInterpolator(*data, None, 0.01, "inverse_multiquadric", 1 / 200, 1),
        ),
    ],
)
def test_raster_equals_scipy(name, settings, peer):
    raster = on_meuse(name, OUTPUT="out.tif", PIXEL_SIZE=50, FLOAT64=True, **settings).raster()
    expected = peer(POINTS, VALUES)(centres(raster))
    np.testing.assert_allclose(raster.values.ravel(), expected, atol=1e-7)


@pytest.mark.parametrize("name", ["spline", "rbf"])
def test_chosen_settings_repeat_the_run(name):
    first = at_targets(name)
    chosen = {key: first[key] for key in ("SMOOTHING", "SHAPE") if key in first}
    assert all(value > 0 for value in chosen.values()) and "chose" in first.log
    np.testing.assert_allclose(predictions(at_targets(name, **chosen)), predictions(first))


def test_an_invalid_kernel_is_refused_with_its_order():
    layer = point_layer(POINTS, z=VALUES)
    assert "order 2" in refusal("rbf", INPUT=layer, FIELD="z", KERNEL=1, DRIFT_DEGREE=0)
    hardy = at_targets("rbf", POINTS, DRIFT_DEGREE=-1)
    np.testing.assert_allclose(predictions(hardy), VALUES, atol=1e-7)


@pytest.mark.parametrize("name", SCATTERED)
def test_blanks_and_clamps(name):
    free = on_meuse(name, OUTPUT="free.tif", PIXEL_SIZE=70).raster()
    limits = {"INSIDE_HULL": True, "MAX_DISTANCE": 150, "MINIMUM": 5.5, "MAXIMUM": 6.2}
    limited = on_meuse(name, OUTPUT="limited.tif", PIXEL_SIZE=70, **limits).raster()
    places = centres(free)
    kept = (Delaunay(POINTS).find_simplex(places) >= 0) & (cKDTree(POINTS).query(places)[0] <= 150)
    expected = np.where(kept, free.values.ravel().clip(5.5, 6.2), np.nan)
    np.testing.assert_allclose(limited.values.ravel(), expected, rtol=1e-6)


@pytest.mark.parametrize("name", SCATTERED)
def test_longitude_and_latitude_give_the_projected_result(name):
    layer = point_layer(reproject(POINTS, "EPSG:28992", "EPSG:4289"), "EPSG:4289", z=VALUES)
    targets = point_layer(EXPECTED["targets"])
    found = run(name, INPUT=layer, FIELD="z", TARGETS=targets, PREDICTIONS=TEMPORARY)
    np.testing.assert_allclose(predictions(found), predictions(at_targets(name)), atol=1e-3)


@pytest.mark.parametrize("name", SCATTERED)
def test_degenerate_samples_give_a_result_or_a_plain_message(name):
    line = point_layer([[n, 2 * n] for n in range(8)], z=[1.0, 3, 2, 5, 4, 4, 6, 7])
    if name == "rbf":
        assert "collinear" in run(name, INPUT=line, FIELD="z", OUTPUT="line.tif").warnings
    else:
        assert "line" in refusal(name, INPUT=line, FIELD="z", OUTPUT="line.tif")
    grid = np.indices((5, 5)).reshape(2, -1).T
    for points, values in ((grid, np.full(25, 7.0)), (grid[[0, 4, 24]], [7.0] * 3)):
        results = run(name, INPUT=point_layer(points, z=values), FIELD="z", OUTPUT="flat.tif")
        found = results.raster().values
        assert np.isfinite(found).mean() > 0.49 and np.nanmax(np.abs(found - 7)) < 1e-6


@pytest.mark.parametrize(("name", "method"), [("tin", 0), ("tin", 1), ("naturalneighbor", 0)])
def test_samples_at_cell_centres_come_back(name, method):
    values = np.random.default_rng(0).random((40, 40))
    row, column = np.indices(values.shape).reshape(2, -1)
    layer = point_layer(np.column_stack([5e5 + 0.1 * column, 54e5 - 0.1 * row]), z=values.ravel())
    extent = "499999.95,500003.95,5399996.05,5400000.05"
    results = run(
        name, INPUT=layer, FIELD="z", METHOD=method, EXTENT=extent, PIXEL_SIZE=0.1, OUTPUT="o.tif"
    )
    np.testing.assert_allclose(results.raster().values, values, atol=1e-6)


def test_nearest_neighbor_fills_the_extent():
    raster = on_meuse("naturalneighbor", METHOD=1, OUTPUT="o.tif", PIXEL_SIZE=70.3).raster()
    expected = VALUES[cKDTree(POINTS).query(centres(raster))[1]]
    np.testing.assert_allclose(raster.values.ravel(), expected, rtol=1e-6)


def test_triangles_tile_the_hull_and_obey_the_longest_edge():
    results = on_meuse("tin", TRIANGLES="all.gpkg")
    rows, hull = results.rows("TRIANGLES"), ConvexHull(POINTS)
    assert len(rows) == results["TRIANGLE_COUNT"] == len(Delaunay(POINTS).simplices)
    assert sum(row["geometry"].area() for row in rows) == pytest.approx(hull.volume)
    assert all(row["area"] == pytest.approx(row["geometry"].area()) for row in rows)
    assert rows[0]["geometry"].vertexAt(0).z() in VALUES
    short = on_meuse("tin", TRIANGLES="short.gpkg", MAX_EDGE=300).rows("TRIANGLES")
    assert 0 < len(short) == sum(row["max_edge"] <= 300 for row in rows) < len(rows)


def test_crossing_breaklines_in_another_crs():
    ends = np.array([[179300, 330300], [179700, 330700], [179300, 330700], [179700, 330300]])
    moved = reproject(ends, "EPSG:28992", "EPSG:4289").reshape(2, 2, 2).tolist()
    wkts = [f"LineStringZ ({a} {b} 9, {c} {d} 9)" for (a, b), (c, d) in moved]
    lines = layer_of(wkts, "LineStringZ", "EPSG:4289")
    on_lines = [[179500, 330500], [179400, 330600], [179650, 330650]]
    for method in (0, 1):
        found = predictions(at_targets("tin", on_lines, BREAKLINES=lines, METHOD=method))
        np.testing.assert_allclose(found, 9, atol=1e-3)
    draped = predictions(at_targets("tin", ends, BREAKLINES=lines, BREAKLINE_Z=False))
    np.testing.assert_allclose(draped, LinearNDInterpolator(POINTS, VALUES)(ends), atol=1e-5)


def test_trend_tables_equal_r():
    outputs = dict.fromkeys(("RESIDUALS", "COEFFICIENTS", "ANOVA"), TEMPORARY)
    results = at_targets("trendsurface", DEGREE_X=2, LOWER="lower.tif", PIXEL_SIZE=500, **outputs)
    expected = EXPECTED["by_axis"]
    for field in ("prediction", "std_error", "lower"):
        np.testing.assert_allclose(predictions(results, field), expected[field])
    for name in ("r_squared", "sigma", "f_value"):
        assert results[name.upper()] == pytest.approx(expected[name])
    rows = results.rows("COEFFICIENTS")
    assert [row["term"] for row in rows] == ["constant", "x", "y", "x^2", "x y", "x^2 y"]
    found = [[row["coefficient"], row["std_error"]] for row in rows]
    np.testing.assert_allclose(found, np.array(expected["coefficients"])[:, :2])
    np.testing.assert_allclose(results.column("z", "RESIDUALS"), VALUES)
    residual = next(row for row in results.rows("ANOVA") if row["source"] == "Residual")
    squares = np.sum(results.column("residual", "RESIDUALS") ** 2)
    assert residual["sum_of_squares"] == pytest.approx(squares) and residual["freedom"] == 149


def test_generalized_trend_equals_gstat():
    results = at_targets("trendsurface", VARIOGRAM="0.05 Nug + 0.59 Sph(900)")
    for field, expected in EXPECTED["generalized"].items():
        np.testing.assert_allclose(predictions(results, field), expected)
    assert "?" not in at_targets("trendsurface", VARIOGRAM="? Nug + ? Exp(?)")["VARIOGRAM"]


def test_trend_passes_through_fixed_points():
    fixed = point_layer(np.column_stack([EXPECTED["targets"], [4, 8, 5]]))
    results = at_targets("trendsurface", DEGREE=2, FIXED_POINTS=fixed)
    np.testing.assert_allclose(predictions(results), [4, 8, 5])
    np.testing.assert_allclose(predictions(results, "std_error"), 0, atol=1e-10)


def test_local_trend_has_residuals_and_no_coefficients():
    results = at_targets("trendsurface", NEIGHBORS=20, RESIDUALS=TEMPORARY, ANOVA="anova.csv")
    assert "not written" in results.warnings and results["G2"] is None
    near = cKDTree(POINTS).query(POINTS[0], 20)[1]
    terms = np.column_stack([np.ones(20), POINTS[near] - POINTS[0]])
    level = np.linalg.lstsq(terms, VALUES[near], rcond=None)[0][0]
    assert results.column("residual", "RESIDUALS")[0] == pytest.approx(VALUES[0] - level)


@pytest.mark.parametrize("method", range(5))
def test_a_raster_and_its_points_refine_alike(method):
    values = np.random.default_rng(0).random((5, 6))
    path = write_raster("in.tif", values, 1000, 2000, 30)
    fine = run("gridinterpolation", RASTER=path, METHOD=method, FACTOR=3, OUTPUT="a.tif").raster()
    assert fine.geotransform == (1000, 10, 0, 2000, 0, -10) and fine.values.shape == (15, 18)
    through = np.s_[:: 4 if method == 4 else 1, :: 5 if method == 4 else 1]
    np.testing.assert_allclose(fine.values[1::3, 1::3][through], values[through], atol=1e-6)
    nodes = np.column_stack([axis[1::3, 1::3].ravel() for axis in (fine.x, fine.y)])
    layer = point_layer(nodes, z=values.ravel())
    same = run("gridinterpolation", INPUT=layer, FIELD="z", METHOD=method, FACTOR=3, OUTPUT="b.tif")
    np.testing.assert_allclose(same.raster().values, fine.values)


def test_a_geographic_raster_across_the_date_line_is_reprojected_and_clamped():
    path = write_raster("in.tif", np.tile(np.arange(10.0), (10, 1)), 175, 65, 1, "EPSG:4326")
    settings = {"TARGET_CRS": "EPSG:32660", "INSIDE_HULL": True, "MAXIMUM": 8}
    raster = run("gridinterpolation", RASTER=path, OUTPUT="out.tif", **settings).raster()
    longitude, latitude = reproject(centres(raster), "EPSG:32660", "EPSG:4326").T
    inside = (np.abs(longitude % 360 - 180) <= 4.5) & (np.abs(latitude - 60) <= 4.5)
    expected = np.where(inside, np.minimum(longitude % 360 - 175.5, 8), np.nan)
    np.testing.assert_allclose(raster.values.ravel(), expected, atol=1e-5)


def test_refining_needs_one_grid():
    assert "RASTER" in refusal("gridinterpolation", OUTPUT="out.tif")
    layer = point_layer(POINTS, z=VALUES)
    assert "no regular" in refusal("gridinterpolation", INPUT=layer, FIELD="z", OUTPUT="out.tif")


@pytest.mark.parametrize(
    ("name", "settings"), [*((name, {}) for name in SCATTERED), ("tin", {"METHOD": 1})]
)
def test_the_whole_globe_is_covered(name, settings):
    def field(degrees):
        longitude, latitude = np.radians(degrees.T)
        return np.cos(latitude) * np.cos(longitude) + np.sin(latitude)

    turns = np.arange(400)
    places = np.column_stack(
        [turns * 137.508 % 360 - 180, np.degrees(np.arcsin(turns / 199.5 - 1))]
    )
    grid = {"EXTENT": "-180,180,-90,90", "PIXEL_SIZE": 4, "OUTPUT": "globe.tif"}
    layer = point_layer(places, "EPSG:4326", z=field(places))
    results = run(name, INPUT=layer, FIELD="z", **grid, **settings)
    raster = results.raster()
    # Between samples 0.2 radians apart, a plane misses this curvature by about 0.02.
    np.testing.assert_allclose(raster.values.ravel(), field(centres(raster)), atol=0.03)
    assert results["RMSE"] < 0.03


@pytest.mark.parametrize("name", ["tin", "naturalneighbor"])
def test_a_radius_blanks_a_triangulation_and_a_count_is_said_to_do_nothing(name):
    whole = on_meuse(name, PIXEL_SIZE=100, OUTPUT="whole.tif").raster()
    results = on_meuse(name, PIXEL_SIZE=100, OUTPUT="near.tif", RADIUS=150, NEIGHBORS=8)
    near = cKDTree(POINTS).query(centres(whole))[0].reshape(whole.x.shape) <= 150
    assert np.isfinite(whole.values[~near]).any()
    np.testing.assert_array_equal(results.raster().values, np.where(near, whole.values, np.nan))
    assert "NEIGHBORS 8 has no effect" in results.warnings
