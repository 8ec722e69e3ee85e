"""The polynomial short cuts against plain sums and a plain solve."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from terrafit.engine import Runtime
from terrafit.engine.idw import InverseDistance
from terrafit.engine.kriging import Kriging
from terrafit.engine.surface import Anisotropy, Grid, Samples

GRID = Grid.covering((5e5, 6e6, 5e5 + 1000, 6e6 + 1000), 1000 / 128)
CELLS = GRID.lattice().points


def samples(count):
    random = np.random.default_rng(2)
    points = np.array([5e5, 6e6]) + 1000 * random.random((count, 2))
    points[0] = CELLS[700]
    return Samples(points, np.sin(points[:, 0] / 90) + random.normal(0, 0.2, count))


@pytest.mark.parametrize(("power", "ratio"), [(1, 1), (2, 1), (2, 0.3), (3.5, 1), (6, 1)])
def test_idw(power, ratio):
    data, runtime = samples(600), Runtime()
    surface = InverseDistance(power, anisotropy=Anisotropy(0, ratio)).fit(data)
    found = surface.predict_grid(GRID, runtime=runtime).value.ravel()
    weights = (cdist(CELLS[::7] / [ratio, 1], data.points / [ratio, 1]) + 1e-30) ** -power
    expected = weights @ data.values / weights.sum(axis=1)
    np.testing.assert_allclose(found[::7], expected, rtol=0, atol=1e-6 * np.ptp(data.values))
    assert "polynomials" in runtime.notes[0].text


@given(st.integers(0, 999), st.integers(2, 260), st.floats(0.3, 3), st.floats(0, 2))
def test_idw_of_clusters_on_any_lattice(seed, columns, aspect, spread):
    random = np.random.default_rng(seed)
    centres = 100 + 200 * spread * random.uniform(-1, 1, (3, 2))
    points = centres.repeat(1500, axis=0) + random.normal(0, 4, (4500, 2))
    values, grid = np.repeat([0.0, 1.0, 0.0], 1500), Grid(0, 200, 1, aspect, 230, columns)
    surface = InverseDistance().fit(Samples(points, values))
    found = surface.evaluate(grid.lattice(), False, Runtime()).value
    rows = random.integers(0, grid.cells, 200)
    weights = 1 / cdist(grid.lattice().points[rows], points, "sqeuclidean")
    np.testing.assert_allclose(found[rows], weights @ values / weights.sum(axis=1), 0, 1e-6)


@pytest.mark.parametrize(
    ("text", "nugget", "ratio", "covariance"),
    [
        ("0.1 Nug + 1 Sph(300)", 0.1, 1, lambda h: (h < 300) * (1 - h / 200 + (h / 300) ** 3 / 2)),
        ("1 Exp(150, 0, 0.5)", 0, 0.5, lambda h: np.exp(-h / 150)),
        ("0.05 Nug + 1 Gau(120)", 0.05, 1, lambda h: np.exp(-((h / 120) ** 2))),
        ("0.01 Pow(1.2)", 0, 1, lambda h: -0.01 * h**1.2),
    ],
)
def test_kriging_with_its_error(text, nugget, ratio, covariance):
    def terms(places):
        distance = cdist(data.points / [ratio, 1], places / [ratio, 1])
        drift = np.vstack([np.ones(len(places)), (places - CELLS[0]).T / 1000])
        return np.vstack([covariance(distance) + nugget * (distance == 0), drift])

    data, runtime = samples(400), Runtime()
    found = Kriging(text, 1).fit(data).predict_grid(GRID, error=True, runtime=runtime)
    left, right = terms(data.points), terms(CELLS[::7])
    weights = np.linalg.solve(np.hstack([left, np.vstack([left[-3:].T, np.zeros((3, 3))])]), right)
    variance = covariance(0) + nugget - np.sum(weights * right, axis=0)
    np.testing.assert_allclose(found.value.ravel()[::7], data.values @ weights[:-3], atol=1e-6)
    np.testing.assert_allclose(found.std_error.ravel()[::7] ** 2, variance, rtol=1e-6, atol=1e-11)
    assert any("errors through polynomials" in note.text for note in runtime.notes)
