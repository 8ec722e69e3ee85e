import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator

from terrafit.engine import InputError, Runtime
from terrafit.engine.surface import Grid, Samples
from terrafit.engine.triangulation import NaturalNeighbor, Tin

UTM = np.array([5e5, 5.4e6])
METHODS = [Tin(), Tin(smooth=True), NaturalNeighbor()]


def scattered(count, seed=0):
    points = np.random.default_rng(seed).random((count, 2))
    return Samples(points, np.sin(5 * points[:, 0]) * np.cos(4 * points[:, 1]))


def lattice(side):
    return np.indices((side, side)).reshape(2, -1).T.astype(float)


def plane(points):
    return 3 + 2 * points[..., 0] - points[..., 1]


def cross(first, second):
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def crossings(surface, lines):
    """How many sides of triangles properly cross a line."""
    corners, count = surface.triangles()[:, :, :2], 0
    a, b = corners.reshape(-1, 2), np.roll(corners, 1, axis=1).reshape(-1, 2)
    for line in lines:
        for c, d in zip(line[:-1, :2], line[1:, :2]):
            sides = (
                [cross(d - c, a - c), cross(d - c, b - c)],
                [cross(b - a, e - a) for e in (c, d)],
            )
            apart = [(np.minimum(*s) < -1e-7) & (np.maximum(*s) > 1e-7) for s in sides]
            count += np.count_nonzero(apart[0] & apart[1])
    return count


def test_triangle_of_the_textbook():
    samples = Samples([[0, 0], [1, 0], [0.6, 0.9]], [0.1, 0.2, -0.5])
    assert Tin().fit(samples).predict([[0.5, 0.3]]).value[0] == pytest.approx(-0.07)


