import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import NearestNDInterpolator
from scipy.spatial import ConvexHull, Voronoi

from reference import meuse
from terrafit.engine.surface import Samples
from terrafit.engine.triangulation import NaturalNeighbor, NearestNeighbor


def cell_areas(points):
    """Of the Voronoi cells. Four far points close those on the hull."""
    diagram = Voronoi(np.vstack([points, [[-30, -31], [32, -30], [30, 33], [-34, 30]]]))
    cells = (diagram.regions[region] for region in diagram.point_region[: len(points)])
    return np.array([ConvexHull(diagram.vertices[cell]).volume for cell in cells])


@pytest.mark.parametrize("regular", [False, True])
def test_weights_are_the_areas_taken_from_voronoi_cells(regular):
    random = np.random.default_rng(0)
    points = np.indices((6, 6)).reshape(2, -1).T / 5 if regular else random.random((36, 2))
    values = random.random(36)
    targets = np.vstack([random.uniform(0.3, 0.7, (8, 2)), [[0.5, 0.5], [0.4, 0.5]]])
    taken = [cell_areas(points) - cell_areas(np.vstack([points, [t]]))[:-1] for t in targets]
    found = NaturalNeighbor().fit(Samples(points, values)).predict(targets).value
    np.testing.assert_allclose(found, np.dot(taken, values) / np.sum(taken, axis=1), atol=1e-8)


@given(st.integers(0, 999), st.integers(3, 200))
def test_reproduces_planes_and_stays_in_range(seed, count):
    random = np.random.default_rng(seed)
    points = random.random((count, 2))
    pairs = points[random.integers(count, size=(2, 100))]
    targets = np.vstack([pairs.mean(axis=0), pairs[0] + 1e-8 * (pairs[1] - pairs[0])])
    found = NaturalNeighbor().fit(Samples(points, points @ [2, -1])).predict(targets).value
    np.testing.assert_allclose(found, targets @ [2, -1], atol=1e-7)
    found = NaturalNeighbor().fit(Samples(points, np.arange(count) % 2)).predict(targets).value
    assert found.min() > -1e-9 and found.max() < 1 + 1e-9


def test_has_no_value_outside_the_hull():
    assert np.isnan(NaturalNeighbor().fit(Samples(*meuse())).predict([[0, 0]]).value[0])


def test_nearest_equals_scipy():
    points, values = meuse()
    targets = points.mean(axis=0) + np.random.default_rng(0).normal(0, 2000, (200, 2))
    surface = NearestNeighbor().fit(Samples(points, values))
    expected = NearestNDInterpolator(points, values)(targets)
    np.testing.assert_array_equal(surface.predict(targets).value, expected)
    others = NearestNDInterpolator(points[1:], values[1:])
    assert surface.leave_one_out().value[0] == others(points[0])
