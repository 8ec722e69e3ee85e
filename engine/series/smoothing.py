"""Filters for evenly spaced values, Wälder §3.2.2.1-3. NaN marks a gap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..curves.checks import require_count
from ..deferred import ndimage, signal
from ..errors import InputError
from ..runtime import Runtime


def _centred(values: Array, window: int) -> Array:
    mean = ndimage.uniform_filter1d(values, window, mode="constant")
    return mean if window % 2 else (mean + np.roll(mean, -1)) / 2


def moving_average(values: Array, window: int) -> Array:
    """The centred mean of ``window`` steps; an even window takes one more, its ends at half weight.

    NaN where the window passes an end of the series, or is more than half empty.
    """
    values = np.asarray(values, dtype=float)
    if window < 1:
        raise InputError(f"WINDOW_SIZE must be at least 1, not {window}.")
    known, half = ~np.isnan(values), window // 2
    require_count(int(known.sum()), 2 * half + 1, f"a window of {window}", "Lower WINDOW_SIZE.")
    level = values[known].mean()
    share = _centred(known.astype(float), window)
    share[:half] = share[len(share) - half :] = 0
    total = _centred(np.where(known, values - level, 0), window)
    return level + np.divide(total, share, np.full(len(values), np.nan), where=share > 0.5 - 1e-9)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Three parts that add up to the series."""

    trend: Array
    season: Array
    rest: Array


def decompose(values: Array, period: int, runtime: Runtime | None = None) -> Decomposition:
    """The moving average over a period is the trend; mean departures from it are the season."""
    values, runtime = np.asarray(values, dtype=float), runtime or Runtime()
    if period < 2:
        raise InputError(f"PERIOD must be at least 2 steps, not {period}.")
    count = int(np.count_nonzero(~np.isnan(values)))
    require_count(count, 2 * period, f"a season of {period} steps", "Lower PERIOD.")
    phase, figure = np.arange(len(values)) % period, np.zeros(period)
    # Over a gap the season does not average out, so trend and season are refined in turn.
    for _ in range(1 if count == len(values) else 100):
        runtime.check()
        trend = moving_average(values - figure[phase], period)
        departure = values - trend
        known = ~np.isnan(departure)
        counts = np.bincount(phase[known], minlength=period)
        if not counts.all():
            raise InputError(
                f"Gaps leave step {counts.argmin() + 1} of the season of {period} without a "
                "value. Set RESAMPLE to fill them, or change PERIOD."
            )
        previous, figure = figure, np.bincount(phase[known], departure[known]) / counts
        figure -= figure.mean()
        if np.abs(figure - previous).max() <= 1e-10 * np.ptp(figure):
            break
    return Decomposition(trend, figure[phase], departure - figure[phase])


def geometric_smoothing(values: Array, alpha: float, from_zero: bool = False) -> Array:
    """s = alpha z + (1 - alpha) s', held over gaps. Each s forecasts the next step.

    It starts at the first value, or ``from_zero`` as the plain sum (3-76) does.
    """
    values = np.asarray(values, dtype=float)
    if not 0 < alpha <= 1:
        raise InputError(f"ALPHA must be above 0 and at most 1, not {alpha:g}.")
    known = ~np.isnan(values)
    require_count(int(known.sum()), 2, "smoothing")
    start = 0.0 if from_zero else values[known][0]
    smooth = start + signal.lfilter([alpha], [1, alpha - 1], values[known] - start)
    return np.append(np.nan, smooth)[np.cumsum(known)]


def differences(values: Array, order: int = 1, lag: int = 1) -> Array:
    """z(t) - z(t - lag), taken ``order`` times; NaN where a value is lacking."""
    values = np.asarray(values, dtype=float)
    if min(order, lag) < 1:
        raise InputError(f"ORDER and LAG must be at least 1, not {order} and {lag}.")
    require_count(len(values), order * lag + 1, "this difference", "Lower ORDER or LAG.")
    for _ in range(order):
        values = np.append(np.full(lag, np.nan), values[lag:] - values[:-lag])
    return values
