"""A lattice is filled by cutting triangles along its rows; scattered places are searched for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import LinearNDInterpolator

from terrafit.engine import Runtime
from terrafit.engine.surface import Grid, Samples
from terrafit.engine.triangulation import NaturalNeighbor, Tin

CORNER = np.array([5e5, 6e6])
GRID = Grid(CORNER[0] - 10.5, CORNER[1] + 110.5, 1, 1, 121, 121)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(3, 900), st.sampled_from([0.02, 1, 30]))
def test_a_linear_tin_is_scipys(seed, count, stretch):
    generator = np.random.default_rng(seed)
    points = CORNER + 50 + generator.normal(0, 25, (count, 2)) * [stretch, 1]
    values = generator.normal(size=count)
    surface = Tin().fit(Samples(points, values))
    expected = LinearNDInterpolator(points - CORNER, values)(GRID.lattice().points - CORNER)
    assert surface.network.mesh.spans(GRID.lattice()) is not None
    assert_allclose(surface.predict_grid(GRID).value.ravel(), expected, atol=1e-7)


@pytest.mark.parametrize("method", [Tin(), Tin(smooth=True), Tin(max_edge=30), NaturalNeighbor()])
@pytest.mark.parametrize("sides", [[[10, 0], [0, 10]], [[5, 5], [-5, 5]], [[7, 1], [-2, 9]]])
def test_nodes_on_samples_sides_and_the_hull_have_their_value(method, sides):
    steps = np.dstack(np.meshgrid(*[np.arange(-5, 6)] * 2)).reshape(-1, 2)
    points = CORNER + 50 + steps @ sides
    found = method.fit(Samples(points, (points - CORNER) @ [2, -3])).predict_grid(GRID).value
    nodes = GRID.lattice().points - CORNER
    inside = np.abs((nodes - 50) @ np.linalg.inv(sides)).max(axis=1) <= 5 + 1e-9
    assert_allclose(found.ravel(), np.where(inside, nodes @ [2, -3], np.nan), atol=1e-5)


def test_a_lattice_beside_the_samples_is_empty():
    surface = Tin().fit(Samples(CORNER + np.array([[900, 0], [990, 0], [900, 50]]), np.arange(3.0)))
    assert np.isnan(surface.evaluate(GRID.lattice(), False, Runtime()).value).all()


def test_ground_between_samples_of_zero_is_exactly_zero():
    points = CORNER + np.dstack(np.meshgrid(*[np.arange(0, 101, 5)] * 2)).reshape(-1, 2)
    values = np.maximum(np.sin(points[:, 0] / 9) * np.cos(points[:, 1] / 7), 0)
    found = Tin().fit(Samples(points, values)).predict_grid(GRID).value
    assert np.nanmin(found) == 0 and found[found > 0].min() > 1e-9
