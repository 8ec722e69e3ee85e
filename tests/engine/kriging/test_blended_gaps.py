import numpy as np
import pytest

from terrafit.engine import Runtime
from terrafit.engine.kernels.blended import BlendedSurface
from terrafit.engine.kernels.dense import DenseSurface
from terrafit.engine.surface import Samples
from terrafit.engine.variogram import parse_variogram
from terrafit.engine.variogram.covariance import kernel_model

MODEL = kernel_model(parse_variogram("0.01 Nug + 1 Exp(40)"))


@pytest.fixture(scope="module")
def around_a_gap():
    points = np.indices((60, 60)).reshape(2, -1).T.astype(float)
    points = points[np.hypot(*((points - 30) / (22, 15)).T) > 1]
    root = np.linalg.cholesky(MODEL.matrix(points))
    return Samples(points, root @ np.random.default_rng(0).normal(size=len(points)))


def test_a_gap_is_filled_as_by_the_whole_system(around_a_gap):
    targets = np.random.default_rng(1).uniform((15, 20), (45, 40), (200, 2))
    whole, blend = (
        kind(MODEL, around_a_gap, Runtime()).predict(targets, error=True)
        for kind in (DenseSurface, BlendedSurface)
    )
    assert (np.abs(blend.value - whole.value) < 0.2 * whole.std_error).all()
    np.testing.assert_allclose(blend.std_error, whole.std_error, rtol=0.01)


def test_value_and_error_have_no_steps(around_a_gap):
    """A step stays as high when the stride shrinks, while a slope's rise shrinks with it."""
    surface, rises = BlendedSurface(MODEL, around_a_gap, Runtime()), []
    for count in (2000, 20_000):
        x = np.linspace(-5, 65, count)
        found = surface.predict(np.column_stack([x, np.full(count, 33.5)]), error=True)
        rises.append(np.abs(np.diff([found.value, found.std_error])).max(axis=1))
    assert (rises[1] < 0.11 * rises[0]).all()
