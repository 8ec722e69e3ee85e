"""How often a series must be differenced. Likelihoods cannot compare that, so tests decide."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..curves.checks import is_constant
from .autocorrelation import lagged_products

# The 5% points of both tests, around a level and around a trend.
_KPSS = (0.463, 0.146)
_DICKEY_FULLER = (-2.86, -3.41)


def kpss(values: Array) -> float:
    """The statistic of Kwiatkowski, Phillips, Schmidt and Shin; large if the level wanders."""
    centred, count = values - values.mean(), len(values)
    lags = int(3 * math.sqrt(count) / 13)
    products = lagged_products(centred, lags)
    long_run = 2 * products @ (1 - np.arange(lags + 1) / (lags + 1)) - products[0]
    return float(np.square(np.cumsum(centred)).sum() / (count * long_run))


def dickey_fuller(values: Array) -> float:
    """The augmented statistic; far below 0 if the series returns to its mean."""
    values = (values - values.mean()) / values.std()
    lags, changes = min(int((len(values) - 1) ** (1 / 3)), 12), np.diff(values)
    earlier = [changes[lags - lag : -lag] for lag in range(1, lags + 1)]
    design = np.column_stack([values[lags:-1], np.ones(len(changes) - lags), *earlier])
    coefficients, squares, *_ = np.linalg.lstsq(design, changes[lags:], rcond=None)
    if not squares.any():
        return 0.0
    variance = squares[0] / (len(design) - design.shape[1])
    return float(coefficients[0] / math.sqrt(variance) / np.linalg.norm(np.linalg.pinv(design)[0]))


def needed_differences(values: Array, detrended: bool) -> int:
    """0, 1 or 2: a difference is taken while both tests speak for one."""
    for taken in range(2):
        kind = int(detrended and taken == 0)
        if (
            len(values) < 10
            or is_constant(values)
            or kpss(values) <= _KPSS[kind]
            or dickey_fuller(values) < _DICKEY_FULLER[kind]
        ):
            return taken
        values = np.diff(values)
    return 2
