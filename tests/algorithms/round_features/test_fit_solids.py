import numpy as np
import pytest
from round_shapes import UTM, circle, cylinder, posed, sphere, torus

from harness import layer_of, point_layer, refusal, reproject, run
from reference import DATA, reference

TEMPORARY = "TEMPORARY_OUTPUT"
NAMES = "fitsphere", "fitcylinder", "fittorus"


def lattice(around, along):
    return (values.ravel() for values in np.meshgrid(around, along))


def corners(results):
    rows = results.rows("SURFACE")
    return np.array([[v.x(), v.y(), v.z()] for row in rows for v in row["geometry"].vertices()])


def vector(results, name):
    return np.array([results[f"{name}_{axis}"] for axis in "XYZ"])


def test_the_tank_shows_its_lean_and_its_dent():
    results = run("fitcylinder", INPUT=DATA / "tank.csv", DEVIATION="map.tif", OUTPUT=TEMPORARY)
    peer = reference("round_features")["cylinder"]["estimate"]
    assert results["RADIUS"] == results.rows()[0]["radius"] == pytest.approx(peer["radius"])
    assert results["TILT"] == pytest.approx(0.8, abs=0.05) and 87 < results["TILT_AZIMUTH"] < 93
    raster = results.raster("DEVIATION")
    deepest = np.unravel_index(raster.values.argmin(), raster.values.shape)
    assert np.nanmin(raster.values) < -0.015 and raster.names == ["deviation", "std_error"]
    assert [raster.x[deepest], raster.y[deepest]] == pytest.approx([2 * 6, 7 - 6], abs=1)


@pytest.mark.parametrize("name", NAMES)
def test_map_and_surface_follow_the_true_shape(name):
    def shape(around, along):
        weight = np.cos(along) ** 3 if name == "fitsphere" else 1
        return 0.01 * np.sin(3 * around) * weight * np.cos(along / (1 if name == "fittorus" else 2))

    reach = {"fitsphere": 1.5, "fitcylinder": 2, "fittorus": np.pi * 12 / 13}[name]
    around, along = lattice(np.radians(np.arange(0, 360, 15)), np.linspace(-reach, reach, 13))
    radius = 1 + shape(around, along)
    points = {
        "fitsphere": sphere(around, along, radius),
        "fitcylinder": cylinder(around, along, radius),
        "fittorus": torus(around, along, 3, radius),
    }[name]
    layer = point_layer(points + UTM, "EPSG:32632")
    results = run(
        name, INPUT=layer, SMOOTHING=0, DEVIATION="map.tif", SURFACE="surface.gpkg", SEGMENTS=16
    )
    assert vector(results, "CENTER") == pytest.approx(UTM, abs=1e-5)
    raster, ring = results.raster("DEVIATION"), results["RADIUS"]
    assert raster.x[0, 0] + raster.x[0, -1] == pytest.approx(2 * np.pi * ring)
    expected = shape(raster.x / ring, raster.y)
    assert raster.values == pytest.approx(expected, abs=4e-4)
    x, y, z = (corners(results) - UTM).T
    out = np.hypot(x, y) - 3 * (name == "fittorus")
    along, radius = (z, out) if name == "fitcylinder" else (np.arctan2(z, out), np.hypot(out, z))
    assert radius - 1 == pytest.approx(shape(np.arctan2(x, y), along), abs=4e-4)


def test_a_torus_in_any_pose():
    bend = torus(*lattice(np.linspace(0, 1.5, 8), np.arange(0, 6, 0.6)), 3, 0.5)
    points, axis = posed(bend, 3)
    results = run("fittorus", INPUT=point_layer(points), RESIDUALS=TEMPORARY)
    assert [results["RADIUS"], results["TUBE_RADIUS"]] == pytest.approx([3, 0.5])
    assert abs(vector(results, "AXIS") @ axis) == pytest.approx(1)
    assert results.rows("RESIDUALS")[5]["geometry"].constGet().z() == points[5, 2]


def test_a_tunnel_is_unrolled_in_one_piece_around_its_crown():
    vault = cylinder(*lattice(np.radians(np.arange(-100, 101, 10)), np.arange(11)), 4)
    results = run("fitcylinder", INPUT=point_layer(vault[:, [2, 0, 1]]), DEVIATION="map.tif")
    raster = results.raster("DEVIATION")
    assert vector(results, "AXIS") == pytest.approx([1, 0, 0], abs=1e-9)
    assert [results["LENGTH"], results["TILT"], results["COVERAGE"]] == pytest.approx([10, 90, 200])
    assert raster.geotransform[0] == pytest.approx(-4 * np.radians(100))
    assert np.abs(raster.values).max() < 1e-9


