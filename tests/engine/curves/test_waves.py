import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from reference import reference
from terrafit.engine import Runtime
from terrafit.engine.curves import Wavelet, fourier_series
from terrafit.engine.curves.fourier import refined_period
from terrafit.engine.curves.wavelet import daubechies

PYWAVELETS = reference("wavelets")


def two_waves(x):
    return 3 + 2 * np.cos(2 * np.pi * x / 20) - 0.5 * np.sin(2 * np.pi * x / 5)


@pytest.mark.parametrize("even", [True, False])
def test_known_waves_are_recovered(even):
    x = (
        np.arange(40.0)
        if even
        else np.append(0, np.sort(np.random.default_rng(1).uniform(0, 40, 90)))
    )
    found = fourier_series(x, two_waves(x), period=None if even else 40)
    assert_allclose(found.a, [6, 0, 2, 0, 0, 0, 0, 0, 0], atol=1e-10)
    assert_allclose(found.b, [0, 0, 0, 0, 0, 0, 0, 0, -0.5], atol=1e-10)
    assert_allclose(found(x + 0.3), two_waves(x + 0.3))


@given(st.integers(3, 40), st.integers(0, 99))
def test_all_harmonics_give_the_values_back(count, seed):
    x, z = np.arange(count) / 7, np.random.default_rng(seed).normal(size=count)
    found = fourier_series(x, z, count // 2)
    assert_allclose([found.approximation, found(x)], [z, z], atol=1e-10)
    assert found.shares.sum() == pytest.approx(1)


@given(st.integers(0, 99))
def test_the_uneven_spectrum_is_each_wave_s_own_fit(seed):
    random = np.random.default_rng(seed)
    x, z = np.sort(random.uniform(0, 9, 30)), random.normal(size=30)
    found = fourier_series(x, z, 2)
    for k, (amplitude, share) in enumerate(zip(found.amplitudes, found.shares), 1):
        angle = 2 * np.pi * k * x / found.period
        design = np.column_stack([np.cos(angle), np.sin(angle), np.ones(30)])
        weights, squares, *_ = np.linalg.lstsq(design, z, rcond=None)
        expected = np.hypot(*weights[:2]), 1 - squares[0] / (30 * z.var())
        assert (amplitude, share) == pytest.approx(expected, abs=1e-9)


def test_the_trapezoid_example_of_the_book():
    found = fourier_series([1, 4, 7, 10], [0.1, 0.2, -0.1, -0.2], 3, trapezoid=True)
    assert_allclose(found.a, [0.0333, 0.0667, -0.0667, -0.0333], atol=5e-5)
    assert_allclose(found.b, [0, -0.1732, -0.1732, 0], atol=5e-5)


def test_a_period_between_harmonics_is_refined():
    x = np.arange(1270.0)
    z = np.sin(2 * np.pi * x / 365.25 + 1)
    assert refined_period(x, z, fourier_series(x, z), Runtime()) == pytest.approx(365.25, abs=0.01)


def test_a_long_gap_is_not_filled_with_swings():
    x = np.r_[0:100, 200:300].astype(float)
    z = np.sin(x / 5) + np.random.default_rng(0).normal(0, 0.1, 200)
    assert np.abs(fourier_series(x, z)(np.arange(300))).max() < 5


@pytest.mark.parametrize("case", PYWAVELETS["cases"])
def test_coefficients_are_those_of_pywavelets(case):
    found = Wavelet(case["order"], case["periodic"]).decompose(PYWAVELETS["values"], 2)
    coefficients = np.concatenate([found.smooth, *found.details[::-1]])
    assert_allclose(coefficients, case["coefficients"], atol=1e-10)


def test_the_longest_filter():
    assert_allclose(daubechies(10), PYWAVELETS["db10"], atol=1e-12)


@given(st.integers(1, 10), st.booleans(), st.integers(5, 70), st.integers(1, 3))
def test_the_parts_sum_to_a_series_of_any_length(order, periodic, count, levels):
    z = np.random.default_rng(count).normal(size=count)
    found = Wavelet(order, periodic).decompose(z, levels)
    details = sum(found.detail(level + 1) for level in range(levels))
    assert_allclose([found.approximation() + details, found.denoised(0)], [z, z], atol=1e-10)


@given(st.integers(1, 10))
def test_the_periodic_transform_keeps_the_energy(order):
    z = np.random.default_rng(order).normal(size=32)
    found = Wavelet(order, periodic=True).decompose(z, 5)
    assert np.square(np.concatenate([found.smooth, *found.details])).sum() == pytest.approx(z @ z)


def test_denoising_keeps_a_jump():
    truth = np.where(np.arange(1000) < 333, 0, 5.0)
    found = Wavelet().decompose(truth + np.random.default_rng(2).normal(0, 0.3, 1000), 5)
    assert found.noise == pytest.approx(0.3, rel=0.1)
    error = found.denoised(found.universal_threshold) - truth
    assert error.std() < 0.1 and np.abs(error[330:336]).max() < 1
    assert_allclose(Wavelet().decompose([3, -3], 1).denoised(2**0.5, soft=True), [2, -2])
