"""Overlapping patches whose smooth weights cover all of space.

Space is halved until a box with its margin holds few samples. A patch is fitted to all of them,
and its weight ends inside the margin, so a blend of exact fits is exact. Rings of probes around
the patch add the sample nearest to each probe. A probe in a gap finds the rim, so a patch in or
beside a gap sees it from all sides.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from ..arrays import Array, bounds, kd_tree
from ..runtime import Runtime

#: The most samples in a box with its margin, and the least that a patch is fitted to.
CORE, NEAREST = 176, 128
#: As multiples of a box's size: how far its margin reaches, and how far its weight.
MARGIN, WIDENING = 1.5, 1.25

# The probes on a ring, and each ring's radius over the last one's: everywhere, and more in a gap.
_RINGS, _GAP_RINGS = (8, 1.8), (40, 1.25)
_RING_COUNT, _DEEPEST = 8, 80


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
        self._span = float(np.linalg.norm(self._high - self._low))

    def _crowded(self, centres: Array, half: Array, runtime: Runtime) -> Array:
        """Counts in the cubes that tile each box with its margin, whose sides differ by 2 at most."""
        side = half.min() * MARGIN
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
        centre, reach = self.centres[patch], self.halves[patch] * MARGIN
        near = np.array(self._tree.query_ball_point(centre, reach.max(), p=np.inf), np.intp)
        inside = near[(np.abs(self._tree.data[near] - centre) <= reach).all(axis=1)]
        # Off the exact centre, samples on a lattice are not equally distant.
        centre = centre + reach * np.resize([1e-4, 0.618e-4, 0.414e-4], len(centre))
        distances, nearest = self._tree.query(centre, [*range(1, min(NEAREST, self._tree.n) + 1)])
        probes = 1.3 * max(distances[-1], reach.min()) * _spiral(len(centre), *_RINGS)
        # Among even samples, the nearest is about a tenth as far as the last.
        if distances[0] > 0.3 * distances[-1]:
            rim = 0.7 * max(distances[0], reach.min()) * _spiral(len(centre), *_GAP_RINGS)
            probes = np.vstack([rim, probes])
        probes = centre + probes[np.linalg.norm(probes, axis=1) < self._span]
        return np.unique(np.concatenate([inside, nearest, self._tree.query(probes)[1]]))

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
            # Twice differentiable, from 0 at the end of the weight to 1 as far inside the box.
            ramp = np.clip((WIDENING - offsets) / (2 * (WIDENING - 1)), 0.0, 1.0)
            yield int(node), rows, np.prod(ramp**3 * (10 + ramp * (6 * ramp - 15)), axis=0)


@cache
def _spiral(dimensions: int, count: int, growth: float) -> Array:
    """Offsets on a spiral from radius 1 outwards, which turns by the golden angle."""
    steps = np.arange(_RING_COUNT * count)
    angles = steps * np.pi * (3 - np.sqrt(5))
    heights = 2 * ((steps + 0.5) * np.sqrt(2) % 1) - 1
    directions = np.zeros((len(steps), max(dimensions, 3)))
    directions[:, :3] = np.column_stack(
        [np.cos(angles), np.sin(angles), np.tan(np.arcsin(heights))]
    )
    directions = directions[:, :dimensions]
    return directions * (growth ** (steps / count) / np.linalg.norm(directions, axis=1))[:, None]
