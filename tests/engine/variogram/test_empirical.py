import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from reference import meuse, reference, sample
from terrafit.engine import InputError, Runtime
from terrafit.engine.surface import Samples
from terrafit.engine.variogram import Lags, empirical_variogram
from terrafit.engine.variogram.empirical import residuals
from terrafit.engine.variogram.views import variogram_cloud, variogram_map

GSTAT = reference("kriging")
LAGS = {
    "own": Lags(1000, 10),
    "robust": Lags(robust=True),
    "directions": Lags(azimuths=(0, 45, 90, 135)),
    "narrow": Lags(azimuths=(30,), tolerance=10),
}


@pytest.mark.parametrize("name", GSTAT["variograms"])
def test_classes_equal_gstats(name):
    samples = Samples(*meuse(), sample("meuse")["dist"] if name == "external" else None)
    found = empirical_variogram(residuals(samples, int(name == "plane")), LAGS.get(name))
    expected = GSTAT["variograms"][name]
    assert found.pairs.tolist() == expected["np"]
    np.testing.assert_allclose(found.distance, expected["dist"], rtol=1e-9)
    np.testing.assert_allclose(found.semivariance, expected["gamma"], rtol=1e-9)


def test_cloud_equals_gstats():
    cloud = variogram_cloud(Samples(*meuse()), 100, Runtime())
    np.testing.assert_allclose(cloud.distance, sorted(GSTAT["cloud"]["dist"]))
    np.testing.assert_allclose(np.sort(cloud.semivariance), sorted(GSTAT["cloud"]["gamma"]))


def test_map_equals_gstats():
    found = variogram_map(Samples(*meuse()), 1001, 5, Runtime())
    dx, dy, gamma = (np.array(GSTAT["map"][name], float) for name in ("dx", "dy", "gamma"))
    rows, columns = (np.rint(5 + steps / 200.2).astype(int) for steps in (-dy, dx))
    np.testing.assert_allclose(found.semivariance[rows, columns], gamma)


def test_a_class_holds_its_upper_end():
    found = empirical_variogram(Samples(np.arange(4.0), [0.0, 1, 4, 9]), Lags(3, 3))
    assert found.pairs.tolist() == [3, 2, 1]
    assert found.semivariance.tolist() == [35 / 6, 20, 40.5]


@given(st.integers(0, 999), st.integers(2, 900), st.floats(0.05, 1.5))
def test_blocks_find_every_pair_once(seed, count, cutoff):
    random = np.random.default_rng(seed)
    points, values = random.random((count, 2)), random.normal(size=count)
    found = empirical_variogram(Samples(points, values), Lags(cutoff, 7))
    squares = pdist(values[:, None], "sqeuclidean")[pdist(points) <= cutoff]
    assert found.pairs.sum() == len(squares)
    assert 2 * found.pairs @ found.semivariance == pytest.approx(squares.sum())


def test_too_many_pairs_are_thinned_and_that_is_said():
    random, runtime = np.random.default_rng(0), Runtime()
    samples = Samples(random.random((5000, 2)), random.normal(size=5000))
    found = empirical_variogram(samples, None, runtime, max_pairs=2e5)
    assert found.pairs.sum() == pytest.approx(2e5, rel=0.1)
    assert "of the 5,000 samples" in runtime.notes[0].text


@pytest.mark.parametrize(
    ("settings", "name"),
    [({"cutoff": 0}, "CUTOFF"), ({"count": 10**6}, "LAGS"), ({"tolerance": 91}, "TOLERANCE")],
)
def test_bad_settings_are_named(settings, name):
    with pytest.raises(InputError, match=name):
        Lags(**settings)
