"""The interpolating polynomial, whole or local, in the forms of Lagrange, Newton and Aitken."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, chunks
from ..errors import InputError
from ..runtime import Runtime
from .checks import as_curve, require_count

MAX_DEGREE = 200


class InterpolatingPolynomial:
    """Through all values or, with a ``degree``, through those around each interval.

    A piece is a run of degree + 1 values, numbered by its first.
    """

    def __init__(self, x: Array, values: Array, degree: int | None = None) -> None:
        self.x, self.values = as_curve(x, values)
        require_count(len(self.x), 2, "interpolation")
        self.degree = len(self.x) - 1 if degree is None else degree
        if not 1 <= self.degree <= MAX_DEGREE:
            raise InputError(
                f"The polynomial would have degree {self.degree:,}, and it can have 1 to "
                f"{MAX_DEGREE}. Set DEGREE to about 3 for local polynomials."
            )
        require_count(len(self.x), self.degree + 1, f"degree {self.degree}", "Lower DEGREE.")
        self.pieces = len(self.x) - self.degree

    def piece_at(self, at: Array) -> Array:
        """An even degree takes its odd value from the right."""
        interval = np.searchsorted(self.x, at, "right") - 1
        return np.clip(interval - (self.degree - 1) // 2, 0, self.pieces - 1)

    def rows(self, pieces: Array) -> Array:
        """(m, degree + 1) numbers of the values in each piece."""
        return pieces[:, None] + np.arange(self.degree + 1)

    def weights(self, at: Array) -> Array:
        """(m, degree + 1) Lagrange weights, in the first barycentric form: stable outside too."""
        pieces, which = np.unique(self.piece_at(at), return_inverse=True)
        nodes = self.x[self.rows(pieces)]
        # In quarters of the range, products of many distances stay near 1.
        unit = (nodes[:, -1:] - nodes[:, :1]) / 4
        denominators = np.ones_like(nodes)
        for number in range(self.degree + 1):
            distances = (nodes - nodes[:, number, None]) / unit
            distances[:, number] = 1
            denominators *= distances
        distances = (at[:, None] - nodes[which]) / unit[which]
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            weights = distances.prod(axis=1, keepdims=True) / distances / denominators[which]
        on_node = (distances == 0).any(axis=1)
        weights[on_node] = distances[on_node] == 0
        return np.where(np.isfinite(weights), weights, np.nan)

    def __call__(self, at: Array, runtime: Runtime | None = None) -> Array:
        at, runtime = np.asarray(at, dtype=float), runtime or Runtime()
        result, gain = np.empty(len(at)), 0.0
        for part in chunks(len(at), self.degree + 1):
            runtime.progress(part.start / len(at))
            weights = self.weights(at[part])
            values = self.values[self.rows(self.piece_at(at[part]))]
            result[part] = values[:, 0] + np.einsum("mk,mk->m", weights, values - values[:, :1])
            gain = max(gain, np.nan_to_num(np.abs(weights).sum(axis=1), nan=np.inf).max())
        if gain > 20:
            runtime.warn(
                f"The polynomial magnifies an error in the values up to {gain:.3g} times, so it "
                "may swing far. Lower DEGREE, or use a spline."
            )
        return result

    def divided_differences(self, pieces: Array) -> Array:
        """(m, node, order): the difference over the ``order`` + 1 nodes that end at ``node``."""
        nodes, table = self._table(pieces)
        with np.errstate(over="ignore", invalid="ignore"):
            for order in range(1, self.degree + 1):
                rise = np.diff(table[:, order - 1 :, order - 1], axis=1)
                table[:, order:, order] = rise / (nodes[:, order:] - nodes[:, :-order])
        return table

    def aitken(self, at: Array) -> Array:
        """(m, node, order): the polynomial through the first ``order`` nodes and ``node``."""
        nodes, table = self._table(self.piece_at(at))
        with np.errstate(over="ignore", invalid="ignore"):
            for order in range(1, self.degree + 1):
                pivot, pivot_x = table[:, order - 1, order - 1, None], nodes[:, order - 1, None]
                slope = (table[:, order:, order - 1] - pivot) / (nodes[:, order:] - pivot_x)
                table[:, order:, order] = pivot + slope * (at[:, None] - pivot_x)
        return table

    def _table(self, pieces: Array) -> tuple[Array, Array]:
        table = np.full((len(pieces), self.degree + 1, self.degree + 1), np.nan)
        table[:, :, 0] = self.values[self.rows(pieces)]
        return self.x[self.rows(pieces)], table

    def coefficients(self, pieces: Array) -> tuple[Array, Array]:
        """(m, degree + 1) coefficients of Newton's form, and of the powers of x from 0 up."""
        newton = np.diagonal(self.divided_differences(pieces), axis1=1, axis2=2)
        nodes, powers = self.x[self.rows(pieces)], np.zeros(newton.shape)
        with np.errstate(over="ignore", invalid="ignore"):
            for order in range(self.degree, -1, -1):
                shifted = np.column_stack([newton[:, order], powers[:, :-1]])
                powers = shifted - nodes[:, order, None] * powers
        return newton, powers
