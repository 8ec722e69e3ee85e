"""Measurements with their places."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, canonical_order
from ..errors import InputError


def as_points(points: Array) -> Array:
    """Coordinates as an (n, d) array of floats; a flat array is n places on a line."""
    points = np.ascontiguousarray(points, dtype=float)
    if points.ndim not in (1, 2):
        raise InputError(f"Coordinates need the shape (n, d), not {points.shape}.")
    return points[:, None] if points.ndim == 1 else points


def east_and_north(points: Array, on_globe: bool) -> Array:
    """Unit vectors at (m, d) points, in a shape that broadcasts to (m, 2, d)."""
    if not on_globe:
        return np.eye(2, points.shape[1])
    longitude = np.arctan2(points[:, 1], points[:, 0])
    east = np.column_stack([-np.sin(longitude), np.cos(longitude), np.zeros(len(points))])
    up = points / np.linalg.norm(points, axis=1, keepdims=True)
    return np.stack([east, np.cross(up, east)], axis=1)


@dataclass(frozen=True, eq=False)
class Samples:
    """``values`` (n,) at ``points`` (n, d), in a space where distance is Euclidean.

    ``covariates`` (n, c) are external drift. ``noise`` (n,) is the variance of each value's
    measurement error. ``on_globe`` marks geocentric coordinates on the ellipsoid.
    """

    points: Array
    values: Array
    covariates: Array | None = None
    noise: Array | None = None
    on_globe: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", as_points(self.points))
        if len(self.points) == 0:
            raise InputError("There are no samples. At least one is needed.")
        for name, axes in (("points", 2), ("values", 1), ("covariates", 2), ("noise", 1)):
            if getattr(self, name) is None:
                continue
            array = np.asarray(getattr(self, name), dtype=float)
            array = as_points(array) if axes == 2 else array
            if array.ndim != axes or len(array) != len(self.points):
                raise InputError(f"{len(self.points)} points have {name} of shape {array.shape}.")
            if not np.isfinite(array).all():
                raise InputError(f"The samples' {name} hold NaN or infinity. Leave those out.")
            object.__setattr__(self, name, array)
        if self.noise is not None and self.noise.min() < 0:
            raise InputError(f"A measurement error has the negative variance {self.noise.min()}.")

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Array) -> Samples:
        """The samples at some row numbers, or where a mask is true."""
        return Samples(
            self.points[rows],
            self.values[rows],
            None if self.covariates is None else self.covariates[rows],
            None if self.noise is None else self.noise[rows],
            self.on_globe,
        )

    def with_values(self, values: Array) -> Samples:
        return replace(self, values=values)


def places(points: Array) -> tuple[Array, Array]:
    """Groups equal points. Returns each distinct place's first row, and each row's place.

    Places come sorted by their coordinates.
    """
    order = canonical_order(points)
    starts = np.zeros(len(points), bool)
    starts[:1] = True
    for column in points.T:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    place = np.empty(len(points), np.intp)
    place[order] = np.cumsum(starts) - 1
    return np.minimum.reduceat(order, np.flatnonzero(starts)), place


def combine(values: Array, place: Array, rule: str = "mean") -> Array:
    """One value per place: the mean, median, minimum or maximum of its rows."""
    counts = np.bincount(place)
    result = np.empty(len(counts))
    result[place] = values
    repeated = np.flatnonzero(counts[place] > 1)
    if len(repeated) == 0:
        return result
    ordered = values[repeated[np.lexsort((values[repeated], place[repeated]))]]
    sizes = counts[counts > 1]
    first = np.cumsum(sizes) - sizes
    result[counts > 1] = {
        "mean": np.add.reduceat(ordered, first) / sizes,
        "median": (ordered[first + (sizes - 1) // 2] + ordered[first + sizes // 2]) / 2,
        "minimum": ordered[first],
        "maximum": ordered[first + sizes - 1],
    }[rule]
    return result


def precise_mean(values: Array, variances: Array, place: Array) -> tuple[Array, Array]:
    """Each place's mean, weighted by inverse variance, and its variance. Exact values prevail."""
    least = combine(variances, place, "minimum")
    weights = np.where(variances > 0, least[place] / np.where(variances > 0, variances, 1.0), 1.0)
    total = np.bincount(place, weights)
    return np.bincount(place, weights * values) / total, least / total
