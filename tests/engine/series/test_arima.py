import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats

from reference import reference
from terrafit.engine import Cancelled, InputError, Runtime
from terrafit.engine.series import Arima, Arma
from terrafit.engine.series.likelihood import Likelihood

CASES = reference("series")["arima"]


def fitted(case):
    model = Arima(*case["order"], int(case["trend"]), case["season"] or None)
    return model.fit(np.array(case["values"], dtype=float))


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_r(name):
    case = CASES[name]
    fit, error = fitted(case), np.array(case["forecast_error"])
    ahead = fit.forecast(15)
    assert (np.abs(ahead.value - case["forecast"]) < 0.01 * error).all()
    assert_allclose(ahead.std_error, error, rtol=1e-3)
    assert fit.log_likelihood == pytest.approx(case["log_likelihood"], abs=1e-3)
    assert fit.sigma == pytest.approx(case["sigma"], rel=1e-4)
    # R states the season as a mean for each month.
    shared = slice(1 if case["season"] else None)
    assert_allclose(fit.coefficients[shared], case["coefficients"][shared], atol=1e-3)
    assert_allclose(fit.std_errors[shared], case["std_errors"][shared], rtol=0.02)
    if "gaps" not in name:
        assert_allclose(fit.residuals[-5:], case["residuals"], atol=1e-3 * fit.sigma)


@given(st.integers(0, 3), st.integers(0, 3), st.integers(0, 10), st.integers(0, 999))
def test_likelihood_is_the_normal_density_of_the_measured_values(p, q, missing, seed):
    random = np.random.default_rng(seed)
    process = Arma(random.uniform(-0.3, 0.3, p), random.uniform(-1.5, 1.5, q))
    values, gaps = random.normal(size=25), random.permutation(25) < missing
    found = Likelihood(values[None], gaps, 0).profile(process)
    response = process.impulse_response(600)
    covariance = linalg.toeplitz(np.correlate(response, response, "full")[599:624])
    density = stats.multivariate_normal(cov=found.variance * covariance[~gaps][:, ~gaps])
    assert found.log_likelihood == pytest.approx(density.logpdf(values[~gaps]))


@pytest.mark.parametrize("offset, scale", [(5e6, 1e-2), (0, 1e-9), (-3e9, 1e8)])
def test_forecasts_follow_the_unit_of_the_values(offset, scale):
    case = CASES["integrated"]
    moved = fitted({**case, "values": offset + scale * np.array(case["values"])}).forecast(15)
    assert_allclose((moved.value - offset) / scale, case["forecast"], atol=2e-3)


def test_orders_are_recovered():
    values = Arma([0.9, -0.6], []).simulate(600, seed=2)[0]
    assert Arima(max_order=2).fit(values).model.describe() == "ARIMA(2,0,0)"
    walk = Arma([], [0.6]).simulate(600, seed=2)[0].cumsum()
    assert Arima(max_order=2).fit(walk).model.describe() == "ARIMA(0,1,1)"
    assert Arima(0, None, 1).fit(walk.cumsum()).model.differences == 2


def test_aicc_is_that_of_r_s_likelihood():
    case = CASES["arma21"]
    fit = Arima(2, 0, None, max_order=1).fit(np.array(case["values"]))
    expected = -2 * case["log_likelihood"] + 2 * 5 + 2 * 5 * 6 / (150 - 5 - 1)
    assert fit.aicc == pytest.approx(expected, abs=1e-3)
    assert fit.candidates[0] == pytest.approx((2, 1, expected), abs=1e-2)


def test_futures_have_the_forecast_s_distribution():
    case = CASES["integrated_gaps"]
    futures = fitted(case).forecast(15).simulate(20_000, seed=4)
    error = np.array(case["forecast_error"])
    assert (np.abs(futures.mean(axis=0) - case["forecast"]) < 0.03 * error).all()
    assert_allclose(futures.std(axis=0), error, rtol=0.02)


def test_simulation_is_stationary_from_the_first_value():
    process = Arma([0.6, -0.3], [0.4])
    covariance = process.autocovariance(6)
    assert_allclose(covariance / covariance[0], reference("series")["arma_acf"], atol=1e-10)
    drawn = np.cov(process.simulate(7, 60_000).T)
    assert_allclose(drawn, linalg.toeplitz(covariance), atol=0.04)
    assert Arma([0.8], []).autocovariance(0) == pytest.approx([1 / (1 - 0.64)])


@pytest.mark.parametrize(
    "model, values, words",
    [
        (Arima(), [1, 2, 4], "too short"),
        (Arima(3, 0, 3), [1, 2, 4, 3, 5, 1, 2], "Lower AR_ORDER"),
        (Arima(), [3] * 30, "constant"),
        (Arima(trend=1), range(30), "exactly"),
        (Arima(season=3), [1, 2, np.nan, 2, 4, np.nan, 3, 1, np.nan, 2, 5], "never measured"),
    ],
)
def test_refusals(model, values, words):
    with pytest.raises(InputError, match=words):
        model.fit(np.array(values, dtype=float))


def test_a_fit_can_be_cancelled():
    with pytest.raises(Cancelled):
        Arima(2, 0, 1).fit(np.array(CASES["arma21"]["values"]), Runtime(is_cancelled=lambda: True))
