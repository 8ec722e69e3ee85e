import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from round_shapes import UTM, circle, cylinder, posed, sphere, torus

from reference import reference, sample
from terrafit.engine import InputError, Runtime
from terrafit.engine.round_features import Circle, Cylinder, Sphere, Torus, fit_form
from terrafit.engine.round_features.axial import axial_shape, tilt

seeds = st.integers(0, 10_000)
arcs = st.sampled_from(np.radians([60, 180, 360]).tolist())
noises = st.sampled_from([0.0, 0.002])
KINDS = Circle, Sphere, Cylinder, Torus


def points_of(name):
    return np.array(sample(name).tolist())


def assert_recovered(found, truth, error):
    assert np.all(np.abs(found - truth) <= 5 * error + 1e-6)
    assert np.all(error < 0.1)


def off_axis(fit, axis):
    return np.degrees(np.linalg.norm(np.cross(fit.form.axis, axis)))


@pytest.mark.parametrize(
    ("case", "kind", "name", "rows"),
    [
        ("circle", Circle, "bearing", None),
        ("arc", Circle, "bearing", 13),
        ("sphere", Sphere, "dome", None),
        ("cylinder", Cylinder, "tank", None),
        ("torus", Torus, "elbow", None),
    ],
)
def test_estimates_and_errors_agree_with_nls(case, kind, name, rows):
    fit, peer = fit_form(kind, points_of(name)[:rows]), reference("round_features")[case]
    for key, found in (("estimate", fit.form), ("error", fit.errors)):
        expected, tolerance = peer[key], 1e-7 if key == "estimate" else 1e-4
        assert found.radius == pytest.approx(expected["radius"], rel=tolerance)
        if kind is Torus:
            assert found.tube_radius == pytest.approx(expected["tube_radius"], rel=tolerance)
            center = found.center + 100 * (key == "estimate")
            assert center == pytest.approx([expected[name] for name in "uvw"], rel=tolerance)
        elif kind is not Cylinder:
            center = [expected[f"center_{axis}"] for axis in "xyz"[: kind.DIMENSIONS]]
            assert found.center == pytest.approx(center, rel=tolerance)
    if kind.HAS_AXIS:
        slopes = fit.form.axis[:2] / fit.form.axis[2]
        assert slopes + 1 == pytest.approx([peer["estimate"][key] for key in "ab"], abs=1e-7)
        angle = np.degrees(np.hypot(peer["error"]["a"], peer["error"]["b"]))
        assert fit.errors.axis == pytest.approx(angle, rel=1e-3)


@given(seeds, arcs, noises)
def test_recovers_a_circle(seed, arc, noise):
    random = np.random.default_rng(seed)
    points = circle(seed + arc * random.random(80), random.normal(2, noise, 80)) + UTM[:2]
    fit = fit_form(Circle, points)
    assert_recovered(fit.form.radius, 2, fit.errors.radius)
    assert_recovered(fit.form.center, UTM[:2], fit.errors.center)


@given(seeds, arcs, noises)
def test_recovers_a_sphere(seed, arc, noise):
    random = np.random.default_rng(seed)
    points = sphere(arc * random.random(99), random.random(99), random.normal(2, noise, 99))
    fit = fit_form(Sphere, posed(points, seed)[0])
    assert_recovered(fit.form.radius, 2, fit.errors.radius)
    assert_recovered(fit.form.center, UTM, fit.errors.center)


@given(seeds, arcs, noises, st.sampled_from([1, 4, 300]))
def test_recovers_a_cylinder_in_any_pose(seed, arc, noise, length):
    random = np.random.default_rng(seed)
    heights = np.linspace(-length / 2, length / 2, 150)
    wall = cylinder(arc * random.random(150), heights, random.normal(2, noise, 150))
    points, axis = posed(wall, seed)
    fit = fit_form(Cylinder, points)
    assert_recovered(fit.form.radius, 2, fit.errors.radius)
    assert off_axis(fit, axis) <= 5 * fit.errors.axis + 1e-5 and fit.form.axis[2] >= 0
    assert np.linalg.norm(fit.form.center - UTM) <= 5 * np.linalg.norm(fit.errors.center) + 1e-6


@settings(max_examples=12)
@given(seeds, arcs, noises, st.sampled_from([1.5, 4, 20]), st.sampled_from([np.pi, 2 * np.pi]))
def test_recovers_a_torus_in_any_pose(seed, arc, noise, radius, side):
    random = np.random.default_rng(seed)
    angles = arc * random.random(200), seed + side * random.random(200)
    points, axis = posed(torus(*angles, radius, random.normal(1, noise, 200)), seed)
    fit = fit_form(Torus, points)
    assert_recovered(fit.form.radius, radius, fit.errors.radius)
    assert_recovered(fit.form.tube_radius, 1, fit.errors.tube_radius)
    assert_recovered(fit.form.center, UTM, fit.errors.center)
    assert off_axis(fit, axis) <= 5 * fit.errors.axis + 1e-5


