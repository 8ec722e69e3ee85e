import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

from reference import sample
from terrafit.engine import Runtime
from terrafit.engine.kriging import BoxCox, Kriging, KrigingVariant, NormalScores, areas
from terrafit.engine.kriging.areas import Area
from terrafit.engine.surface import Grid, Neighborhood, Samples
from terrafit.engine.surface.targets import Targets

ZINC = sample("meuse")["zinc"]


def square(left, side, count):
    nodes = Grid.covering((left, left, left + side, left + side), side / count).lattice().points
    return Area(Targets(nodes), np.full(len(nodes), 1 / len(nodes)))


def test_the_fitted_power_is_scipys():
    values = np.random.default_rng(1).gamma(2, 3, 300)
    assert BoxCox.fitted(values).power == pytest.approx(stats.boxcox(values)[1], abs=0.005)


def test_the_square_root_has_the_moments_of_a_squared_normal():
    transform, centre, variance = BoxCox(0.5), np.array([18.0]), np.array([4.0])
    assert transform.mean(centre, variance) == pytest.approx([101])
    assert transform.deviation(centre, variance) ** 2 == pytest.approx([402])


@pytest.mark.parametrize("values", [ZINC, np.maximum(ZINC - 300, 0)])
def test_normal_scores_give_back_the_histogram(values):
    transform = NormalScores(values)
    assert transform.mean(np.zeros(1), np.ones(1)) == pytest.approx([values.mean()], 0.02)
    assert stats.norm.sf(transform.threshold(0)) == pytest.approx(np.mean(values > 0), abs=0.005)
    assert transform.floor >= 0


@given(st.lists(st.integers(-20, 20), min_size=2, max_size=40).filter(lambda v: len(set(v)) > 1))
def test_normal_scores_rise_and_return(numbers):
    values = np.array(numbers, float)
    transform = NormalScores(values)
    assert transform.inverse(transform.forward(values)) == pytest.approx(values)
    assert (np.diff(transform.inverse(np.linspace(-10, 10, 200))) >= 0).all()


@pytest.mark.parametrize("transform", [BoxCox(), BoxCox(0.3)])
def test_the_way_back_is_unbiased_where_the_mean_is_uncertain(transform):
    # With one sample the predicted score is that sample's, whose own way back is unbiased.
    method = KrigingVariant(Kriging("0.3 Nug + 1 Exp(5)"), transform)
    assert method.fit(Samples([[0, 0]], [7.0])).predict([[9, 0]]).value == pytest.approx([7])
    # With two, their mean varies less than the truth. Averaged over its distribution:
    centre, spread = 4.0, np.sqrt((1.3 + np.exp(-2)) / 2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    values = np.maximum(transform.inverse(centre + spread * nodes), 1e-9)
    found = [method.fit(Samples([[0, 0], [10, 0]], [v, v])).predict([[5, 3]]).value for v in values]
    truth = stats.norm(centre, 1.3**0.5).expect(transform.inverse, lb=-8, ub=16)
    assert np.average(np.ravel(found), weights=weights) == pytest.approx(truth, 1e-4)


def test_a_transformed_square_is_its_area():
    samples = Samples(
        np.column_stack([sample("meuse")[axis] for axis in "xy"]) - (179e3, 330e3), ZINC
    )
    kriging = Kriging("0.05 Nug + 0.59 Sph(900)")
    blocks = (
        KrigingVariant(kriging, BoxCox(), 60).fit(samples).predict([[530, 530], [0, 0]], error=True)
    )
    area = KrigingVariant(kriging, BoxCox()).fit(samples).area_mean(square(500, 60, 20))
    assert blocks.value[:1] == pytest.approx(area.value, 0.002)
    assert blocks.std_error[:1] == pytest.approx(area.std_error, 0.03)


def test_the_mean_of_a_lognormal_area_is_distributed_as_in_simulation():
    random, area = np.random.default_rng(2), square(2, 4, 12)
    points, nodes = random.uniform(0, 10, (12, 2)), area.nodes.points
    matrix, cross = np.exp(-cdist(points, points) / 4), np.exp(-cdist(nodes, points) / 4)
    scores, weights = (
        random.multivariate_normal(np.zeros(12), matrix),
        cross @ np.linalg.inv(matrix),
    )
    posterior = weights @ scores, np.exp(-cdist(nodes, nodes) / 4) - weights @ cross.T
    means = np.exp(random.multivariate_normal(*posterior, 20_000)).mean(axis=1)
    method = KrigingVariant(Kriging("1 Exp(4)", mean=0), BoxCox())
    found = method.fit(Samples(points, np.exp(scores))).area_mean(area)
    assert found.value == pytest.approx([means.mean()], 0.01)
    assert found.std_error == pytest.approx([means.std()], 0.1)
    assert found.quantile(0.9) == pytest.approx([np.quantile(means, 0.9)], 0.03)


@pytest.mark.parametrize("solver", [{"dense_limit": 100}, {"neighborhood": Neighborhood(24)}])
def test_an_area_solved_in_parts_is_near_the_whole(solver, monkeypatch):
    monkeypatch.setattr(areas, "PART_SAMPLES", 500)
    random, text, runtime = np.random.default_rng(3), "0.1 Nug + 1 Exp(3)", Runtime()
    points, area = random.uniform(0, 10, (1000, 2)), square(0.5, 9, 60)
    samples = Samples(points, np.sin(points[:, 0]) + random.normal(0, 0.3, 1000))
    whole = KrigingVariant(Kriging(text)).fit(samples).area_mean(area)
    parts = KrigingVariant(Kriging(text, **solver)).fit(samples).area_mean(area, runtime)
    assert "in parts" in runtime.notes[-1].text
    assert parts.value == pytest.approx(whole.value, abs=0.1 * whole.std_error[0])
    assert parts.std_error == pytest.approx(whole.std_error, 0.05)
