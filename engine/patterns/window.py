"""The study window: any polygons, with holes and in several parts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import CHUNK, Array, bounds, chunks, compact_groups, finite_rows
from ..deferred import shapely_geometry, shapely_ops
from ..errors import InputError
from ..runtime import Runtime

MAX_VERTICES = 100_000


def runs(starts: Array, stops: Array) -> Iterator[tuple[Array, Array]]:
    """Each number in each range, as (which range, the number), a working array at a time."""
    counts = np.maximum(stops - starts, 0)
    ends = np.cumsum(counts)
    first = 0
    while first < len(counts):
        before = ends[first] - counts[first]
        last = max(first + 1, int(np.searchsorted(ends, before + CHUNK, "right")))
        sizes = counts[first:last]
        offsets = starts[first:last] - (ends[first:last] - sizes)
        numbers = np.arange(before, ends[last - 1]) + np.repeat(offsets, sizes)
        yield np.repeat(np.arange(first, last), sizes), numbers
        first = last


def polygons_of(shape: Any) -> list[Any]:
    """The polygons with area in any Shapely geometry."""
    if hasattr(shape, "geoms"):
        return [polygon for part in shape.geoms for polygon in polygons_of(part)]
    return [shape] if shape.geom_type == "Polygon" and shape.area > 0 else []


def rings_of(polygon: Any) -> list[Array]:
    """Closed (k, 2) rings: the outer one anticlockwise, then the holes clockwise."""
    rings = []
    for number, ring in enumerate([polygon.exterior, *polygon.interiors]):
        corners = np.array(ring.coords)[:, :2]
        x, y = (corners - corners[0]).T
        anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
        rings.append(corners if anticlockwise == (number == 0) else corners[::-1])
    return rings


class Window:
    """The union of Shapely polygons. Edges run from ``starts`` to ``ends``, the inside on the left.

    ``breadth`` is the shorter side of the box around the largest part. Default distances follow it.
    """

    def __init__(self, *shapes: Any) -> None:
        parts = [part for shape in shapes for part in polygons_of(shape)]
        self.shape = shapely_ops.unary_union([p if p.is_valid else p.buffer(0) for p in parts])
        if not (parts := polygons_of(self.shape)):
            raise InputError("WINDOW has no area. Choose polygons that enclose the points.")
        rings = [ring for part in parts for ring in rings_of(part)]
        starts, ends = np.vstack([r[:-1] for r in rings]), np.vstack([r[1:] for r in rings])
        if len(starts) > MAX_VERTICES:
            raise InputError(
                f"WINDOW has {len(starts):,} vertices, and the limit is {MAX_VERTICES:,}. Use "
                "“Simplify” on it first."
            )
        lengths = np.hypot(*(ends - starts).T)
        real = lengths > 0
        self.starts, self.ends, self.lengths = starts[real], ends[real], lengths[real]
        self.directions = (self.ends - self.starts) / self.lengths[:, None]
        self.low, self.high = bounds(starts)
        self.sides = self.high - self.low
        self.diagonal = math.hypot(*self.sides)
        self.area, self.perimeter = float(self.shape.area), float(lengths.sum())
        self.is_rectangle = bool(self.area >= self.sides.prod() * (1 - 1e-12))
        left, bottom, right, top = max(parts, key=lambda part: part.area).bounds
        self.breadth = float(min(right - left, top - bottom))
        self.tolerance = 1e-9 * self.breadth + 4 * float(np.spacing(np.abs(starts).max()))

    @classmethod
    def rectangle(cls, left: float, bottom: float, right: float, top: float) -> Window:
        return cls(shapely_geometry.box(left, bottom, right, top))

    def crossings(self, lines: Array) -> Iterator[tuple[Array, Array]]:
        """The edges that cross vertical lines at sorted x, as (edge, line)."""
        x = self.starts[:, 0], self.ends[:, 0]
        return runs(np.searchsorted(lines, np.minimum(*x)), np.searchsorted(lines, np.maximum(*x)))

    def height(self, edges: Array, x: Array) -> Array:
        """The y of edges that are not vertical, at x."""
        slope = self.directions[edges, 1] / self.directions[edges, 0]
        return self.starts[edges, 1] + (x - self.starts[edges, 0]) * slope

    def chords(self, lines: Array) -> tuple[Array, Array, Array]:
        """The stretches of vertical lines inside, as (line, lower edge, upper edge), by line."""
        edge, line = map(np.concatenate, zip(*self.crossings(lines)))
        order = np.lexsort((self.height(edge, lines[line]), line))
        return line[order[::2]], edge[order[::2]], edge[order[1::2]]

    def lattice(self, count: int) -> Array:
        """About ``count`` evenly spread points inside."""
        cells = np.ceil(self.sides / math.sqrt(self.area / count))
        across, up = self.sides / cells
        lines = self.low[0] + across * (np.arange(cells[0]) + 0.5)
        line, *edges = self.chords(lines)
        rows = [np.ceil((self.height(e, lines[line]) - self.low[1]) / up - 0.5) for e in edges]
        chord, row = map(np.concatenate, zip(*runs(rows[0].astype(int), rows[1].astype(int))))
        return np.column_stack([lines[line[chord]], self.low[1] + up * (row + 0.5)])

    def contains(self, points: Array) -> Array:
        """A mask of the (n, 2) points inside. One on the boundary may fall on either side."""
        x, y = points.T
        inside = (x >= self.low[0]) & (x <= self.high[0]) & (y >= self.low[1]) & (y <= self.high[1])
        if self.is_rectangle:
            return inside
        rows = np.flatnonzero(inside)
        rows = rows[np.argsort(x[rows])]
        x, y, below = x[rows], y[rows], np.zeros(len(rows), np.intp)
        for edge, row in self.crossings(x):
            np.add.at(below, row[self.height(edge, x[row]) < y[row]], 1)
        inside[rows] = below % 2 == 1
        return inside

    def covers(self, points: Array, runtime: Runtime) -> Array:
        """Like ``contains``, but the boundary belongs to the window."""
        inside = np.zeros(len(points), bool)
        for part in chunks(len(points)):
            runtime.check()
            inside[part] = self.contains(points[part])
        rest = np.flatnonzero(~inside & finite_rows(points))
        gaps = self.boundary_distance(points[rest], runtime, 2 * self.tolerance)
        inside[rest] = gaps <= self.tolerance
        return inside

    def offsets(self, points: Array, edges: Array | slice) -> tuple[Array, Array, Array]:
        """Edges as seen from points, each of shape (points, edges).

        The signed distance to the edge's line, positive inside; and where on that line the edge
        starts and ends, counted from the foot of the perpendicular.
        """
        dx, dy = (self.starts[edges, axis] - points[:, axis, None] for axis in (0, 1))
        east, north = self.directions[edges].T
        start = dx * east + dy * north
        return dx * north - dy * east, start, start + self.lengths[edges]

    def edge_distances(self, points: Array, edges: Array | slice = slice(None)) -> Array:
        """Shape (points, edges)."""
        across, start, end = self.offsets(points, edges)
        return np.sqrt(across**2 + np.clip(0, start, end) ** 2)

    def edges_within(self, points: Array, reach: float, nearest_only: bool = False) -> Array:
        """Edges that include all within reach of some close points, or just each one's nearest."""
        low, high = bounds(points)
        gaps, radius = self.edge_distances((low + high)[None] / 2)[0], math.dist(low, high) / 2
        reach = min(gaps.min() + radius, reach) if nearest_only else reach
        return np.flatnonzero(gaps <= reach + radius + self.tolerance)

    def turns(self, points: Array, clearance: Array, inside: Array | bool = True) -> Array:
        """The signed angle that all edges span: 2 pi inside, 0 outside, less on the boundary."""
        turns = np.full(len(points), 2 * math.pi) * inside
        touching = np.flatnonzero(clearance <= self.tolerance)
        for part in chunks(len(touching), len(self.starts)):
            across, start, end = self.offsets(points[touching[part]], slice(None))
            angles = np.arctan2(end, np.abs(across)) - np.arctan2(start, np.abs(across))
            turns[touching[part]] = (np.sign(across) * angles).sum(axis=1)
        return turns

    def boundary_distance(self, points: Array, runtime: Runtime, reach: float = math.inf) -> Array:
        """From (n, 2) points to the nearest edge. What is beyond ``reach`` may be infinite."""
        if self.is_rectangle:
            x, y = np.minimum(points - self.low, self.high - points).T
            return np.abs(np.minimum(x, y))
        result = np.full(len(points), np.inf)
        for group in compact_groups(points, 256) if len(points) else ():
            edges = self.edges_within(points[group], reach, nearest_only=True)
            for part in chunks(len(group), len(edges)) if len(edges) else ():
                runtime.check()
                result[group[part]] = self.edge_distances(points[group[part]], edges).min(axis=1)
        return result
