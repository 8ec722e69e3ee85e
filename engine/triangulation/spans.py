"""Cuts triangles along the rows of a lattice, which finds most nodes' triangles with no search.

Rounding may give a node on a side to neither triangle, or one just outside the hull to the
triangle within. Both are left for the caller to settle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, chunks
from ..surface.targets import Lattice

_BUNDLE = 32


class Bundles:
    """Triangles that lie close together, with the box around each bundle."""

    def __init__(self, x: Array, y: Array, corners: Array, order: Array) -> None:
        self._order = order
        # The last triangle fills up the last bundle.
        bundles = np.pad(order, (0, -len(order) % _BUNDLE), "edge").reshape(-1, _BUNDLE)
        self._low, self._high = np.empty((2, 2, len(bundles)))
        for part in chunks(len(bundles), 3 * _BUNDLE):
            own = corners.T[bundles[part]].reshape(-1, 3 * _BUNDLE)
            for axis, at in enumerate((x.take(own), y.take(own))):
                self._low[axis, part], self._high[axis, part] = at.min(axis=1), at.max(axis=1)

    def near(self, lattice: Lattice) -> Array:
        """The triangles that may hold a node."""
        low, high = lattice.bounds
        meets = ((self._low <= high[:, None]) & (self._high >= low[:, None])).all(axis=0)
        slots = (np.flatnonzero(meets)[:, None] * _BUNDLE + np.arange(_BUNDLE)).ravel()
        return self._order[slots[slots < len(self._order)]]


class Spans(NamedTuple):
    """``owner`` (rows, columns) is each node's position in ``triangles``; -1 for one in none.

    ``u`` and ``v`` (3, t) are their corners as column and row numbers.
    """

    triangles: Array
    owner: Array
    u: Array
    v: Array

    def planes(self, heights: Array) -> Array:
        """The planes through (3, t) ``heights`` at the nodes; NaN for a node in no triangle."""
        (u1, u2), (v1, v2), (h1, h2) = (each[1:] - each[0] for each in (self.u, self.v, heights))
        with np.errstate(all="ignore"):
            area = u1 * v2 - u2 * v1
            along, down = (h1 * v2 - h2 * v1) / area, (h2 * u1 - h1 * u2) / area
            level = heights[0] - along * self.u[0] - down * self.v[0]
            # The plane of a sliver is too steep to keep its digits.
            level[~(np.abs(area) > 1e-3 * np.abs([u1, u2, v1, v2]).max(axis=0))] = np.nan
            owner = self.owner
            value = np.append(along, 0.0).take(owner)
            value *= np.arange(owner.shape[1], dtype=float)
            rise = np.append(down, 0.0).take(owner)
            rise *= np.arange(len(owner), dtype=float)[:, None]
            value += rise
            value += np.append(level, np.nan).take(owner, out=rise, mode="wrap")
        return value.ravel()


def spans(x: Array, y: Array, triangles: Array, lattice: Lattice) -> Spans | None:
    """For ``triangles`` with corners at (3, t) ``x`` and ``y``, on a lattice of 2 x 2 or more.

    None if they are so thin that there would be many more runs than nodes.
    """
    width, height = len(lattice.x), len(lattice.y)
    u, v = (
        (at - axis[0]) * ((len(axis) - 1) / (axis[-1] - axis[0]))
        for at, axis in ((x, lattice.x), (y, lattice.y))
    )
    seen = np.flatnonzero((u.max(axis=0) >= 0) & (u.min(axis=0) <= width - 1))
    triangles, u, v = triangles[seen], u.take(seen, axis=1), v.take(seen, axis=1)
    rising = np.argsort(v, axis=0)
    (u0, u1, u2), (v0, v1, v2) = (np.take_along_axis(each, rising, 0) for each in (u, v))

    # The row through the middle corner parts a triangle in two, each with two straight sides.
    edges = np.clip(np.ceil([v0, v1, v2]), 0, height).astype(np.intp)
    counts = np.diff(edges, axis=0).ravel()
    if counts.sum() > 3 * len(lattice):
        return None
    with np.errstate(all="ignore"):
        long = np.tile((u2 - u0) / (v2 - v0), 2)
        short = np.concatenate([(u1 - u0) / (v1 - v0), (u2 - u1) / (v2 - v1)])
    halves = np.flatnonzero(counts)
    half = halves.take(_runs(np.cumsum(counts[halves]) - counts[halves], counts.sum()))
    row = np.arange(len(half)) + (edges[:2].ravel() - np.cumsum(counts) + counts).take(half)
    tip, below = np.concatenate([u0, u2]).take(half), row - np.concatenate([v0, v2]).take(half)
    one, other = tip + below * long.take(half), tip + below * short.take(half)
    first, stop = (
        np.minimum(np.maximum(np.ceil(side), 0), width).astype(np.intp)
        for side in (np.minimum(one, other), np.maximum(one, other))
    )

    # Each run marks its first node with its triangle, and the node after its last with none.
    filled = np.flatnonzero(stop > first)
    start = row.take(filled) * width
    marks = np.full(width * height + 1, -2)
    marks[0] = marks[start + stop.take(filled)] = -1
    marks[start + first.take(filled)] = half.take(filled) % max(len(triangles), 1)
    starts = np.flatnonzero(marks[:-1] > -2)
    owner = marks.take(starts).take(_runs(starts, width * height))
    return Spans(triangles, owner.reshape(height, width), u, v)


def _runs(starts: Array, length: int) -> Array:
    """The number of the run that each position is in. Unlike np.repeat, it lets threads run."""
    steps = np.zeros(length, np.intp)
    steps[starts[1:]] = 1
    return np.cumsum(steps)
