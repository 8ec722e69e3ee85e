import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BarycentricInterpolator, CubicSpline, RegularGridInterpolator

from reference import meuse
from terrafit.engine import InputError, Runtime
from terrafit.engine.lattice import GridInterpolation, Nodes
from terrafit.engine.lattice.method import SCHEMES
from terrafit.engine.surface import Grid, Samples

RANDOM = np.random.default_rng(0)
UNEVEN = Nodes(*(np.cumsum(0.5 + RANDOM.random(n)) for n in (7, 6)), RANDOM.random((6, 7)))
TARGETS = RANDOM.uniform(1.5, 4.5, (40, 2))


def predict(scheme, nodes, targets, window=4):
    return GridInterpolation(scheme, window).fit_nodes(nodes).predict(targets).value


def by_axes(curve, nodes, targets):
    return [float(curve(nodes.x, curve(nodes.y, nodes.values)(y))(x)) for x, y in targets]


def de_casteljau(controls, share):
    while len(controls) > 1:
        controls = (1 - share) * controls[:-1] + share * controls[1:]
    return controls[0]


def test_bilinear_equals_scipy():
    expected = RegularGridInterpolator((UNEVEN.x, UNEVEN.y), UNEVEN.values.T)(TARGETS)
    np.testing.assert_allclose(predict("bilinear", UNEVEN, TARGETS), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("scheme", "curve"),
    [
        ("bicubic", lambda x, y: CubicSpline(x, y, bc_type="natural")),
        ("lagrange", BarycentricInterpolator),
    ],
)
def test_equals_scipys_curves_along_each_axis(scheme, curve):
    expected = by_axes(curve, UNEVEN, TARGETS)
    np.testing.assert_allclose(predict(scheme, UNEVEN, TARGETS), expected, atol=1e-11)


@pytest.mark.parametrize(("window", "expected"), [(2, 6), (4, 5.6875)])
def test_moving_window_of_the_course_chapter(window, expected):
    nodes = Nodes(np.arange(6), [0, 1], [[1, 2, 4, 8, 15, 26]] * 2)
    assert predict("moving_lagrange", nodes, [[2.5, 0.5]], window)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "nodes",
    [
        Nodes([0, 1, 2], [0, 1, 2], np.transpose([[1, -2, 5], [3, 4, 1], [-1, -2, 2]])),
        UNEVEN,
        Nodes(np.arange(300), np.arange(4), RANDOM.random((4, 300))),
    ],
)
def test_bezier_equals_de_casteljau(nodes):
    controls = np.dstack([*np.meshgrid(nodes.x, nodes.y), nodes.values])
    shares = [(0, 0), (1, 1), (0.5, 0.5), (0.01, 0.8), (0.7, 0.2)]
    expected = np.array([de_casteljau(de_casteljau(controls, v), u) for u, v in shares])
    np.testing.assert_allclose(
        predict("bezier", nodes, expected[:, :2]), expected[:, 2], atol=1e-11
    )


@given(st.sampled_from(list(SCHEMES)), st.integers(2, 12), st.integers(2, 12))
def test_reproduces_a_saddle_from_shuffled_points_in_utm(scheme, columns, rows):
    def saddle(points):
        return (points[:, 0] - 2) * (points[:, 1] + 1)

    random, origin = np.random.default_rng(0), np.array([5e5, 5.4e6])
    points = random.permutation(np.indices((columns, rows)).reshape(2, -1).T)
    targets = random.random((20, 2)) * [columns - 1, rows - 1]
    surface = GridInterpolation(scheme).fit(Samples(origin + 0.1 * points, saddle(points)))
    found = surface.predict(origin + 0.1 * targets).value
    np.testing.assert_allclose(found, saddle(targets), atol=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_grid_equals_points_and_keeps_the_footprint(scheme):
    values = np.random.default_rng(0).random((8, 9))
    values[2:4, 3] = values[0, 0] = np.nan
    surface = GridInterpolation(scheme).fit_nodes(Nodes(np.arange(9), np.arange(8), values))
    grid = Grid.covering((-1.5, -1.5, 9.5, 8.5), 0.25)
    found = surface.predict_grid(grid).value
    footprint = np.kron(np.pad(np.isfinite(values), 1), np.ones((4, 4)))
    np.testing.assert_array_equal(np.isfinite(found[::-1]), footprint)
    np.testing.assert_allclose(found.ravel(), surface.predict(grid.lattice().points).value)


def test_sparse_targets_on_a_large_grid_come_back_at_the_nodes():
    values = np.random.default_rng(0).random((90, 80))
    nodes = Nodes(np.arange(80), np.arange(90), values)
    found = predict("bicubic", nodes, [[0, 0], [79, 89], [40, 3]])
    np.testing.assert_allclose(found, values[[0, 89, 3], [0, 79, 40]])


@pytest.mark.parametrize(("scheme", "warns"), [("lagrange", True), ("moving_lagrange", False)])
def test_runges_function_draws_a_warning(scheme, warns):
    x, runtime = np.linspace(-1, 1, 11), Runtime()
    GridInterpolation(scheme).fit_nodes(Nodes(x, [0, 1], [1 / (1 + 25 * x**2)] * 2), runtime)
    assert any("oscillates" in n.text and "0.9, 0.5" in n.text for n in runtime.notes) == warns


def test_what_is_no_grid_is_refused():
    with pytest.raises(InputError, match="no regular lattice"):
        GridInterpolation().fit(Samples(*meuse()))
    with pytest.raises(InputError, match="2 columns and 2 rows"):
        GridInterpolation().fit(Samples([[0, 0], [1, 0], [2, 0]], [1, 2, 3]))
    with pytest.raises(InputError, match="moving window"):
        GridInterpolation("lagrange").fit_nodes(Nodes(np.arange(51), [0, 1], np.ones((2, 51))))
