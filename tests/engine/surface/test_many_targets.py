"""What is shared between close targets, or kept between tiles, changes no result."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from terrafit.engine import Runtime
from terrafit.engine.kernels.blended import BlendedSurface
from terrafit.engine.kriging import Kriging
from terrafit.engine.surface import Grid, Neighborhood, Samples
from terrafit.engine.surface.anisotropy import Frame
from terrafit.engine.surface.neighbors import Search
from terrafit.engine.surface.targets import Targets
from terrafit.engine.variogram.covariance import kernel_model

GRID = Grid.covering((-10, -10, 110, 110), 2.5)


def clustered(count):
    generator = np.random.default_rng(4)
    points = 100 * generator.random((count, 2)) ** 2
    return Samples(points, np.sin(points[:, 0] / 9) + generator.normal(0, 0.2, count))


@pytest.mark.parametrize("huddles", [None, np.arange(GRID.cells) // 3])
@pytest.mark.parametrize("radius", [None, 6, 27])
def test_the_search_finds_the_nearest_where_the_density_varies(radius, huddles):
    data, places = clustered(900), GRID.lattice().points
    search = Search(Frame(data), Neighborhood(12, radius))
    found = np.vstack([batch.squared for batch in search.batches(places, Runtime(), None, huddles)])
    expected = np.sort(cdist(places, data.points), axis=1)[:, :12]
    expected[expected > (radius or np.inf)] = np.inf
    assert_allclose(found, expected**2)


def test_local_kriging_of_a_grid_solves_each_cells_own_system():
    data, places = clustered(3000), GRID.lattice().points
    surface = Kriging("0.1 Nug + 1 Exp(20)", neighborhood=Neighborhood(16)).fit(data)
    found = surface.predict(places, error=True)
    for row in range(0, len(places), 37):
        distances = cdist(places[[row]], data.points)[0]
        near = np.argsort(distances)[:16]
        left = np.pad(np.exp(-cdist(*[data.points[near]] * 2) / 20) + np.eye(16) / 10, (0, 1))
        left[16, :16] = left[:16, 16] = 1
        right = np.append(np.exp(-distances[near] / 20), 1)
        weights = np.linalg.solve(left, right)
        assert found.value[row] == pytest.approx(weights[:16] @ data.values[near], abs=1e-10)
        assert found.std_error[row] ** 2 == pytest.approx(1.1 - weights @ right, abs=1e-10)


@pytest.mark.parametrize("text", ["0.1 Nug + 1 Exp(20)", "0.1 Nug + 1 Exp(20, 30, 0.5)"])
def test_a_blend_is_the_same_in_tiles_and_at_scattered_places(text):
    runtime, model = Runtime(), kernel_model(Kriging(text).variogram, 1)
    surface = BlendedSurface(model, clustered(900), runtime)
    size = len(pickle.dumps(surface))
    whole = surface.evaluate(Targets(GRID.lattice().points), True, runtime)
    expected = np.reshape([whole.value, whole.std_error], (2, *GRID.shape))
    for tile in GRID.tiles(20):
        found = surface.evaluate(GRID.lattice(tile), True, runtime)
        own = expected[(slice(None), *tile.slices)].reshape(2, -1)
        assert_allclose([found.value, found.std_error], own, atol=1e-10)
    assert len(pickle.dumps(surface)) < 1.1 * size


@given(st.integers(1, 3000), st.integers(1, 3000), st.booleans())
def test_tiles_suit_a_geotiff_and_cover_the_grid(rows, columns, larger):
    grid = Grid(0, 0, 1, 1, rows, columns)
    grid = grid.in_larger_tiles() if larger else grid
    assert grid.tile_size % 16 == 0 and grid.tile_size <= 512
    assert sum(tile.rows * tile.columns for tile in grid.tiles()) == rows * columns