def test_the_unseen_side_of_a_sphere_is_left_out():
    cap = sphere(*lattice(np.arange(0, 6.2, 0.3), np.linspace(0.5, 1.5, 8)), 2)[:, [2, 0, 1]]
    results = run("fitsphere", INPUT=point_layer(cap), DEVIATION="map.tif", SURFACE=TEMPORARY)
    raster = results.raster("DEVIATION")
    east = sphere(raster.x.ravel() / 2, raster.y.ravel() / 2, 1)[:, 0].reshape(raster.x.shape)
    assert (
        np.isnan(raster.values[east < 0.45]).all() and np.isfinite(raster.values[east > 0.5]).all()
    )
    assert corners(results)[:, 0].min() > 0.9


def test_groups_lie_side_by_side_in_the_map():
    around, along = lattice(np.arange(16) * np.pi / 8, np.arange(6))
    stems = [cylinder(around, along, r + r / 100 * np.cos(2 * around)) + 9 * r for r in (1, 2)]
    layer = point_layer(np.vstack([*stems, np.eye(3)]), stem=np.repeat([1, 2, 3], [96, 96, 3]))
    outputs = {"OUTPUT": TEMPORARY, "DEVIATION": "map.tif", "REPORT": "r.html"}
    results = run("fitcylinder", INPUT=layer, GROUP_FIELD="stem", PIXEL_SIZE=0.1, **outputs)
    raster, (*rows, failed) = results.raster("DEVIATION"), results.rows()
    assert raster.geotransform[1] == 0.1 and "Too few" in failed["status"]
    for row, radius in zip(rows, (1, 2)):
        angles = (raster.x[25] - row["map_origin"]) / radius
        own = (angles > 0) & (angles < 2 * np.pi)
        expected = radius / 100 * np.cos(2 * angles[own])
        assert own.sum() > 60 and raster.values[25, own] == pytest.approx(expected, abs=3e-4)


def test_longitude_and_latitude_with_heights_in_a_field():
    wall = cylinder(*lattice(np.arange(12), np.arange(5)), 8)
    plane = "+proj=aeqd +lat_0=60 +lon_0=25 +datum=WGS84"
    layer = point_layer(reproject(wall[:, :2], plane, "EPSG:4326"), "EPSG:4326", level=wall[:, 2])
    results = run("fitcylinder", INPUT=layer, Z_FIELD="level", SURFACE=TEMPORARY, SEGMENTS=8)
    assert results["RADIUS"] == pytest.approx(8)
    assert vector(results, "CENTER") == pytest.approx([25, 60, 2], abs=1e-6)
    assert np.abs(corners(results)[:, :2] - [25, 60]).max() < 2e-4


def test_rings_drawn_as_lines_can_be_fitted_together():
    rings = [cylinder(np.arange(6), np.full(6, height), 2).tolist() for height in (0, 3, 7)]
    texts = [", ".join(" ".join(map(repr, point)) for point in ring) for ring in rings]
    layer = layer_of([f"LineStringZ ({text})" for text in texts], "LineStringZ")
    assert "PER_FEATURE" in refusal("fitcylinder", INPUT=layer)
    assert run("fitcylinder", INPUT=layer, PER_FEATURE=False)["RADIUS"] == pytest.approx(2)


@pytest.mark.parametrize("name", NAMES)
def test_points_that_give_no_3d_form_get_a_plain_message(name):
    ring = circle(np.arange(20), 2)
    assert "no Z" in refusal(name, INPUT=point_layer(ring))
    assert "no Z" in refusal(name, INPUT=DATA / "bearing.csv")
    assert "coplanar" in refusal(name, INPUT=point_layer(np.column_stack([ring, np.ones(20)])))
    assert "Too few" in refusal(name, INPUT=point_layer(np.eye(3)))


@pytest.mark.parametrize("size", [0, 1e-5])
def test_an_impossible_pixel_size_is_refused(size):
    message = refusal("fitsphere", INPUT=DATA / "dome.csv", PIXEL_SIZE=size, DEVIATION="map.tif")
    assert "PIXEL_SIZE" in message
