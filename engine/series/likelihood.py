"""The exact likelihood of a regression with ARIMA errors, by banded algebra.

A filter F takes differences and applies the AR polynomial; what it leaves has a banded covariance
C. Without gaps, one Cholesky factor of C gives the likelihood. Gaps are unknowns u that are
integrated out, through the system [[C, -G], [-G', 0]] [l, u] = [F z, 0], where G holds the columns
of F at the gaps. Ordered by time, that system is banded too, so any number of gaps costs linear
time and no loop in Python.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..deferred import lapack
from .arma import Arma


@dataclass(frozen=True, eq=False)
class Profile:
    """The likelihood at its best regression ``coefficients`` and shock ``variance``."""

    log_likelihood: float
    variance: float
    coefficients: Array
    information: Array


def _filtered(process: Arma, differenced: Array) -> Array:
    """Applies the AR polynomial along the last axis, to all but the first p steps."""
    result, order, count = differenced.copy(), len(process.ar), differenced.shape[-1]
    for lag, weight in enumerate(process.ar, 1):
        result[..., order:] -= weight * differenced[..., order - lag : count - lag]
    return result


def _whitened(process: Arma, differenced: Array) -> tuple[Array, float]:
    """(c, n) independent values of equal variance, and the log determinant of C."""
    filtered = _filtered(process, differenced)
    # Without an MA part, C is the identity past its first rows.
    count = filtered.shape[1] if len(process.ma) else max(len(process.ar), 1)
    factor, failed = lapack.dpbtrf(process.filtered_covariance(count), lower=1, overwrite_ab=1)
    if failed:
        raise np.linalg.LinAlgError("The covariance is not positive definite.")
    filtered[:, :count] = lapack.dtbtrs(factor, filtered[:, :count].T, uplo="L")[0].T
    return filtered, 2 * float(np.log(factor[0]).sum())


class GapSystem:
    """The factored system for a mask of ``gaps``."""

    def __init__(self, process: Arma, differences: int, gaps: Array) -> None:
        self.process, self.differences, self.gaps = process, differences, gaps
        count, times = len(gaps) - differences, np.flatnonzero(gaps)
        ends = np.cumsum(gaps.astype(np.intp) + (np.arange(len(gaps)) >= differences))
        self.size = int(ends[-1])
        self.gap_places, self.step_places = ends[times] - 1, (ends - gaps - 1)[differences:]

        steps, entries = self.step_places, []
        for lag, diagonal in enumerate(process.filtered_covariance(count)[:count]):
            entries.append((steps[lag:], steps[: count - lag], diagonal[: count - lag]))
        full = process.ar_polynomial(differences)
        early = Arma(0 * process.ar, process.ma).ar_polynomial(differences)
        for lag in range(len(full)):
            rows = times + lag - differences
            inside = (rows >= 0) & (rows < count)
            weights = np.where(rows[inside] < len(process.ar), early[lag], full[lag])
            entries.append((steps[rows[inside]], self.gap_places[inside], -weights))
        self.width = width = max(int(np.abs(i - j).max(initial=0)) for i, j, _ in entries)
        band = np.zeros((3 * width + 1, self.size), order="F")
        for i, j, weights in entries:
            band[2 * width + i - j, j] = band[2 * width + j - i, i] = weights
        self._factor, self._pivots, failed = lapack.dgbtrf(band, width, width, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError("The values do not determine the gaps.")
        self.log_determinant = float(np.log(np.abs(self._factor[2 * width])).sum())

    def _solve(self, right: Array) -> Array:
        return lapack.dgbtrs(self._factor, self.width, self.width, right.T, self._pivots)[0].T

    def solve(self, columns: Array) -> tuple[Array, Array]:
        """For (c, n) series with any finite values in the gaps: their (c, c) products under the
        inverse covariance, and the series with their expectations in the gaps."""
        filtered = _filtered(self.process, np.diff(columns, self.differences))
        right = np.zeros((len(columns), self.size))
        right[:, self.step_places] = filtered
        solution, filled = self._solve(right), columns.copy()
        filled[:, self.gaps] += solution[:, self.gap_places]
        return right @ solution.T, filled

    def last_covariance(self, count: int) -> Array:
        """The covariance of the last ``count`` gaps, given the data."""
        places, right = self.gap_places[-count:], np.zeros((count, self.size))
        right[np.arange(count), places] = -1
        return self._solve(right)[:, places]


class Likelihood:
    """For (c, n) ``columns``: the series and then its regressors, finite in the ``gaps`` too."""

    def __init__(self, columns: Array, gaps: Array, differences: int) -> None:
        self.columns, self.gaps, self.differences = columns, gaps, differences
        self.differenced = np.diff(columns, differences)
        self.count = len(gaps) - int(gaps.sum()) - differences
        self._complete = not gaps.any()

    def profile(self, process: Arma) -> Profile:
        """Raises LinAlgError for a process on the edge of stationarity."""
        if self._complete:
            white, log_determinant = _whitened(process, self.differenced)
            products = white @ white.T
        else:
            system = GapSystem(process, self.differences, self.gaps)
            products, log_determinant = system.solve(self.columns)[0], system.log_determinant
        coefficients = np.linalg.solve(products[1:, 1:], products[1:, 0])
        variance = float(products[0, 0] - products[0, 1:] @ coefficients) / self.count
        if not 0 < variance < math.inf:
            raise np.linalg.LinAlgError("The model leaves no variance.")
        deviance = self.count * (math.log(2 * math.pi * variance) + 1) + log_determinant
        return Profile(-deviance / 2, variance, coefficients, products[1:, 1:] / variance)

    def shocks(self, process: Arma, errors: Array) -> Array:
        """The standardised one-step errors of a series less its regression; NaN in gaps."""
        series = errors[None]
        if not self._complete:
            series = GapSystem(process, self.differences, self.gaps).solve(series)[1]
        white = _whitened(process, np.diff(series, self.differences))[0][0]
        return np.where(self.gaps, np.nan, np.append(np.full(self.differences, np.nan), white))
