"""Values on rows and columns."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..surface import Samples

#: Points are no lattice if they fill less than this share of their rows and columns.
_LEAST_FILL = 0.05


@dataclass(frozen=True, eq=False)
class Nodes:
    """``values`` (len(y), len(x)), NaN for a gap, at rising ``x`` and ``y``."""

    x: Array
    y: Array
    values: Array

    def __post_init__(self) -> None:
        for name in ("x", "y", "values"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
        if min(len(self.x), len(self.y)) < 2:
            raise InputError(
                f"A grid needs at least 2 columns and 2 rows, but there are {len(self.x):,} and "
                f"{len(self.y):,}. Choose another INPUT or RASTER."
            )
        rising = all((np.diff(axis) > 0).all() for axis in (self.x, self.y))
        if not rising or self.values.shape != (len(self.y), len(self.x)):
            raise InputError("Nodes need rising x and y, and values of shape (len(y), len(x)).")
        if not np.isfinite(self.values).any():
            raise InputError("Every cell of the grid is NoData. Check RASTER and BAND.")

    @classmethod
    def of(cls, samples: Samples) -> Nodes:
        """Finds the rows and columns that samples lie on. Their spacing may vary."""
        if samples.points.shape[1] != 2:
            raise InputError("A lattice needs samples in a plane.")
        (x, column), (y, row) = map(_lines, samples.points.T)
        count, needed = len(samples), max(len(x) + len(y), _LEAST_FILL * len(x) * len(y))
        shared = len(np.unique(row * len(x) + column)) < count
        if shared or (count < needed and min(len(x), len(y)) > 1):
            raise InputError(
                f"The {count:,} points of INPUT are no regular lattice along the axes of their "
                f"CRS: they have {len(x):,} different x and {len(y):,} different y. For scattered "
                "points use a spline, a TIN or kriging."
            )
        values = np.full((len(y), len(x)), np.nan)
        values[row, column] = samples.values
        return cls(x, y, values)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Half a step beyond the outer nodes: a raster's own extent."""
        (left, right), (bottom, top) = (
            (1.5 * axis[0] - axis[1] / 2, 1.5 * axis[-1] - axis[-2] / 2)
            for axis in (self.x, self.y)
        )
        return left, bottom, right, top

    def samples(self) -> Samples:
        row, column = np.nonzero(np.isfinite(self.values))
        return Samples(np.column_stack([self.x[column], self.y[row]]), self.values[row, column])


def _lines(along: Array) -> tuple[Array, Array]:
    """The distinct coordinates, apart from rounding, and each point's number among them."""
    distinct, position = np.unique(along, return_inverse=True)
    starts = np.diff(distinct, prepend=-math.inf) > 1e-3 * np.ptp(distinct) / math.sqrt(len(along))
    line = np.cumsum(starts) - 1
    return np.bincount(line, distinct) / np.bincount(line), line[position]
