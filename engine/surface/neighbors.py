"""The local search: by count, radius and sectors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import CHUNK, Array, chunks, kd_tree
from ..errors import InputError
from ..runtime import Runtime
from .anisotropy import Frame
from .nearest import nearest
from .samples import east_and_north

#: Sectors are filled from this many times the wanted count of nearest samples.
SECTOR_REACH = 32

# Equally distant samples, as on a lattice, are ranked by their place along this direction.
# Rounding or the order of the rows would otherwise decide between them.
_TIE_BREAK = np.array([1.0, 0.6180339887498949, 0.4142135623730951])


@dataclass(frozen=True)
class Neighborhood:
    """The nearest ``count`` samples within ``radius``, shared equally between ``sectors``."""

    count: int | None = None
    radius: float | None = None
    sectors: int = 1

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1:
            raise InputError(f"NEIGHBORS must be at least 1, not {self.count}.")
        if self.radius is not None and not 0 < self.radius < math.inf:
            raise InputError(f"RADIUS must be above 0, not {self.radius:g}.")
        if self.sectors < 1 or (self.sectors > 1 and (self.count or 0) < self.sectors):
            raise InputError(
                f"With {self.sectors} SECTORS, NEIGHBORS must be set to at least that number."
            )

    def takes_all(self, samples: int) -> bool:
        """Whether every target would find every sample."""
        return self.radius is None and (self.count is None or self.count // self.sectors >= samples)

    def describe(self) -> str:
        text = f"the nearest {self.count} samples" if self.count else "all samples"
        text += f" within {self.radius:g}" if self.radius else ""
        return text + (f" in {self.sectors} sectors" if self.sectors > 1 else "")


ALL_SAMPLES = Neighborhood()


class Neighbors(NamedTuple):
    """For some ``rows`` of the targets, (m, k) sample numbers and squared distances.

    An empty slot has an infinite distance and the number of some sample.
    """

    rows: slice
    samples: Array
    squared: Array


class Search:
    """Finds neighbours in a frame's coordinates."""

    def __init__(self, frame: Frame, neighborhood: Neighborhood, on_globe: bool = False) -> None:
        self.frame, self.neighborhood, self.on_globe = frame, neighborhood, on_globe
        self.tree = kd_tree(frame.points)
        self._columns = np.ascontiguousarray(frame.points.T)
        self._nudge = 256 * frame.rounding * np.resize(_TIE_BREAK, len(self._columns))
        self._radius = (neighborhood.radius or math.inf) + frame.tolerance

    def batches(
        self,
        points: Array,
        runtime: Runtime,
        without: Array | None = None,
        huddles: Array | None = None,
    ) -> Iterator[Neighbors]:
        """Neighbours of (m, d) points. ``without`` (m,) names a sample to leave out for each.

        ``huddles`` speed it up, as in :func:`nearest`.
        """
        count = self.neighborhood.count
        for part in chunks(len(points), count or 256):
            width = count or int(
                self.tree.query_ball_point(points[part], self._radius, return_length=True).max()
            )
            width = max(1, min(width, self.tree.n * self.neighborhood.sectors))
            for inner in chunks(part.stop - part.start, width, 2 * CHUNK):
                runtime.check()
                rows = slice(part.start + inner.start, part.start + inner.stop)
                left_out = None if without is None else without[rows]
                if self.neighborhood.sectors > 1:
                    yield Neighbors(rows, *self._by_sector(points[rows], width, left_out))
                else:
                    own = None if huddles is None else huddles[rows]
                    yield Neighbors(rows, *self._nearest(points[rows], width, left_out, own))

    def _nearest(
        self, points: Array, count: int, without: Array | None, huddles: Array | None = None
    ) -> tuple[Array, Array]:
        count = min(count + (without is not None), self.tree.n)
        reach = self._radius + 2 * self._nudge[0]
        index = nearest(self.tree, points + self._nudge, count, reach, huddles)
        empty = index == self.tree.n
        index[empty] = 0
        squared = np.zeros(index.shape)
        for column, along in zip(self._columns, points.T):
            step = column.take(index)
            step -= along[:, None]
            squared += np.square(step, out=step)
        empty |= squared > self._radius**2
        if without is not None:
            empty |= index == without[:, None]
        squared[empty] = np.inf
        return index, squared

    def _by_sector(self, points: Array, count: int, without: Array | None) -> tuple[Array, Array]:
        sectors = self.neighborhood.sectors
        quota = count // sectors
        index = np.zeros((len(points), sectors * quota), np.intp)
        squared = np.full(index.shape, np.inf)
        unfilled = np.arange(len(points))
        for reach in (2 * count, 8 * count, SECTOR_REACH * count):
            for part in chunks(len(unfilled), reach):
                rows = unfilled[part]
                left_out = None if without is None else without[rows]
                found, distances = self._nearest(points[rows], reach, left_out)
                sector = np.where(np.isinf(distances), -1, self._sector(points[rows], found))
                for number in range(sectors):
                    inside = sector == number
                    rank = np.cumsum(inside, axis=1)
                    row, column = np.nonzero(inside & (rank <= quota))
                    slot = rows[row], number * quota + rank[row, column] - 1
                    index[slot], squared[slot] = found[row, column], distances[row, column]
            unfilled = unfilled[np.isinf(squared[unfilled]).any(axis=1)]
            if reach > self.tree.n:
                break
        return index, squared

    def _sector(self, points: Array, index: Array) -> Array:
        offsets = self.frame.points[index] - (points + self._nudge)[:, None]
        if self.on_globe:
            offsets = offsets @ np.swapaxes(east_and_north(points, on_globe=True), 1, 2)
        north = offsets[..., 1] if offsets.shape[-1] > 1 else 0.0
        turns = np.arctan2(offsets[..., 0], north) / (2 * np.pi)
        return np.floor(turns * self.neighborhood.sectors).astype(int) % self.neighborhood.sectors
