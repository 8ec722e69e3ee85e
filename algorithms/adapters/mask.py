"""Which cells of a grid have their centre inside some polygons."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.surface import Grid
from ...engine.surface.grid import Tile
from .crs import extent_of, transform_geometry
from .geometry import parts_of
from .job import Job
from .points import read_shapes


class Mask:
    """The union of polygons in the grid's CRS, as edges that add or remove one cover."""

    def __init__(self, polygons: list[Any], crs: Any) -> None:
        # With outer rings clockwise and holes against it, covers add up where polygons overlap.
        singles = [part for polygon in polygons for part in polygon.asGeometryCollection()]
        rings = [
            _oriented(ring[:, :2], number == 0)
            for single in singles
            for number, ring in enumerate(parts_of(single))
        ]
        self.extent = extent_of(np.vstack(rings), crs)
        if crs.isGeographic():
            if max(np.ptp(ring[:, 0]) for ring in rings) > 180:
                every = np.vstack(rings)
                self.extent = (every[:, 0].min(), self.extent[1], every[:, 0].max(), self.extent[3])
            rings = [ring + np.array([turn, 0]) for ring in rings for turn in (-360, 0, 360)]
        self._starts = np.vstack([ring[:-1] for ring in rings])
        self._ends = np.vstack([ring[1:] for ring in rings])
        self._low = np.minimum(self._starts[:, 1], self._ends[:, 1])
        self._high = np.maximum(self._starts[:, 1], self._ends[:, 1])

    def inside(self, grid: Grid, tile: Tile) -> Array:
        """A mask of a tile's cells, row by row; shape (rows * columns,)."""
        lattice = grid.lattice(tile)
        x, rising = lattice.x, lattice.y[::-1]
        edges = np.flatnonzero((self._high > rising[0]) & (self._low <= rising[-1]))
        first, last = np.searchsorted(rising, [self._low[edges], self._high[edges]])
        counts = last - first
        edges = np.repeat(edges, counts)
        rows = np.arange(len(edges)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        (x0, y0), (x1, y1) = self._starts[edges].T, self._ends[edges].T
        columns = np.searchsorted(x, x0 + (rising[rows] - y0) * (x1 - x0) / (y1 - y0))
        size = tile.rows * (tile.columns + 1)
        steps = np.bincount(rows * (tile.columns + 1) + columns, np.sign(y1 - y0), size)
        return (np.cumsum(steps.reshape(tile.rows, -1)[::-1, :-1], axis=1) > 0).ravel()


def _oriented(ring: Array, outer: bool) -> Array:
    x, y = (ring - ring[0]).T
    clockwise = x[1:] @ y[:-1] > x[:-1] @ y[1:]
    return ring if clockwise == outer else ring[::-1]


def read_mask(job: Job, name: str, target: Any, assumed: Any) -> Mask:
    table, shapes = read_shapes(job, name, "polygon", assumed)
    polygons = [transform_geometry(shape, table.crs, target, job) for shape in shapes.values()]
    return Mask(polygons, target)
