import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from reference import reference, sample
from terrafit.engine import InputError, series

R = reference("series")
WAVE = np.array([0, 1.707, 1, -0.293, 0, 0.293, -1, -1.707, 0])
DAM = sample("dam")


def test_moving_averages_of_the_book():
    assert_allclose(series.moving_average(WAVE, 3)[:4], [np.nan, 0.902, 0.805, 0.236], atol=5e-4)
    expected = [np.nan, np.nan, 0.483, 0.541, 0, -0.541, -0.483, np.nan, np.nan]
    assert_allclose(series.moving_average(WAVE, 5), expected, atol=5e-4)


@given(st.integers(1, 12), st.integers(0, 99))
def test_moving_average_is_the_weighted_window(window, seed):
    values, half = np.random.default_rng(seed).normal(size=30), window // 2
    weights = np.ones(window) if window % 2 else np.convolve(np.ones(window), [0.5, 0.5])
    found = series.moving_average(values, window)[half : 30 - half]
    assert_allclose(found, np.convolve(values, weights / window, "valid"), atol=1e-12)


def test_a_window_skips_gaps_until_it_is_half_empty():
    values = np.array([1, 2, np.nan, 6, np.nan, np.nan, 4, 5])
    assert_allclose(series.moving_average(values, 3)[1:-1], [1.5, 4, np.nan, np.nan, np.nan, 4.5])


def test_decomposition_is_r_s():
    parts = series.decompose(np.array(R["arima"]["seasonal"]["values"]), 12)
    for name, expected in R["decompose"].items():
        assert_allclose(getattr(parts, name), np.array(expected, dtype=float), atol=1e-9)


def test_a_gap_does_not_leak_the_season_into_the_trend():
    season = np.tile([3.0, 1, -1, -5, 0, 2], 6)
    values = np.where(np.isin(np.arange(36), [9, 10, 24]), np.nan, 7 + season)
    parts = series.decompose(values, 6)
    assert_allclose(parts.season, season, atol=1e-8)
    assert_allclose(parts.trend[3:-3], 7)


def test_geometric_smoothing():
    found = series.geometric_smoothing(WAVE, 0.25)[[0, 1, 2, -1]]
    assert_allclose(found, [0, 0.42675, 0.570063, -0.345709], atol=1e-6)
    values = np.array([4, np.nan, 8])
    assert_allclose(series.geometric_smoothing(values, 0.5), [4, 4, 6])
    assert_allclose(series.geometric_smoothing(values, 0.5, from_zero=True), [2, 2, 5])


def test_differences_remove_polynomials_and_seasons():
    assert_allclose(series.differences(np.arange(5.0) ** 2, 2), [np.nan, np.nan, 2, 2, 2])
    assert_allclose(series.differences(np.tile([1.0, 5, 2], 3), lag=3)[3:], 0)


@pytest.mark.parametrize("name, gaps", [("acf", []), ("acf_gaps", [4, 5, 19])])
def test_correlogram_is_r_s(name, gaps):
    values = DAM["deformation"].copy()
    values[gaps] = np.nan
    found = series.correlogram(values, 9)
    assert_allclose(found.covariance, R[name]["covariance"])
    assert_allclose(found.correlation, R[name]["correlation"])
    assert_allclose(found.partial[1:], R[name]["partial"])


def test_white_noise_test_and_band():
    found = series.correlogram(DAM["deformation"])
    assert_allclose(np.array(found.ljung_box())[:, -1], R["ljung_box"])
    assert_allclose(found.band(), -1 / 36 + np.array([-1, 1]) * 1.959964 / 6, rtol=1e-6)
    rest = np.array([0, 1, 0.0001, -1, 0, 1, -0.0001, -1, 0])
    assert series.correlogram(rest).correlation[2] == pytest.approx(-0.75)


def test_correlations_of_the_book():
    y = [0.183, 0.165, 0.102, -0.006, 0.058, 0.048, 0.009, 0.053, 0.097, 0.153, 0.279]
    assert series.correlate(np.linspace(-0.5, 0.5, 11), y).r == pytest.approx(0.172671, abs=1e-6)
    table = sample("partial_correlation")
    partial = series.correlate(table["x"], table["y"], table["z"])
    assert (partial.r, partial.t_test()[0]) == pytest.approx((0.543644, 3.606370), abs=1e-6)


def test_correlation_tests_are_r_s():
    found = series.correlate(DAM["deformation"], DAM["pressure"])
    assert_allclose([found.r, *found.t_test(), *found.interval()], R["cor_test"])


def test_fisher_s_test_keeps_its_level():
    covariance, random = [[1, 0.7], [0.7, 1]], np.random.default_rng(5)
    draws = random.multivariate_normal([0, 0], covariance, (1500, 25))
    statistic, p_value = np.transpose([series.correlate(*d.T).fisher_test(0.7) for d in draws])
    assert abs(statistic.mean()) < 0.06
    assert 0.035 < np.mean(p_value < 0.05) < 0.065


def test_recursive_forecasts_of_a_first_order_model():
    values = series.Arma([0.7], []).simulate(60, seed=3)[0]
    found = series.lagged_regression(values, [], constant=False, previous=1, horizon=4)
    (slope,), (error,), steps = found.fit.coefficients, found.fit.std_errors, np.arange(1, 5)
    assert slope == pytest.approx(values[1:] @ values[:-1] / (values[:-1] @ values[:-1]))
    assert_allclose(found.prediction[60:], values[-1] * slope**steps)
    shocks = found.fit.sigma**2 * (1 - slope ** (2 * steps)) / (1 - slope**2)
    estimation = (steps * slope ** (steps - 1) * values[-1] * error) ** 2
    assert_allclose(found.std_error[60:] ** 2, shocks + estimation)


def test_held_back_values_are_not_seen():
    def predictions(response):
        drivers = [series.Predictor("pressure", DAM["pressure"], [0, 1])]
        return series.lagged_regression(response, drivers, previous=2, holdout=4).prediction

    changed = np.append(DAM["deformation"][:32], [0, 0, 0, 0])
    assert_allclose(predictions(changed), predictions(DAM["deformation"]))


def test_a_field_that_the_controls_determine_is_refused():
    with pytest.raises(InputError, match="CONTROL_FIELDS"):
        series.correlate(DAM["month"], DAM["pressure"], 2 * DAM["month"] + 1)
