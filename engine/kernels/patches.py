"""Overlapping patches whose smooth weights cover all of space.

Space is halved until a box with its margin holds few samples. A patch is fitted to all of them,
and its weight ends inside the margin, so a blend of exact fits is exact. Rings of probes around
the patch add the sample nearest to each probe. A probe in a gap finds the shore, so a patch in or
beside a gap sees it from all sides.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bounds, kd_tree
from ..compat import tree_threads
from ..runtime import Runtime
from ..surface.grid import Tile
from ..surface.targets import Lattice

#: The most samples in a box with its margin, and the least that a patch is fitted to.
CORE, NEAREST = 176, 160
#: As multiples of a box's size: how far its margin reaches, and how far its weight.
MARGIN, WIDENING = 1.5, 1.25

# A place this many spacings from any sample is in a gap.
_GAP = 2.5
_PLACES = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])
_DEEPEST = 80


@dataclass(frozen=True)
class _Spiral:
    """``rings`` of ``probes`` each, ever wider by ``growth``."""

    rings: int
    probes: int
    growth: float

    def offsets(self, dimensions: int) -> Array:
        """From radius 1 outwards, turning by the golden angle."""
        steps = np.arange(self.rings * self.probes)
        angles = steps * np.pi * (3 - np.sqrt(5))
        directions = np.zeros((len(steps), dimensions))
        slopes = np.tan(np.arcsin(2 * ((steps + 0.5) * np.sqrt(2) % 1) - 1))
        for column, values in zip(directions.T, (np.cos(angles), np.sin(angles), slopes)):
            column[:] = values
        radii = self.growth ** (steps / self.probes)
        return directions * (radii / np.linalg.norm(directions, axis=1))[:, None]


_DISTANT, _SHORE, _FAR_SHORE = _Spiral(8, 8, 1.8), _Spiral(14, 70, 1.17), _Spiral(6, 30, 1.3)
#: A patch takes at most this many samples of a shore, each with this many around it.
_SHORE_SAMPLES, _BEHIND = 100, 8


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
        """Counts in the cubes that tile a box and its margin, whose sides differ by 2 at most."""
        side = half.min() * MARGIN
        offsets = np.zeros((1, len(half)))
        for axis in np.flatnonzero(half > half.min()):
            step = np.eye(len(half))[axis] * side
            offsets = np.vstack([offsets - step, offsets + step])
        counts = np.zeros(len(centres), int)
        for offset in offsets:
            runtime.check()
            counts += self._tree.query_ball_point(
                centres + offset,
                side,
                p=np.inf,
                return_length=True,
                **tree_threads(runtime.threads),
            )
        return counts > CORE

    def members(self, patch: int) -> Array:
        """The rows of the samples that a patch is fitted to, in rising order."""
        centre, reach = self.centres[patch], self.halves[patch] * MARGIN
        near = np.array(self._tree.query_ball_point(centre, reach.max(), p=np.inf), np.intp)
        inside = near[(np.abs(self._tree.data[near] - centre) <= reach).all(axis=1)]
        # Off the exact centre, samples on a lattice are not equally distant.
        centre = centre + reach * np.resize([1e-4, 0.618e-4, 0.414e-4], len(centre))
        distances, nearest = self._tree.query(centre, np.arange(1, min(NEAREST, self._tree.n) + 1))
        around = self._around(centre, 1.3 * max(distances[-1], reach.min()), _DISTANT)
        # On the globe, the space above and below the samples would pass for a gap.
        shore = [self._shore(centre, reach)] if len(centre) == 2 else []
        return np.unique(np.concatenate([inside, nearest, around, *shore]))

    def _around(self, centre: Array, radius: float, spiral: _Spiral) -> Array:
        """The samples nearest to probes from a radius outwards."""
        offsets = radius * spiral.offsets(len(centre))
        probes = centre + offsets[np.linalg.norm(offsets, axis=1) < self._span]
        return self._tree.query(probes)[1]

    def _shore(self, centre: Array, reach: Array) -> Array:
        """The samples around the widest gap that a patch reaches into.

        A surface crosses a gap as its whole shore dictates. Patches that each saw only their
        own side would disagree, and show their edges in a hillshade.
        """
        places = np.clip(centre + reach * WIDENING / MARGIN * _PLACES, self._low, self._high)
        depths, nearest = self._tree.query(places)
        deepest = depths.argmax()
        spacing = self._tree.query(self._tree.data[nearest[deepest]], [9])[0][0] / 1.5
        if depths[deepest] < _GAP * spacing:
            return np.empty(0, np.intp)
        place, depth = places[deepest], depths[deepest]
        probes = place + 0.7 * depth * _SHORE.offsets(2)
        probes = probes[((probes >= self._low) & (probes <= self._high)).all(axis=1)]
        gaps, nearest = self._tree.query(probes)
        # Those that most probes find face the most ground, and so have the most say.
        shore, finds = np.unique(nearest[gaps > spacing], return_counts=True)
        shore = shore[np.argsort(-finds, kind="stable")[:_SHORE_SAMPLES]]
        # The samples behind the shore give the slope with which the surface enters the gap.
        behind = self._tree.query(self._tree.data[shore], min(_BEHIND, self._tree.n))[1]
        return np.append(behind, self._around(place, 1.2 * depth, _FAR_SHORE))

    def cover(self, points: Array) -> Iterator[tuple[int, Array, Array]]:
        """Yields each patch that reaches some points, with their rows and positive weights."""
        points = points[:, : len(self._low)]  # patches lie on the map, whatever the detours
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
            yield int(node), rows, np.prod(_weight(offsets), axis=0)

    def cover_lattice(self, lattice: Lattice) -> Iterator[tuple[int, Tile, Array]]:
        """Like :meth:`cover`, with a window of the lattice and its (rows, columns) weights."""
        axes = [np.clip(*each) for each in zip((lattice.x, lattice.y), self._low, self._high)]
        low, high = np.clip(lattice.bounds, self._low, self._high)
        nodes, patches = np.zeros(1, int), []
        while len(nodes):
            gaps = np.abs(np.clip(self.centres[nodes], low, high) - self.centres[nodes])
            nodes = nodes[(gaps < self.halves[nodes] * WIDENING).all(axis=1)]
            children = self.first_child[nodes]
            patches += nodes[children == 0].tolist()
            nodes = (children[children > 0, None] + [0, 1]).ravel()
        for patch in patches:
            x, y = (
                np.abs(axis - centre) / half
                for axis, centre, half in zip(axes, self.centres[patch], self.halves[patch])
            )
            columns, rows = np.flatnonzero(x < WIDENING), np.flatnonzero(y < WIDENING)
            if len(rows) and len(columns):
                window = Tile(rows[0], columns[0], len(rows), len(columns))
                yield patch, window, np.outer(_weight(y[rows]), _weight(x[columns]))


def _weight(offsets: Array) -> Array:
    """Twice differentiable, from 0 at the end of the weight to 1 as far inside the box."""
    ramp = np.maximum(np.minimum((WIDENING - offsets) / (2 * (WIDENING - 1)), 1.0), 0.0)
    return ramp * ramp * ramp * (10 + ramp * (6 * ramp - 15))
