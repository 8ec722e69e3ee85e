import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

from terrafit.engine import InputError, Runtime
from terrafit.engine.kriging import Kriging
from terrafit.engine.surface import Grid, Neighborhood, Samples
from terrafit.engine.variogram import Structure, Variogram

SEEDS = st.integers(0, 9999)
MODELS = st.sampled_from(["0.1 Nug + 1 Sph(40)", "1 Exp(20, 30, 0.4)", "1 Pow(1.3)", "1 Cub(9)"])
# In a corner only one sector fills, and it alone must determine a drift of seven terms.
SEARCHES = st.sampled_from([Neighborhood(), Neighborhood(14), Neighborhood(40, sectors=4)])


def scattered(seed, count=60):
    random = np.random.default_rng(seed)
    return 100 * random.random((count, 2)), random.normal(size=count), 100 * random.random((20, 2))


@given(SEEDS, MODELS, SEARCHES, st.integers(0, 2))
def test_exact_at_the_samples(seed, model, search, degree):
    points, values, _ = scattered(seed)
    surface = Kriging(model, degree, neighborhood=search).fit(Samples(points, values))
    found = surface.predict(points, error=True)
    np.testing.assert_allclose(found.value, values, atol=1e-7)
    np.testing.assert_allclose(surface.predict(points).value, values, atol=1e-7)
    assert not found.std_error.any()


@given(SEEDS, MODELS, SEARCHES)
def test_the_drift_is_reproduced(seed, model, search):
    def drift(places):
        x, y = places.T
        return 3 + x - 2 * y + x * y / 50 - 7 * np.sin(x / 9), np.sin(x / 9)

    points, _, targets = scattered(seed)
    surface = Kriging(model, 2, neighborhood=search).fit(Samples(points, *drift(points)))
    expected, covariate = drift(targets)
    np.testing.assert_allclose(surface.predict(targets, covariate).value, expected, atol=1e-6)


@given(SEEDS, st.floats(0, 360), st.floats(-3, 3), st.sampled_from([None, 12]), st.integers(0, 1))
def test_shift_rotation_scale_and_row_order_change_nothing(seed, turn, digits, count, degree):
    def kriged(points, values, targets, reach, azimuth):
        model = Variogram([Structure("Sph", 1, reach, azimuth, 0.5)], 0.1)
        surface = Kriging(model, degree, None, Neighborhood(count)).fit(Samples(points, values))
        found = surface.predict(targets, error=True)
        return found.value, found.std_error

    def moved(places):
        turned = (places[:, 0] + 1j * places[:, 1]) * np.exp(-1j * np.radians(turn)) + 5e5 + 6e6j
        return np.column_stack([turned.real, turned.imag]) * 10**digits

    points, values, targets = scattered(seed)
    order = np.random.default_rng(seed).permutation(len(points))
    after = kriged(moved(points)[order], values[order], moved(targets), 50 * 10**digits, 20 + turn)
    np.testing.assert_allclose(after, kriged(points, values, targets, 50, 20), atol=1e-7)


@given(SEEDS, MODELS, SEARCHES, st.integers(0, 1))
def test_leave_one_out_equals_a_refit(seed, model, search, degree):
    points, values, _ = scattered(seed)
    method = Kriging(model, degree, neighborhood=search)
    closed = method.fit(Samples(points, values)).leave_one_out()
    refit = method.fit(Samples(points[1:], values[1:])).predict(points[:1], error=True)
    assert closed.value[0] == pytest.approx(refit.value[0], abs=1e-7)
    assert closed.std_error[0] == pytest.approx(refit.std_error[0], rel=1e-6)


@pytest.mark.parametrize("count", [None, 25])
@pytest.mark.parametrize(
    ("text", "kernel", "degree"),
    [("1 Gen(2)", "thin_plate_spline", 1), ("1 Gen(3)", "cubic", 1), ("1 Gen(5)", "quintic", 2)],
)
def test_generalised_covariances_are_scipys_splines(text, kernel, degree, count):
    points, values, targets = scattered(3)
    surface = Kriging(text, degree, None, Neighborhood(count)).fit(Samples(points, values))
    expected = RBFInterpolator(points, values, neighbors=count, kernel=kernel, degree=degree)
    np.testing.assert_allclose(surface.predict(targets).value, expected(targets), atol=1e-6)


def test_the_error_of_a_generalised_covariance():
    # Between two samples the drift alone gives weights of 1/2: 2·(1/4)·2³ - 2·2·(1/2)·1³ = 2.
    surface = Kriging("1 Gen(3)", 1).fit(Samples([0.0, 2.0], [5.0, 7.0]))
    found = surface.predict([1.0], error=True)
    assert (found.value[0], found.std_error[0] ** 2) == pytest.approx((6, 2))


def test_walders_example():
    method = Kriging("3.4321 Nug + 1.3121 Lin(0)", neighborhood=Neighborhood(2))
    found = method.fit(Samples(np.arange(6.0), [7, 3, 6, 7, 0, 3])).predict([0.5], error=True)
    assert (found.value[0], found.std_error[0] ** 2) == pytest.approx((5, 5.8042))


@pytest.mark.parametrize("count", [None, 16])
def test_close_samples_under_a_gaussian_model_are_regularised(count):
    points, _, targets = scattered(5, 100)
    points[1] = points[0] + 1e-6
    values, runtime = np.sin(points[:, 0] / 20) + 0.1 * (np.arange(100) == 1), Runtime()
    method = Kriging("1 Gau(40)", neighborhood=Neighborhood(count))
    found = method.fit(Samples(points, values), runtime).predict(targets, error=True)
    np.testing.assert_allclose(found.value, np.sin(targets[:, 0] / 20), atol=0.15)
    assert (found.std_error >= 0).all()
    assert any("nearly singular" in note.text for note in runtime.notes)


@pytest.mark.parametrize("count", [None, 16])
def test_constant_values_give_that_constant(count):
    points, _, targets = scattered(5)
    surface = Kriging(neighborhood=Neighborhood(count)).fit(Samples(points, np.full(60, 7.1)))
    found = surface.predict(targets, error=True)
    np.testing.assert_allclose([found.value - 7.1, found.std_error], 0, atol=1e-12)


def test_above_the_dense_limit_the_blend_is_close_to_the_whole_system(monkeypatch):
    random = np.random.default_rng(0)
    points = 100 * random.random((1500, 2))
    samples = Samples(points, np.sin(points[:, 0] / 7) * np.cos(points[:, 1] / 5))
    method, grid, runtime = Kriging("1 Exp(30)"), Grid.covering((0, 0, 100, 100), 2), Runtime()
    whole = method.fit(samples).predict_grid(grid, error=True)
    monkeypatch.setattr("terrafit.engine.kernels.fitting.DENSE_LIMIT", 1000)
    blended = method.fit(samples, runtime).predict_grid(grid, error=True)
    assert "blend" in runtime.notes[0].text
    assert (np.abs(blended.value - whole.value) < 0.05 * whole.std_error).all()
    np.testing.assert_allclose(blended.std_error, whole.std_error, rtol=0.01)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (Kriging("1 Pow(1)", mean=0), "no sill"),
        (Kriging("1 Gen(3)"), "DRIFT_DEGREE"),
        (Kriging("0 Nug"), "values vary"),
        (Kriging("1 Exp(3)", 1), "straight line"),
    ],
)
def test_impossible_systems_are_explained(method, words):
    with pytest.raises(InputError, match=words):
        method.fit(Samples(np.outer(np.arange(9.0), [1, 2]), np.arange(9.0) ** 2))
