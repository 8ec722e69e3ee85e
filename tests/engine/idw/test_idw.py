import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference import meuse, reference
from terrafit.engine.idw import InverseDistance
from terrafit.engine.surface import Neighborhood, Samples

GSTAT = reference("kriging")
PROFILE = Samples([1.0, 4, 7, 10], [0.1, 0.2, -0.1, -0.2])


@pytest.mark.parametrize(
    ("name", "power", "count"), [("all", 2, None), ("cubed", 3, None), ("nearest", 2, 7)]
)
def test_equals_gstat(name, power, count):
    surface = InverseDistance(power, neighborhood=Neighborhood(count)).fit(Samples(*meuse()))
    targets = np.column_stack([GSTAT["targets"]["x"], GSTAT["targets"]["y"]])
    np.testing.assert_allclose(surface.predict(targets).value, GSTAT["idw"][name], rtol=1e-9)


@pytest.mark.parametrize(("radius", "expected"), [(None, 0.091855), (6, 0.100503)])
def test_walders_example(radius, expected):
    surface = InverseDistance(1, neighborhood=Neighborhood(radius=radius)).fit(PROFILE)
    assert surface.predict([1.3]).value[0] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("count", [None, 3])
def test_smoothing_is_added_to_the_power_of_distance(count):
    surface = InverseDistance(2, 9, neighborhood=Neighborhood(count)).fit(PROFILE)
    weights = 1 / np.array([9, 18, 45, 90][:count])
    expected = weights @ PROFILE.values[:count] / weights.sum()
    assert surface.predict([1.0]).value[0] == pytest.approx(expected)


def test_sectors_reach_past_a_cluster():
    points = [[1, 1], [1.1, 1], [1, 1.1], [1.1, 1.1], [5, -5], [-5, -5], [-5, 5]]
    method = InverseDistance(0, neighborhood=Neighborhood(4, sectors=4))
    surface = method.fit(Samples(points, [0, 9, 9, 9, 4, 8, 12]))
    assert surface.predict([[0, 0]]).value[0] == pytest.approx(6)


@given(st.integers(0, 999), st.floats(0.1, 300), st.sampled_from([None, 5]))
def test_exact_bounded_and_left_out_like_a_refit(seed, power, count):
    random = np.random.default_rng(seed)
    points, values = 1e4 * random.random((30, 2)), random.normal(size=30)
    method = InverseDistance(power, neighborhood=Neighborhood(count))
    surface = method.fit(Samples(points, values))
    np.testing.assert_allclose(surface.predict(points).value, values)
    between = surface.predict(1e4 * random.random((30, 2))).value
    assert values.min() - 1e-12 <= between.min() and between.max() <= values.max() + 1e-12
    refit = method.fit(Samples(points[1:], values[1:])).predict(points[:1])
    assert surface.leave_one_out().value[0] == pytest.approx(refit.value[0])
