import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from reference import reference, sample
from terrafit.engine import InputError
from terrafit.engine.curves import Harmonics, Polynomials, fit_curve

DAM = sample("dam")


@pytest.mark.parametrize(
    "name, basis, weights",
    [
        ("cubic", Polynomials(3), None),
        ("orthogonal", Polynomials(3, "orthogonal"), None),
        ("weighted", Polynomials(1), DAM["temperature"]),
        ("harmonic", Harmonics(12, 1, trend=True), None),
    ],
)
def test_agrees_with_lm(name, basis, weights):
    expected = reference("series")[name]
    fit = fit_curve(DAM["month"], DAM["deformation"], basis, weights)
    table = np.column_stack([fit.stated.coefficients, fit.stated.std_errors, *fit.stated.t_test()])
    assert_allclose(table, expected["table"])
    assert_allclose([fit.stated.sigma, fit.r_squared], [expected["sigma"], expected["r_squared"]])
    assert_allclose(fit.predict(DAM["month"])[1], expected["std_error"])


def test_a_high_degree_far_from_the_origin():
    unit = np.linspace(-1, 1, 200)
    fit = fit_curve(5e6 + 10 * unit, np.cos(3 * unit), Polynomials(18))
    assert_allclose(fit.predict(5e6 + 10 * unit)[0], np.cos(3 * unit), atol=1e-9)


def test_legendre_coefficients():
    unit = np.linspace(-1, 1, 9)
    fit = fit_curve(3 + 2 * unit, 3 * unit**2, Polynomials(2, "legendre"))
    assert_allclose(fit.stated.coefficients, [1, 0, 2], atol=1e-12)


@given(st.integers(1, 4), st.integers(0, 99))
def test_forced_points_are_the_limit_of_great_weights(count, seed):
    random = np.random.default_rng(seed)
    x, z, forced = random.uniform(0, 5, 20), random.normal(size=20), np.arange(count) + 0.5
    wanted = random.normal(size=count)
    fit = fit_curve(x, z, Polynomials(3), through=(forced, wanted))
    assert_allclose(fit.predict(forced), [wanted, np.zeros(count)], atol=1e-10)
    heavy = np.polyfit([*x, *forced], [*z, *wanted], 3, w=[1] * 20 + [1e6] * count)
    assert_allclose(fit.stated.coefficients, heavy[::-1], atol=1e-5)
    assert fit.stated.freedom == 16 + count


def test_impossible_requests_are_named():
    x, z = DAM["month"], DAM["deformation"]
    with pytest.raises(InputError, match="THROUGH"):
        fit_curve(x, z, Polynomials(1), through=([1, 2, 3], [0, 1, 0]))
    with pytest.raises(InputError, match=r"dependent.*“sin 2” is zero"):
        fit_curve(x, z, Harmonics(4, 2))
    with pytest.raises(InputError, match=r"dependent.*“x.2” is a combination"):
        fit_curve(x % 2, z, Polynomials(2))