@pytest.mark.parametrize("smooth", [False, True])
def test_equals_scipy_at_points_and_on_a_grid(smooth):
    samples, grid = scattered(400), Grid.covering((-0.1, -0.1, 1.1, 1.1), 0.004)
    peer = LinearNDInterpolator(samples.points, samples.values)
    if smooth:
        peer = CloughTocher2DInterpolator(samples.points, samples.values, tol=1e-13)
    surface = Tin(smooth).fit(samples)
    points = grid.lattice().points
    np.testing.assert_allclose(surface.predict_grid(grid).value.ravel(), peer(points), atol=1e-9)
    np.testing.assert_allclose(surface.predict(points[::7]).value, peer(points[::7]), atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("angle", [0.0, 0.3])
def test_a_regular_grid_is_filled_to_its_rim(method, angle):
    turn = 0.1 * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    points, targets = lattice(12), lattice(45) / 4
    found = method.fit(Samples(UTM + points @ turn, plane(points))).predict(UTM + targets @ turn)
    np.testing.assert_allclose(found.value, plane(targets), atol=1e-6)
    values = np.random.default_rng(0).random(len(points))
    found = method.fit(Samples(UTM + points @ turn, values)).predict(UTM + points @ turn)
    np.testing.assert_allclose(found.value, values, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_row_order_does_not_pick_the_diagonals(method):
    random = np.random.default_rng(0)
    samples, targets = Samples(lattice(8), random.random(64)), 7 * random.random((50, 2))
    first, second = (method.fit(s) for s in (samples, samples.take(random.permutation(64))))
    np.testing.assert_allclose(first.predict(targets).value, second.predict(targets).value)


@pytest.mark.parametrize("method", METHODS)
def test_leave_one_out_equals_refitting(method):
    samples, rows = scattered(60), np.arange(60)
    expected = [
        method.fit(samples.take(rows != row)).predict(samples.points[[row]]).value[0]
        for row in rows
    ]
    np.testing.assert_allclose(method.fit(samples).leave_one_out().value, expected, atol=1e-10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("slope", [0.0, 0.37])
def test_collinear_and_too_few_samples_are_refused(method, slope):
    line = UTM + np.arange(9.0)[:, None] * [0.1, slope]
    with pytest.raises(InputError, match="collinear"):
        method.fit(Samples(line, np.arange(9)))
    with pytest.raises(InputError, match="at least 3"):
        method.fit(Samples(line[:2], [1, 2]))


@pytest.mark.parametrize("smooth", [False, True])
def test_longest_edge_leaves_a_bay_open_and_keeps_its_shore(smooth):
    points = lattice(9)
    points = points[(points <= 3).any(axis=1)]
    targets = lattice(33) / 4
    found = Tin(smooth, 1.5).fit(Samples(points, plane(points))).predict(targets).value
    land = (targets <= 3).any(axis=1) | (targets.sum(axis=1) <= 7)
    np.testing.assert_allclose(found, np.where(land, plane(targets), np.nan), atol=1e-8)
    with pytest.raises(InputError, match="MAX_EDGE"):
        Tin(smooth, 0.5).fit(Samples(points, plane(points)))


@pytest.mark.parametrize("smooth", [False, True])
def test_a_breakline_with_heights_makes_a_sharp_ridge(smooth):
    points = np.vstack([scattered(80).points, lattice(2)])
    ridge = np.array([[0.5, 0, 1], [0.5, 1, 1]])
    samples, targets = Samples(points, 1 - np.abs(points[:, 0] - 0.5)), scattered(500, 1).points
    found = Tin(smooth, breaklines=[ridge]).fit(samples).predict(targets).value
    np.testing.assert_allclose(found, 1 - np.abs(targets[:, 0] - 0.5), atol=1e-8)


def test_a_breakline_without_heights_picks_the_diagonal():
    samples = Samples([[0, 0], [2, -1], [4, 0], [2, 1]], [1, 0, 1, 0])
    for line in ([[0, 0], [4, 0]], [[-3, 0], [9, 0]]):
        surface = Tin(breaklines=[np.array(line)]).fit(samples)
        assert surface.predict([[2, 0]]).value[0] == pytest.approx(1)
    assert Tin().fit(samples).predict([[2, 0]]).value[0] == pytest.approx(0)


def test_crossing_breaklines_meet_at_their_mean_with_a_warning():
    lines = [np.array([[0, 0.5, 2], [1, 0.5, 2]]), np.array([[0.5, 0, 4], [0.5, 1, 4]])]
    runtime = Runtime()
    surface = Tin(breaklines=lines).fit(scattered(50), runtime)
    assert surface.predict([[0.5, 0.5], [0.25, 0.5]]).value == pytest.approx([3, 2.5])
    assert "different height" in runtime.notes[0].text and runtime.notes[0].is_warning


@settings(max_examples=120)
@given(st.integers(0, 9999), st.booleans(), st.booleans(), st.booleans())
def test_no_triangle_crosses_tangled_breaklines(seed, on_nodes, heights, smooth):
    random = np.random.default_rng(seed)
    points = lattice(7) if on_nodes else np.vstack([6 * random.random((40, 2)), 6 * lattice(2)])
    lines = [random.uniform(-1, 7, (random.integers(2, 5), 2)) for _ in range(4)]
    lines = [line.round() if on_nodes else line for line in lines]
    if heights:
        lines[:2] = [np.column_stack([line, plane(line)]) for line in lines[:2]]
    lines = [line + [*UTM, 0][: line.shape[1]] for line in lines]
    surface = Tin(smooth, breaklines=lines).fit(Samples(UTM + points, plane(points)))
    assert crossings(surface, lines) == 0
    corners = surface.triangles()[:, :, :2]
    areas = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    assert areas.min() > 0 and (heights or areas.sum() == pytest.approx(36))
    targets = 6 * random.random((200, 2))
    np.testing.assert_allclose(surface.predict(UTM + targets).value, plane(targets), atol=1e-5)


def test_smooth_patches_warn_of_close_samples_that_differ():
    samples, calm, wild = scattered(50), Runtime(), Runtime()
    Tin(smooth=True).fit(samples, calm)
    points = np.vstack([samples.points, samples.points[0] + 1e-6])
    Tin(smooth=True).fit(Samples(points, [*samples.values, 2]), wild)
    assert not calm.notes and "overshoot" in wild.notes[0].text
