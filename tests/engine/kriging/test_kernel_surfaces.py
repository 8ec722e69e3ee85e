"""Each solver against the bordered system, written out."""

import numpy as np
import pytest

from terrafit.engine import Runtime
from terrafit.engine.kriging import Kriging
from terrafit.engine.surface import Neighborhood, Samples
from terrafit.engine.surface.blocks import Blocks
from terrafit.engine.surface.targets import Targets

RANDOM = np.random.default_rng(5)
POINTS, VALUES = RANDOM.uniform(0, 10, (40, 2)), RANDOM.normal(size=(40, 3))
PLACES = np.vstack([RANDOM.uniform(-2, 12, (6, 2)), POINTS[:1]])
MODELS = {
    "0.2 Nug + 1 Exp(3, 90, 0.5)": lambda x, y: np.exp(-np.hypot(x, 2 * y) / 3),
    "0.2 Nug + 1 Pow(1.2)": lambda x, y: -(np.hypot(x, y) ** 1.2),
}
SOLVERS = {
    "dense": {},
    "local": {"neighborhood": Neighborhood(radius=1e3)},
    "blended": {"dense_limit": 10},
}


def written_out(text, nodes, weights, nugget):
    """The weights, the drift's share of their covariance with the error, and the variance."""

    def kernel(first, second):
        return MODELS[text](*(first[:, None] - second).transpose(2, 0, 1))

    def drift(points):
        x, y = points.T
        return np.column_stack([x**0, x, y, x * x, x * y, y * y])

    matrix, at_samples = kernel(POINTS, POINTS) + 0.2 * np.eye(40), drift(POINTS)
    cross = kernel(POINTS, nodes) @ weights + nugget * (nodes[0] == POINTS).all(axis=1)
    wanted = weights @ drift(nodes)
    whole = np.block([[matrix, at_samples], [at_samples.T, np.zeros((6, 6))]])
    found, multipliers = np.split(np.linalg.solve(whole, np.append(cross, wanted)), [40])
    prior = weights @ kernel(nodes, nodes) @ weights + nugget
    return found, multipliers @ wanted, prior - 2 * found @ cross + found @ matrix @ found


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("text", MODELS)
def test_other_values_multipliers_and_blocks(text, solver):
    surface = Kriging(text, 2, **SOLVERS[solver]).fit(Samples(POINTS, VALUES[:, 0]))
    weights, multipliers, _ = zip(*(written_out(text, at[None], np.ones(1), 0.2) for at in PLACES))
    targets, runtime = Targets(PLACES), Runtime()
    assert pytest.approx(np.array(weights) @ VALUES) == surface.reweigh(targets, VALUES, runtime).T
    assert surface.multiplier(targets, runtime) == pytest.approx(multipliers, abs=1e-9)

    sides = np.array([[2.0, 0.5], [0.0, 1.0]])
    nodes = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 12**0.5 @ sides
    weights, _, variance = zip(
        *(written_out(text, at + nodes, np.full(4, 0.25), 0) for at in PLACES)
    )
    found = surface.evaluate(Blocks(PLACES, sides, 2), True, runtime)
    assert found.value == pytest.approx(np.array(weights) @ VALUES[:, 0])
    assert found.std_error**2 == pytest.approx(variance)
