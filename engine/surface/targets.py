"""Places to predict at: scattered points, or the nodes of a lattice.

Any method may just read ``points``. On a lattice, distances and polynomials separate into x
and y, which the fast paths use.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, bounds, chunks, squared_distances
from ..compat import cached_property

#: How far a place of a :class:`Block` may lie from its target, in cells.
BEND = 0.02


class Block(NamedTuple):
    """Some ``rows`` of the targets, as each of (r, d) ``down`` plus each of (c, d) ``across``.

    Without ``across``, they are too bent for that, and ``down`` holds them all.
    """

    rows: Array
    down: Array
    across: Array | None


class Targets:
    """(m, d) points, with their (m, c) covariates where the method has external drift."""

    def __init__(self, points: Array, covariates: Array | None = None) -> None:
        self._points = points
        self.covariates = covariates

    def __len__(self) -> int:
        return len(self._points)

    @property
    def points(self) -> Array:
        return self._points

    @property
    def bounds(self) -> tuple[Array, Array]:
        return bounds(self.points)

    def take(self, rows: Array | slice) -> Targets:
        covariates = None if self.covariates is None else self.covariates[rows]
        return Targets(self.points[rows], covariates)

    def parts(self, size: int) -> Iterator[tuple[slice, Targets]]:
        """In order, about ``size`` at a time."""
        for rows in chunks(len(self), budget=size):
            yield rows, self.take(rows)

    def moved(self, move: Callable[[Array], Array]) -> Targets:
        """Under an affine map of (..., d) points."""
        return Targets(move(self.points), self.covariates)

    def squared_distances(self, sources: Array) -> Array:
        """From (n, d) sources; shape (n, m)."""
        return squared_distances(sources, self.points)

    def halves(self, axis: int) -> list[tuple[Array, Targets]]:
        """The two sides of the box's middle, each with its row numbers."""
        along = self.points[:, axis]
        low = along <= (along.min() + along.max()) / 2
        low = along == along.min() if low.all() else low
        return [(rows, self.take(rows)) for rows in (np.flatnonzero(low), np.flatnonzero(~low))]

    def on_samples(self, tree: Any, tolerance: float) -> tuple[Array, Array]:
        """The rows that lie on a point of a k-d tree, and those points' rows."""
        rows = np.arange(len(self))
        if tree.n < len(self):  # few share even their x with a point, and that is quick to see
            known, x = np.sort(tree.data[:, 0]), self.points[:, 0]
            after = known.take(np.searchsorted(known, x - tolerance), mode="clip")
            rows = np.flatnonzero(np.abs(after - x) <= 2 * tolerance)
        _, nearest = tree.query(self.points[rows], distance_upper_bound=tolerance)
        return rows[nearest < tree.n], nearest[nearest < tree.n]


class Lattice(Targets):
    """Every pair of evenly spaced ``x`` and ``y``, row by row, with x changing fastest."""

    def __init__(self, x: Array, y: Array, covariates: Array | None = None) -> None:
        self.x, self.y, self.covariates = x, y, covariates

    def __len__(self) -> int:
        return len(self.x) * len(self.y)

    @cached_property
    def points(self) -> Array:
        points = np.empty((len(self.y), len(self.x), 2))
        points[..., 0], points[..., 1] = self.x, self.y[:, None]
        return points.reshape(-1, 2)

    @property
    def bounds(self) -> tuple[Array, Array]:
        ends = np.array([[self.x[0], self.y[0]], [self.x[-1], self.y[-1]]])
        return np.minimum(*ends), np.maximum(*ends)

    def take(self, rows: Array | slice) -> Targets:
        if isinstance(rows, slice) or rows.dtype == bool or "points" in vars(self):
            return super().take(rows)
        y, x = np.divmod(rows, len(self.x))
        covariates = None if self.covariates is None else self.covariates[rows]
        return Targets(np.column_stack([self.x[x], self.y[y]]), covariates)

    def squared_distances(self, sources: Array) -> Array:
        return lattice_distances(sources, self.x, self.y)

    def window(self, rows: slice, columns: slice) -> Lattice:
        window = Lattice(self.x[columns], self.y[rows])
        if self.covariates is not None:
            own = self.covariates.reshape(len(self.y), len(self.x), -1)[rows, columns]
            window.covariates = own.reshape(len(window), own.shape[2])
        return window

    def parts(self, size: int) -> Iterator[tuple[slice, Targets]]:
        if (width := len(self.x)) > 2 * size:
            yield from super().parts(size)
            return
        for rows in chunks(len(self.y), width, size):
            yield slice(rows.start * width, rows.stop * width), self.window(rows, slice(None))

    def halves(self, axis: int) -> list[tuple[Array, Targets]]:
        number = np.arange(len(self)).reshape(len(self.y), len(self.x))
        middle = number.shape[1 - axis] // 2
        result: list[tuple[Array, Targets]] = []
        for side in (slice(None, middle), slice(middle, None)):
            along_x, along_y = (side, slice(None)) if axis == 0 else (slice(None), side)
            result.append((number[along_y, along_x].ravel(), self.window(along_y, along_x)))
        return result

    def on_samples(self, tree: Any, tolerance: float) -> tuple[Array, Array]:
        if tree.n > len(self) or min(len(self.x), len(self.y)) < 2:
            return super().on_samples(tree, tolerance)
        nodes, hit = [], np.ones(tree.n, bool)
        for axis, along in zip((self.x, self.y), tree.data.T):
            steps = (along - axis[0]) * ((len(axis) - 1) / (axis[-1] - axis[0]))
            nodes.append(np.clip(np.rint(steps), 0, len(axis) - 1).astype(np.intp))
            hit &= np.abs(axis[nodes[-1]] - along) <= tolerance
        return (nodes[1] * len(self.x) + nodes[0])[hit], np.flatnonzero(hit)


class BentLattice(Targets):
    """A lattice of ``shape`` (rows, columns) as another projection has it, row by row."""

    def __init__(
        self, points: Array, shape: tuple[int, int], covariates: Array | None = None
    ) -> None:
        super().__init__(points, covariates)
        self.shape = shape

    @cached_property
    def blocks(self) -> list[Block]:
        """Parts in which a place is, within ``BEND`` of a cell, the sum of two: see ``Block``."""
        found, pending = [], [np.arange(len(self)).reshape(self.shape)]
        while pending:
            rows = pending.pop()
            own, (i, j) = self.points[rows], np.array(rows.shape) // 2
            down, across = own[:, j], own[i] - own[i, j]
            steps = np.vstack([np.diff(down, axis=0), np.diff(across, axis=0)])
            bend = np.linalg.norm(own - down[:, None] - across, axis=2).max()
            if min(rows.shape) < 8:
                found.append(Block(rows.ravel(), own.reshape(rows.size, -1), None))
            elif bend <= BEND * np.linalg.norm(steps, axis=1).min():
                found.append(Block(rows.ravel(), down, across))
            else:
                pending += np.array_split(rows, 2, axis=int(np.argmax(rows.shape)))
        return found


def lattice_distances(sources: Array, x: Array, y: Array) -> Array:
    """Squared distances from (n, 2) sources to a lattice; shape (n, len(y) * len(x))."""
    # As a product of [dy², 1] and [1, dx²]: NumPy's broadcasting is slow on short rows.
    left = np.ones((len(sources), len(y), 2))
    right = np.ones((len(sources), 2, len(x)))
    left[:, :, 0] = np.square(y - sources[:, 1:])
    right[:, 1, :] = np.square(x - sources[:, :1])
    return np.matmul(left, right).reshape(len(sources), len(y) * len(x))
