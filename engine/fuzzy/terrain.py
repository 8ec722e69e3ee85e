"""Means, derivatives, slope and curvature of a fuzzy grid, Wälder (4-17) to (4-21).

Rows run from north to south, x is east and y is north. A result has the shape of its grid, and
is NaN wherever it would need a cell that is NaN or beyond the edge.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..deferred import ndimage
from ..errors import InputError
from .number import Fuzzy

#: A cell's width and height: numbers, or (rows, 1) arrays where they change with latitude.
Spacing = tuple[Any, Any]

CURVATURES = ("laplacian", "mean", "gaussian", "profile", "tangential")


def window_weights(weights: Array) -> Array:
    """Checked and scaled to the sum 1."""
    weights = np.asarray(weights, float)
    if weights.ndim not in (1, 2) or not all(side % 2 for side in weights.shape):
        raise InputError(f"A window needs odd sides, but WEIGHTS has the shape {weights.shape}.")
    if not abs(weights.sum()) > 1e-9 * np.abs(weights).sum():
        raise InputError(f"WEIGHTS add up to {weights.sum():g}, so they give no mean.")
    return weights / weights.sum()


def window_mean(grid: Fuzzy, weights: Array) -> Fuzzy:
    """(4-19). Weights may be negative. A single row of them is used along both axes."""
    weights = window_weights(weights)
    if weights.ndim == 2:
        return _weighted_sum(grid, weights)
    return _weighted_sum(_weighted_sum(grid, weights[None]), weights[:, None])


def _weighted_sum(grid: Fuzzy, weights: Array) -> Fuzzy:
    def total(values: Array, window: Array) -> Array:
        return ndimage.correlate(values, window, mode="constant", cval=np.nan)

    centre = total(grid.centre, weights)
    below, above = grid.centre - grid.lower, grid.upper - grid.centre
    positive, negative = np.maximum(weights, 0), np.maximum(-weights, 0)
    down, up = total(below, positive), total(above, positive)
    if negative.any():
        down, up = down + total(above, negative), up + total(below, negative)
    return Fuzzy.ordered(centre - down, centre, centre + up)


def _difference(grid: Fuzzy, axis: int, spacing: Any) -> Fuzzy:
    """(4-20), towards the east along axis 1 and towards the north along axis 0."""
    # In the flattened grid a neighbour is a fixed step away, and NumPy is fastest on one long row.
    step = 1 if axis else grid.shape[1]
    early, late = slice(None, -2 * step), slice(2 * step, None)
    ahead, behind = (late, early) if axis else (early, late)
    flat, parts = [part.ravel() for part in grid], []
    for own, opposite in zip(flat, flat[::-1]):
        part = np.empty(grid.shape)
        np.subtract(own[ahead], opposite[behind], out=part.ravel()[step:-step])
        lines = part.T if axis else part
        lines[0] = lines[-1] = np.nan
        part *= 0.5 / spacing
        parts.append(part)
    return Fuzzy.ordered(*parts)


def derivative(grid: Fuzzy, spacing: Spacing, order_x: int = 1, order_y: int = 0) -> Fuzzy:
    """Central differences, repeated for a higher order as in (4-21)."""
    if min(order_x, order_y) < 0:
        raise InputError(f"ORDER_X and ORDER_Y must be 0 or more, not {order_x} and {order_y}.")
    if len(grid.shape) != 2 or not all(np.all(np.greater(side, 0)) for side in spacing):
        raise InputError("A derivative needs a grid of rows and columns, and cell sizes above 0.")
    for axis in [1] * order_x + [0] * order_y:
        grid = _difference(grid, axis, spacing[1 - axis])
    return grid


def gradient(grid: Fuzzy, spacing: Spacing) -> tuple[Fuzzy, Fuzzy]:
    return derivative(grid, spacing, 1, 0), derivative(grid, spacing, 0, 1)


def length(east: Fuzzy, north: Fuzzy) -> Fuzzy:
    """(4-17)."""
    return (east.square() + north.square()).sqrt()


def gradient_length(grid: Fuzzy, spacing: Spacing) -> Fuzzy:
    """Rise over run. The two derivatives share no cell, so both bounds can be reached."""
    return length(*gradient(grid, spacing))


def slope(grid: Fuzzy, spacing: Spacing) -> Fuzzy:
    """In degrees."""
    angle = gradient_length(grid, spacing)
    for part in angle:
        np.arctan(part, out=part)
        part *= 180 / math.pi
    return angle


def curvature(grid: Fuzzy, spacing: Spacing, kind: str = "laplacian") -> Fuzzy:
    """One of :data:`CURVATURES`. All but the Gaussian are positive in a hollow."""
    if kind not in CURVATURES:
        raise InputError(f"A curvature is one of {', '.join(CURVATURES)}; not “{kind}”.")
    east, north = gradient(grid, spacing)
    xx, yy = derivative(east, spacing, 1, 0), derivative(north, spacing, 0, 1)
    if kind == "laplacian":
        return xx + yy
    xy = derivative(east, spacing, 0, 1)
    stretch = 1 + east.square() + north.square()
    if kind == "gaussian":
        return (xx * yy - xy.square()) / stretch.square()
    if kind == "mean":
        mixed = (1 + north.square()) * xx + (1 + east.square()) * yy - 2 * east * north * xy
        return mixed / stretch.through(lambda part: 2 * part**1.5)
    cosine, sine = _direction(east, north)
    twist = 2 * (cosine * sine).through(lambda part: np.clip(part, -0.5, 0.5)) * xy
    if kind == "profile":
        along = xx * cosine.square() + yy * sine.square() + twist
        return along / stretch.through(lambda part: part**1.5)
    return (xx * sine.square() + yy * cosine.square() - twist) / stretch.sqrt()


def _direction(east: Fuzzy, north: Fuzzy) -> tuple[Fuzzy, Fuzzy]:
    """The components of the gradient's unit vector. On level ground it is taken to point east."""
    level = (east.centre == 0) & (north.centre == 0)
    may_be_level = (east.square().lower == 0) & (north.square().lower == 0)

    def component(own: Fuzzy, other: Fuzzy, on_level: float) -> Fuzzy:
        def share(along: Array, across: Array) -> Array:
            return along / np.maximum(np.sqrt(along**2 + across), 1e-300)

        least, centre, most = other.square()
        lower = share(own.lower, np.where(own.lower < 0, least, most))
        upper = share(own.upper, np.where(own.upper > 0, least, most))
        lower = np.where(may_be_level, np.minimum(lower, on_level), lower)
        upper = np.where(may_be_level, np.maximum(upper, on_level), upper)
        middle = np.where(level, on_level, share(own.centre, centre))
        return Fuzzy.ordered(np.minimum(lower, middle), middle, np.maximum(upper, middle))

    return component(east, north, 1.0), component(north, east, 0.0)
