"""Overlapping patches whose smooth weights cover all of space.

Space is halved until a box, widened by its margin, holds few samples. A patch's weight is
positive only in the widened box, and the patch is fitted to every sample there, so a blend of
exact fits is exact. Samples from ever thinner subsets join them, so that a patch at the edge of
a gap, or inside it, sees the far side.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, bounds, canonical_order, kd_tree
from ..runtime import Runtime

#: The most samples in a widened box, and the least that a patch is fitted to.
CORE, NEAREST = 112, 144
#: Each subset keeps one sample in THINNING of the one before, and gives a patch DISTANT.
THINNING, DISTANT = 6, 12
#: A box is widened to this multiple of its size.
WIDENING = 1.5
#: A place this many spacings from any sample is in a gap, whose shore is sought in up to SHORE
#: directions.
GAP, SHORE = 2.5, 96

_DEEPEST = 80
_PROBES = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])


class Patches:
    """The boxes are the nodes of a binary tree; ``first_child`` is 0 for a patch."""

    def __init__(self, points: Array, runtime: Runtime) -> None:
        self._tree = kd_tree(points)
        self._low, self._high = bounds(points)
        side = float((self._high - self._low).max()) or 1.0
        centres: list[Array] = []
        halves, children = [], []
        level, half = ((self._low + self._high) / 2)[None], np.full(points.shape[1], side / 2)
        total = 0
        while len(level):
            runtime.check()
            crowded = self._crowded(level, half, runtime) & (len(centres) < _DEEPEST)
            total += len(level)
            centres.append(level)
            halves.append(np.tile(half, (len(level), 1)))
            children.append(np.where(crowded, total + 2 * (np.cumsum(crowded) - 1), 0))
            step = np.where(np.arange(len(half)) == half.argmax(), half / 2, 0.0)
            level = (level[crowded, None] + np.array([-step, step])).reshape(-1, len(half))
            half = half - step
        self.centres, self.halves = np.vstack(centres), np.vstack(halves)
        self.first_child = np.concatenate(children)
        rows = canonical_order(points)[np.random.default_rng(0).permutation(len(points))]
        self._subsets = []
        while len(rows := rows[: len(rows) // THINNING]) >= DISTANT:
            self._subsets.append((rows, kd_tree(points[rows])))

    def _crowded(self, centres: Array, half: Array, runtime: Runtime) -> Array:
        """Counts in the cubes that tile each widened box, whose sides differ by 2 at most."""
        side = half.min() * WIDENING
        offsets = np.zeros((1, len(half)))
        for axis in np.flatnonzero(half > half.min()):
            step = np.eye(len(half))[axis] * side
            offsets = np.vstack([offsets - step, offsets + step])
        counts = np.zeros(len(centres), int)
        for offset in offsets:
            runtime.check()
            counts += self._tree.query_ball_point(
                centres + offset, side, p=np.inf, return_length=True, workers=runtime.threads
            )
        return counts > CORE

    def members(self, patch: int) -> Array:
        """The rows of the samples that a patch is fitted to, in rising order."""
        centre, reach = self.centres[patch], self.halves[patch] * WIDENING
        near = np.array(self._tree.query_ball_point(centre, reach.max(), p=np.inf), np.intp)
        parts = [near[(np.abs(self._tree.data[near] - centre) <= reach).all(axis=1)]]
        # Off the exact centre, samples on a lattice are not equally distant.
        centre = centre + reach * np.resize([1e-4, 0.618e-4, 0.414e-4], len(centre))
        parts.append(self._tree.query(centre, min(NEAREST, self._tree.n))[1])
        parts += [rows[tree.query(centre, DISTANT)[1]] for rows, tree in self._subsets]
        if len(centre) == 2 and self._tree.n > NEAREST:
            parts.append(self._around_gap(centre, reach))
        return np.unique(np.hstack(parts))

    def _around_gap(self, centre: Array, reach: Array) -> Array:
        """The samples along the shore of the widest gap that a patch reaches into.

        A surface crosses a gap as its whole shore dictates. Patches that each saw only their
        own side would disagree, and show their edges in a hillshade.
        """
        probes = np.clip(centre + reach * _PROBES, self._low, self._high)
        distances, nearest = self._tree.query(probes, [1])
        depth, probe = distances.max(), probes[distances.argmax()]
        spacing = self._tree.query(self._tree.data[nearest[distances.argmax(), 0]], [9])[0][0] / 1.5
        if depth < GAP * spacing:
            return np.empty(0, np.intp)
        count = min(int(4 * depth / spacing), SHORE)
        turns = np.exp(2j * np.pi * (np.arange(count) + 0.1) / count)
        rings = np.concatenate([turns, 1.5 * turns[::2], 2.5 * turns[::2], 4 * turns[::4]])
        places = probe + depth * np.column_stack([rings.real, rings.imag])
        return self._tree.query(places, 4)[1].ravel()

    def cover(self, points: Array) -> Iterator[tuple[int, Array, Array]]:
        """Yields each patch that reaches some points, with their rows and positive weights."""
        columns = np.ascontiguousarray(np.clip(points, self._low, self._high).T)
        pending = [(0, np.arange(len(points)), columns)]
        while pending:
            node, rows, columns = pending.pop()
            if child := self.first_child[node]:
                axis = self.halves[node].argmax()
                for side in (child, child + 1):
                    offsets = np.abs(columns[axis] - self.centres[side, axis])
                    inside = np.flatnonzero(offsets < self.halves[side, axis] * WIDENING)
                    if len(inside):
                        pending.append((side, rows[inside], columns.take(inside, axis=1)))
                continue
            offsets = np.abs(columns - self.centres[node, :, None]) / self.halves[node, :, None]
            # Twice differentiable, from 0 at the widened edge to 1 as far inside the box.
            ramp = np.clip((WIDENING - offsets) / (2 * (WIDENING - 1)), 0.0, 1.0)
            yield int(node), rows, np.prod(ramp**3 * (10 + ramp * (6 * ramp - 15)), axis=0)
