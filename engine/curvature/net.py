"""The grid that carries a plate. The surface is the quadratic B-spline of its nodes' heights."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..barriers import Barriers
from ..compat import cached_property
from ..deferred import ndimage, sparse
from .coarsening import Unknowns, components

_STEPS = np.arange(-1, 2)
#: Keeps the correction of weights bounded where the visible nodes lie in a line.
_RIDGE = 1e-6
#: In spacings. A place or a node on a barrier belongs to this side of it, as cut links have it.
_ASIDE = np.array([1e-7, 0.618e-7])
#: The nodes of the grid that looks for narrow passages, and of the least part that matters.
_CHECKED_NODES, _SIZEABLE = 1_500_000, 25


def _basis(position: Array, count: int) -> tuple[Array, Array]:
    """Along one axis, the three nodes at each position and their weights; shapes (m, 3)."""
    middle = np.clip(np.rint(position), 1, count - 2)
    t = position - middle
    weights = np.column_stack([(0.5 - t) ** 2 / 2, 0.75 - t * t, (0.5 + t) ** 2 / 2])
    return middle.astype(np.intp)[:, None] + _STEPS, weights


class Net:
    """Nodes ``spacing`` apart around a box, row by row from the south-west.

    ``across`` and ``down`` are true for the links that no barrier cuts.
    """

    def __init__(self, low: Array, high: Array, spacing: float, barriers: Barriers | None) -> None:
        counts = node_counts(high - low, spacing).astype(np.intp)
        self.spacing, self.barriers, self.shape = spacing, barriers, (counts[1], counts[0])
        self.origin = (low + high) / 2 - spacing * (counts - 1) / 2
        self.low, self.high = self.origin + spacing / 2, self.origin + spacing * (counts - 1.5)
        self.x, self.y = (start + spacing * np.arange(n) for start, n in zip(self.origin, counts))
        self.size = len(self.x) * len(self.y)
        self.across = np.ones((len(self.y), len(self.x) - 1), bool)
        self.down = np.ones((len(self.y) - 1, len(self.x)), bool)
        self.part = np.zeros(self.size, np.int32)
        if barriers is not None:
            self.across, self.down = (~cut for cut in barriers.cut_links(self.x, self.y))
            self.part = components(self.size, *self._links().T)

    def _links(self) -> Array:
        nodes = np.arange(self.size, dtype=np.int32).reshape(self.shape)
        west, south = nodes[:, :-1][self.across], nodes[:-1][self.down]
        return np.column_stack([np.r_[west, south], np.r_[west + 1, south + len(self.x)]])

    def unknowns(self) -> Unknowns:
        row, column = np.divmod(np.arange(self.size, dtype=np.int32), len(self.x))
        return Unknowns(row, column, None if self.barriers is None else self._links())

    @cached_property
    def _near_cut(self) -> Array:
        ends = np.zeros(self.shape, bool)
        ends[:, 1:] |= ~self.across
        ends[:, :-1] |= ~self.across
        ends[1:] |= ~self.down
        ends[:-1] |= ~self.down
        return ndimage.maximum_filter(ends, 3).ravel()

    def covers(self, points: Array) -> Array:
        return ((points[:, :2] >= self.low) & (points[:, :2] <= self.high)).all(axis=1)

    def along(self, axis: int, coordinates: Array) -> tuple[Array, Array]:
        return _basis((coordinates - self.origin[axis]) / self.spacing, self.shape[1 - axis])

    def stencils(self, points: Array) -> tuple[Array, Array]:
        """The nine nodes around each point, and their weights: all 0 if it sees none of them."""
        nodes, weights = self._plain(points)
        if self.barriers is None or not len(near := np.flatnonzero(self._near_cut[nodes[:, 4]])):
            return nodes, weights
        seen = self._seen(self.barriers, points[near], nodes[near], weights[near])
        # A point that cannot see its nearest node may see only one row, which has no slope.
        if (blind := (seen[:, 4] == 0) & seen.any(axis=1)).any():
            rows, reach = near[blind], 0.499 * self.spacing
            middles = self._places(nodes[rows, seen[blind].argmax(axis=1)])
            moved = np.clip(points[rows], middles - reach, middles + reach)
            nodes[rows], weights[rows] = self._plain(np.clip(moved, self.low, self.high))
            seen[blind] = self._seen(self.barriers, points[rows], nodes[rows], weights[rows])
        cut = seen.min(axis=1) == 0
        weights[near[cut]] = self._one_sided(points[near[cut]], nodes[near[cut]], seen[cut])
        return nodes, weights

    def _plain(self, points: Array) -> tuple[Array, Array]:
        (columns, across), (rows, down) = self.along(0, points[:, 0]), self.along(1, points[:, 1])
        nodes = (rows[:, :, None] * len(self.x) + columns[:, None, :]).reshape(-1, 9)
        return nodes, (down[:, :, None] * across[:, None, :]).reshape(-1, 9)

    def _places(self, nodes: Array) -> Array:
        return np.stack([self.x[nodes % len(self.x)], self.y[nodes // len(self.x)]], axis=-1)

    def _seen(self, barriers: Barriers, points: Array, nodes: Array, weights: Array) -> Array:
        """The weights, but 0 for the nodes that a point does not see and above 0 for the rest."""
        aside = _ASIDE * self.spacing
        hidden = barriers.blocks(
            np.repeat(points + 10 * aside, 9, 0), self._places(nodes.ravel()) + aside
        )
        seen, part = np.where(hidden.reshape(-1, 9), 0.0, weights + 1e-3), self.part[nodes]
        return seen * (part == np.take_along_axis(part, seen.argmax(axis=1)[:, None], 1))

    def _one_sided(self, points: Array, nodes: Array, seen: Array) -> Array:
        """Weights on the nodes that a point sees, corrected so that they still give a plane."""
        seen = seen / np.maximum(seen.sum(axis=1, keepdims=True), 1e-300)
        offsets = (self._places(nodes) - points[:, None]) / self.spacing
        centre = np.einsum("mk,mkd->md", seen, offsets)
        offsets -= centre[:, None]
        spread = np.einsum("mk,mkd,mke->mde", seen, offsets, offsets) + _RIDGE * np.eye(2)
        tilt = np.linalg.solve(spread, centre[:, :, None])
        return seen * (1 - (offsets @ tilt)[:, :, 0])

    def closes_a_passage(self) -> bool:
        """Whether a finer grid joins sizeable parts that this one leaves apart."""
        times = min(4, int((_CHECKED_NODES / self.size) ** 0.5))
        large = np.bincount(self.part) >= _SIZEABLE
        if self.barriers is None or times < 2 or large.sum() < 2:
            return False
        finer = Net(self.low, self.high, self.spacing / times, self.barriers)
        clear = np.flatnonzero(large[self.part] & ~self._near_cut)
        parts, first = np.unique(self.part[clear], return_index=True)
        row, column = np.divmod(clear[first], len(self.x))
        nodes = finer.stencils(np.column_stack([self.x[column], self.y[row]]))[0]
        return len(np.unique(finer.part[nodes[:, 4]])) < len(parts)

    def matrix(self, nodes: Array, weights: Array) -> Any:
        """Turns the nodes' heights into the surface's at the points of some stencils."""
        starts = np.arange(0, nodes.size + 1, 9)
        return sparse.csr_matrix((weights.ravel(), nodes.ravel(), starts), (len(nodes), self.size))


def node_counts(sides: Array, spacing: float) -> Array:
    """Along x and y, as floats, since a spacing that is far too small must not overflow."""
    return np.maximum(np.ceil(sides / spacing - 1e-6), 1) + 2
