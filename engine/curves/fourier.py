"""The Fourier series a0 / 2 + Σ a cos(k θ) + b sin(k θ) of values at any spacing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chunks
from ..deferred import fft, optimize
from ..errors import InputError
from ..runtime import Runtime
from .bases import Harmonics, harmonic_columns
from .checks import as_curve, measured, require_count
from .least_squares import solve, triangle_of
from .spectrum import single_waves, wave_sums

#: The most harmonics that are fitted together, or summed, at uneven positions.
MAX_HARMONICS = 1000


@dataclass(frozen=True, eq=False)
class FourierSeries:
    """θ is 2π (x - ``origin``) / ``period``; ``a`` and ``b`` run from k = 0.

    ``amplitudes`` and ``shares`` of the variance are the spectrum, from k = 1.
    """

    origin: float
    period: float
    a: Array
    b: Array
    approximation: Array
    amplitudes: Array
    shares: Array

    def __call__(self, x: Array) -> Array:
        cycles = (np.asarray(x, dtype=float) - self.origin) / self.period
        return _summed(cycles, self.a, self.b, Runtime())


def _summed(cycles: Array, a: Array, b: Array, runtime: Runtime) -> Array:
    result, weights = np.empty(len(cycles)), np.column_stack([a, b])[1:].ravel()
    for rows in chunks(len(cycles), len(a)):
        runtime.check()
        result[rows] = a[0] / 2 + harmonic_columns(cycles[rows], len(a) - 1) @ weights
    return result


def _best_count(squares: Array, count: int) -> int:
    """By BIC, from the squared residuals that 0, 1, ... harmonics leave."""
    floored = np.maximum(squares[: max(count // 4, 1) + 1], 1e-13 * squares[0])
    scores = count * np.log(floored) + 2 * np.arange(len(floored)) * np.log(count)
    return max(int(scores.argmin()), 1)


def fourier_series(
    x: Array,
    values: Array,
    harmonics: int | None = None,
    period: float | None = None,
    *,
    trapezoid: bool = False,
    runtime: Runtime | None = None,
) -> FourierSeries:
    """By least squares, which at even steps is the discrete Fourier transform.

    The period is by default the range plus the usual interval. ``trapezoid`` integrates instead,
    as Wälder (3-59) does: the period is the range, and θ is 0 in its middle.
    """
    (x, values), runtime = as_curve(x, values), runtime or Runtime()
    measured(values, 3, "a Fourier series")
    count, span, interval = len(x), float(x[-1] - x[0]), float(np.median(np.diff(x)))
    if period is not None and (trapezoid or not period >= 2 * interval):
        raise InputError(
            "The trapezoid rule takes the range of the data as its period. Leave PERIOD empty."
            if trapezoid
            else f"PERIOD must be at least two intervals, {2 * interval:.6g}, not {period:.6g}."
        )
    is_even = np.abs(x - np.linspace(x[0], x[-1], count)).max() <= 1e-6 * interval
    if is_even and period is None and not trapezoid:
        return _discrete(x, values, harmonics, runtime)
    if harmonics is not None and harmonics > MAX_HARMONICS:
        raise InputError(f"HARMONICS can be {MAX_HARMONICS} at most here, not {harmonics:,}.")
    origin = x[0] + span / 2 if trapezoid else x[0]
    period = span if trapezoid else period or span + interval
    cycles = (x - origin) / period
    highest = max(min(int(period / interval / 2 + 1e-6), 2 * count), 1)
    spectrum = single_waves(cycles, values, highest, runtime)
    if trapezoid:
        harmonics = _chosen(harmonics, max(min((count - 2) // 2, 10), 1), runtime)
        widths = np.convolve(np.diff(cycles), [1, 1])
        sums = wave_sums(cycles, values * widths, harmonics, runtime)
        a, b = sums.real, sums.imag
    else:
        a, b = _fitted(cycles, values, harmonics, highest, runtime)
    return FourierSeries(origin, period, a, b, _summed(cycles, a, b, runtime), *spectrum)


def _chosen(given: int | None, choice: int, runtime: Runtime) -> int:
    if given is None:
        runtime.note(f"HARMONICS is empty, so {choice:,} were chosen.")
    return choice if given is None else given


def _discrete(x: Array, values: Array, harmonics: int | None, runtime: Runtime) -> FourierSeries:
    count, transform = len(x), fft.rfft(values)
    require_count(count, 2 * (harmonics or 0), f"{harmonics} harmonics", "Lower HARMONICS.")
    waves = 2 * transform.conj() / count
    variances = np.abs(waves) ** 2 / 2
    if count % 2 == 0:  # the fastest wave has no mirror image to share with
        waves[-1], variances[-1] = waves[-1] / 2, variances[-1] / 2
    left = np.append(np.cumsum(variances[:0:-1])[::-1], 0)
    harmonics = _chosen(harmonics, _best_count(left, count), runtime)
    kept = waves[: harmonics + 1]
    return FourierSeries(
        x[0],
        (x[-1] - x[0]) * count / (count - 1),
        kept.real,
        kept.imag,
        fft.irfft(transform[: harmonics + 1], count),
        np.abs(waves[1:]),
        variances[1:] / left[0],
    )


def _fitted(
    cycles: Array, values: Array, harmonics: int | None, highest: int, runtime: Runtime
) -> tuple[Array, Array]:
    count = len(values)
    most = max(min(count // 4, highest, 200 if count < 50_000 else 50), 1)
    basis = Harmonics(1.0, most if harmonics is None else harmonics)
    require_count(count, len(basis.names), f"{basis.count} harmonics", "Lower HARMONICS.")
    triangle = triangle_of(lambda rows: basis.columns(cycles[rows], (0, 1)), values, None, runtime)
    # Each term's own part shrinks where gaps leave the waves free to swing.
    own = np.minimum.accumulate(np.abs(np.diag(triangle)[:-1]))[::2] / np.sqrt(count)
    left = np.cumsum(triangle[::-1, -1] ** 2)[::-1][1::2]
    harmonics = _chosen(harmonics, _best_count(left[own > 0.2], count), runtime)
    if own[harmonics] < 0.05:
        runtime.warn("The positions hardly determine so many harmonics. Lower HARMONICS.")
    terms = 2 * harmonics + 1
    sizes = np.full(terms, np.sqrt(count))
    fit = solve(triangle[:, [*range(terms), -1]], count, basis.names[:terms], basis.REMEDY, sizes)
    constant, waves = fit.coefficients[0], fit.coefficients[1:]
    return np.append(2 * constant, waves[::2]), np.append(0.0, waves[1::2])


def refined_period(x: Array, values: Array, series: FourierSeries, runtime: Runtime) -> float:
    """The period of the single wave that fits best, between the strongest harmonic's neighbours."""
    cycles, centred = (x - series.origin) / series.period, values - values.mean()
    strongest = int(series.shares.argmax()) + 1

    def unexplained(offset: float) -> float:
        runtime.check()
        waves = harmonic_columns(cycles * (strongest + offset), 1)
        waves -= waves.mean(axis=0)
        products = centred @ waves
        return -float(products @ np.linalg.pinv(waves.T @ waves, 1e-10) @ products)

    reach = min(0.6 * series.period / (x[-1] - x[0]), 0.6)
    bounds = -reach, min(reach, len(series.shares) - strongest)
    best = optimize.minimize_scalar(unexplained, bounds=bounds, method="bounded")
    return float(series.period / (strongest + best.x))