@pytest.mark.parametrize("kind", KINDS)
def test_robust_fit_finds_the_outliers(kind):
    random = np.random.default_rng(4)
    around, along = random.uniform(0, 3.5, 300), random.uniform(-1.4, 1.4, 300)
    radius = random.normal(1, 0.002, 300)
    radius[:100] += random.uniform(0.1, 2, 100)
    points = {
        Circle: circle(around, radius),
        Sphere: sphere(around, along, radius),
        Cylinder: posed(cylinder(around, 3 * along, radius), 1)[0],
        Torus: posed(torus(around, 2 * along, 4, radius), 1)[0],
    }[kind]
    fit, clean = fit_form(kind, points, robust=True), fit_form(kind, points[100:])
    assert not fit.used[:100].any() and fit.used[100:].sum() >= 199
    assert fit.form.radius == pytest.approx(clean.form.radius, abs=1e-4)
    assert fit.form_error < 0.02 < abs(fit_form(kind, points).form.least_radius - 1)


def test_robust_fit_keeps_clean_points():
    random, lost = np.random.default_rng(0), 0
    for _ in range(40):
        points = circle(random.uniform(0, 7, 12), random.normal(1, 0.01, 12))
        lost += np.count_nonzero(~fit_form(Circle, points, robust=True).used)
    assert lost <= 0.02 * 40 * 12
    assert fit_form(Circle, circle(np.arange(30), 1) + UTM[:2], robust=True).used.all()


def test_three_points_give_their_circle_without_errors():
    fit = fit_form(Circle, [[0, 0], [6, 0], [0, 8]])
    assert [*fit.form.center, fit.form.radius] == pytest.approx([3, 4, 5])
    assert np.isnan(fit.errors.radius)


def test_row_order_does_not_matter():
    points = points_of("tank")
    first, second = fit_form(Cylinder, points), fit_form(Cylinder, points[::-1])
    assert second.residuals[::-1] == pytest.approx(first.residuals, abs=1e-8)


def test_the_corners_of_a_cube_give_the_upright_cylinder_and_a_warning():
    runtime = Runtime()
    corners = np.array(np.meshgrid([0, 2], [0, 2], [0, 2])).reshape(3, -1).T
    assert fit_form(Cylinder, corners, runtime=runtime).form.axis == pytest.approx([0, 0, 1])
    assert "More than one" in runtime.notes[0].text


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scatter", [0, 0.001])
def test_flat_points_are_refused(kind, scatter):
    random = np.random.default_rng(2)
    flat = np.column_stack([random.uniform(0, 10, (60, 2)), random.normal(0, scatter, 60)])
    points = flat[:, 1:] @ [[3, 4], [-4, 3]] + UTM[:2] if kind is Circle else posed(flat, 1)[0]
    with pytest.raises(InputError, match="collinear" if kind is Circle else "coplanar"):
        fit_form(kind, points)


@pytest.mark.parametrize("kind", KINDS)
def test_repeated_points_count_once_towards_the_least_number(kind):
    points = np.random.default_rng(0).random((kind.PARAMETERS - 1, kind.DIMENSIONS))
    with pytest.raises(InputError, match=f"at least {kind.PARAMETERS} different"):
        fit_form(kind, np.tile(points, (5, 1)))


def test_the_rounding_of_a_line_or_a_ring_is_no_form():
    steps = np.random.default_rng(0).uniform(0, 7, 50)
    curves = {
        Cylinder: np.outer(steps, [1, 2, 3]),
        Torus: posed(cylinder(steps, 0 * steps, 1), 1)[0],
    }
    for kind, points in curves.items():
        with pytest.raises(InputError, match="coplanar"):
            fit_form(kind, points.round(3))


def test_a_sphere_is_no_torus():
    random = np.random.default_rng(0)
    with pytest.raises(InputError, match="do not determine a torus"):
        fit_form(Torus, sphere(random.uniform(0, 7, 50), random.uniform(-1, 1, 50), 2))


@pytest.mark.parametrize("arc", [2.5, 2 * np.pi])
def test_taper_and_barrel_are_found_on_one_side_too(arc):
    angles, heights = (a.ravel() for a in np.meshgrid(np.linspace(0, arc, 20), np.arange(-5, 6)))
    radius = 2 - 0.001 * heights + 0.004 * (1 - (heights / 5) ** 2)
    shape = axial_shape(fit_form(Cylinder, cylinder(angles, heights, radius)))
    assert [shape.length, shape.taper, shape.barrel] == pytest.approx([10, -0.001, 0.004], rel=0.01)


def test_two_rings_give_a_taper_but_no_barrel():
    heights = np.repeat([0, 10], 8) + np.random.default_rng(0).normal(0, 0.01, 16)
    wall = cylinder(np.arange(16) * np.pi / 4, heights, 2 + 0.001 * heights)
    shape = axial_shape(fit_form(Cylinder, wall))
    assert shape.taper == pytest.approx(0.001, rel=1e-3) and np.isnan(shape.barrel)


def test_tilt_is_from_the_vertical_towards_an_azimuth():
    assert tilt(np.array([-0.5, 0, 0.75**0.5])) == pytest.approx((30, 270))
