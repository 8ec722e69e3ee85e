"""Weighted linear least squares with exact conditions, by a QR factor built up in chunks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, chunks
from ..deferred import linalg, special
from ..errors import InputError
from ..runtime import Runtime

#: A term is dependent if less than this share of it is not made up of earlier terms.
DEPENDENT = 1e-10


@dataclass(frozen=True, eq=False)
class LinearFit:
    """The covariance of the ``coefficients`` is sigma² ``root`` ``root``'.

    ``squares`` is the weighted sum of squared residuals, with ``freedom`` degrees of freedom.
    """

    names: Sequence[str]
    coefficients: Array
    root: Array
    squares: float
    freedom: int

    @property
    def sigma(self) -> float:
        return math.sqrt(self.squares / self.freedom) if self.freedom else math.nan

    @property
    def std_errors(self) -> Array:
        return self.sigma * np.linalg.norm(self.root, axis=1)

    def t_test(self) -> tuple[Array, Array]:
        """Each coefficient's statistic and two-sided p-value against 0."""
        statistic = self.coefficients / np.where(self.std_errors > 0, self.std_errors, np.nan)
        return statistic, 2 * special.stdtr(max(self.freedom, 1), -np.abs(statistic))

    def spread(self, design: Array) -> Array:
        """The standard error of the fitted value for each row of terms."""
        return self.sigma * np.linalg.norm(design @ self.root, axis=1)

    def reach(self, confidence: float) -> float:
        """The half width of an interval, in standard errors."""
        return float(special.stdtrit(max(self.freedom, 1), 0.5 + confidence / 2))

    def restated(self, matrix: Array, names: Sequence[str]) -> LinearFit:
        """The same fit with the coefficients ``matrix @ coefficients``."""
        coefficients = matrix @ self.coefficients
        return replace(self, names=names, coefficients=coefficients, root=matrix @ self.root)


def _upper_factor(matrix: Array) -> Array:
    return np.asarray(np.linalg.qr(matrix, "r"))


def triangle_of(
    design: Callable[[slice], Array], values: Array, weights: Array | None, runtime: Runtime
) -> Array:
    """The square R factor of [terms, values]; ``design`` gives the terms of some rows."""
    width = design(slice(0, 1)).shape[1] + 1
    triangle = np.zeros((width, width))
    for rows in chunks(len(values), width, 1 << 20):
        block = np.column_stack([design(rows), values[rows]])
        if weights is not None:
            block *= np.sqrt(weights[rows])[:, None]
        triangle = _upper_factor(np.vstack([triangle, block]))
        runtime.progress(rows.stop / len(values))
    return triangle


def _require_independent(terms: Array, sizes: Array, names: Sequence[str], remedy: str) -> None:
    triangle = _upper_factor(terms / np.where(sizes > 0, sizes, 1))
    for number in np.flatnonzero(np.abs(np.diag(triangle)) < DEPENDENT)[:1].tolist():
        shares = np.linalg.solve(triangle[:number, :number], triangle[:number, number])
        others = [f"“{names[n]}”" for n in np.flatnonzero(np.abs(shares) > 1e-6).tolist()]
        cause = f"a combination of {', '.join(others[:6])}" if others else "zero"
        raise InputError(
            f"The basis is linearly dependent: at every position in the data, “{names[number]}” "
            f"is {cause}. {remedy}"
        )


def solve(
    triangle: Array,
    count: int,
    names: Sequence[str],
    remedy: str,
    sizes: Array | None = None,
    exact: tuple[Array, Array] | None = None,
) -> LinearFit:
    """From the factor of ``count`` rows. ``exact`` holds rows of terms and their due values.

    ``sizes`` are the lengths that the terms' columns would usually have; a column far shorter
    is rounding noise.
    """
    terms, target = triangle[:, :-1], triangle[:, -1]
    sizes = np.maximum(np.linalg.norm(terms, axis=0), 0 if sizes is None else sizes)
    conditions, wanted = exact or (np.empty((0, len(names))), np.empty(0))
    _require_independent(np.vstack([terms, conditions]), sizes, names, remedy)
    free, fixed = np.diag(1 / sizes), np.zeros(len(names))
    if len(wanted):
        scaled = conditions / sizes
        part = np.linalg.lstsq(scaled, wanted, rcond=DEPENDENT)[0]
        if np.abs(scaled @ part - wanted).max() > 1e-8 * np.abs(wanted).max():
            raise InputError(
                f"No curve of this basis passes through all {len(wanted)} points of THROUGH. "
                "Remove a point, or add terms."
            )
        free, fixed = free @ linalg.null_space(scaled, DEPENDENT), part / sizes
    basis, factor = np.linalg.qr(terms @ free)
    root = free @ np.linalg.inv(factor)
    coefficients = fixed + root @ (basis.T @ (target - terms @ fixed))
    squares = float(np.square(target - terms @ coefficients).sum())
    return LinearFit(names, coefficients, root, squares, count - free.shape[1])


def least_squares(
    design: Array, values: Array, names: Sequence[str], *, remedy: str, runtime: Runtime
) -> LinearFit:
    """The plain case: an (n, k) design in memory."""
    triangle = triangle_of(design.__getitem__, values, None, runtime)
    return solve(triangle, len(values), names, remedy)
