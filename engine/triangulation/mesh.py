"""A triangulation, and the search for the triangle that holds a place.

Corners run anticlockwise. Side k of a triangle lies opposite corner k, and runs from corner
k + 1 to corner k + 2. Arrays of shape (3, t) hold a row for each corner or side.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, bounds, canonical_order, chunks, kd_tree
from ..compat import cached_property
from ..errors import InputError
from ..runtime import Runtime
from ..surface.targets import Lattice, Targets
from .spans import Bundles, Spans, spans
from .strips import Triangles, in_strips, strip_count, whole

MAX_VERTICES = 20_000_000

NEXT, PREVIOUS = [1, 2, 0], [2, 0, 1]

_WALKERS, _FENCES = 65_536, 32


def tolerance_of(points: Array) -> float:
    """Places this close to each other, or to a line, differ only by rounding."""
    low, high = bounds(points)
    return max(32 * float(np.spacing(np.abs([low, high]).max())), 1e-11 * (high - low).max())


class Mesh:
    """``corners`` are rows of ``points``; ``across`` is the triangle beyond a side, or -1."""

    def __init__(self, points: Array, corners: Array, across: Array) -> None:
        self.points = points
        self.corners, self.across = np.ascontiguousarray(corners), np.ascontiguousarray(across)
        self.x, self.y = np.ascontiguousarray(points.T)
        self.tolerance = tolerance_of(points)
        #: A triangle at each vertex; -1 for a point that was too close to another.
        self.fan = np.full(len(points), -1)
        self.fan[self.corners] = np.arange(len(self))
        used = self.fan >= 0
        self._tree, self._starts = kd_tree(points[used]), self.fan[used]

    def __len__(self) -> int:
        return self.corners.shape[1]

    def sides(self, triangles: Array | slice = slice(None)) -> tuple[Array, Array]:
        """The x and the y of each side as a vector; shapes (3, t)."""
        corners = self.corners[:, triangles]
        x, y = self.x.take(corners), self.y.take(corners)
        return x[PREVIOUS] - x[NEXT], y[PREVIOUS] - y[NEXT]

    def edges(self) -> Array:
        """The two vertices of each edge, once; shape (2, e)."""
        once = self.across < np.arange(len(self))
        return np.array([self.corners[NEXT][once], self.corners[PREVIOUS][once]])

    def locate(self, targets: Targets, runtime: Runtime) -> tuple[Array, Array]:
        """Each target's triangle, -1 outside the hull, and its (3, m) barycentric weights."""
        triangles, areas, outside = self._find(targets, runtime)
        np.maximum(areas, 0.0, out=areas)
        areas /= np.maximum(areas[0] + areas[1] + areas[2], 1e-300)
        triangles[outside] = -1
        return triangles, areas

    def _plainly_outside(self, points: Array) -> Array:
        """Marks the (m, 2) points that lie beyond the line of a long side of the hull."""
        outside = np.zeros(len(points), bool)
        normals, limits = self._fences
        for rows in chunks(len(points), len(limits)):
            outside[rows] = (normals @ (points[rows] - self.points[0]).T > limits).any(axis=0)
        return outside

    @cached_property
    def _fences(self) -> tuple[Array, Array]:
        """(f, 2) outward directions, and (f, 1) distances from vertex 0 that the mesh is within."""
        side, triangle = np.nonzero(self.across < 0)
        start, end = (
            self.points[self.corners[np.take(step, side), triangle]] for step in (NEXT, PREVIOUS)
        )
        lengths = np.hypot(*(end - start).T)
        longest = np.argsort(-lengths)[:_FENCES]
        normals = (end - start)[longest, ::-1] * [1, -1] / lengths[longest, None]
        reach = (normals @ (start - self.points[0]).T).max(axis=1, keepdims=True)
        return normals, reach + 100 * self.tolerance

    def spans(self, targets: Targets) -> Spans | None:
        """For a lattice that has more nodes than triangles."""
        if not isinstance(targets, Lattice) or min(len(targets.x), len(targets.y)) < 8:
            return None
        if len(targets) < 1000 or len(near := self._bundles.near(targets)) > len(targets):
            return None
        corners = self.corners.take(near, axis=1).astype(np.intp)
        return spans(self.x.take(corners), self.y.take(corners), near, targets)

    @cached_property
    def _bundles(self) -> Bundles:
        rank = np.empty(len(self.points), np.intp)
        rank[np.flatnonzero(self.fan >= 0)[self._tree.indices]] = np.arange(self._tree.n)
        # The tree lists close vertices together. In 16 bits, the sort takes linear time.
        keys = (rank.take(self.corners[0]) * (65_535 / self._tree.n)).astype(np.uint16)
        return Bundles(self.x, self.y, self.corners, np.argsort(keys, kind="stable"))

    def _find(self, targets: Targets, runtime: Runtime) -> tuple[Array, Array, Array]:
        """Walks from the triangle that the spans give, or else from the nearest vertex."""
        start = np.full(len(targets), -1)
        if found := self.spans(targets):
            start = np.append(found.triangles, -1).take(found.owner.ravel())
        rows = np.flatnonzero(start < 0)
        far = self._plainly_outside(targets.points[rows])
        far, rows = rows[far], rows[~far]
        if len(rows):
            nearest = self._tree.query(targets.points[rows], eps=0.5)[1]
            start[rows] = self._starts.take(nearest, mode="clip")
        # One that is plainly outside stands in the middle of a triangle, and takes no step.
        points = targets.points.copy()
        start[far], points[far] = 0, self.points[self.corners[:, 0]].mean(axis=0)
        triangles, areas, outside = self._walk(points, start, runtime)
        outside[far] = True
        return triangles, areas, outside

    def _areas(self, triangles: Array, x: Array, y: Array) -> Array:
        """Twice the area between each place and each side; negative beyond the side."""
        corners = self.corners.take(triangles, axis=1).astype(np.intp)
        dx, dy = self.x.take(corners), self.y.take(corners)
        dx -= x
        dy -= y
        areas = np.empty(dx.shape)
        for side, (start, end) in enumerate(zip(NEXT, PREVIOUS)):
            np.subtract(dx[start] * dy[end], dy[start] * dx[end], out=areas[side])
        return areas

    def _walk(self, points: Array, start: Array, runtime: Runtime) -> tuple[Array, Array, Array]:
        """Steps across a side that a place lies beyond, until there is none."""
        triangles, areas = start.copy(), np.empty((3, len(points)))
        outside, generator = np.zeros(len(points), bool), np.random.default_rng(0)
        x, y = np.ascontiguousarray(points.T)
        for part in chunks(len(points), budget=_WALKERS):
            areas[:, part] = current = self._areas(triangles[part], x[part], y[part])
            rows = np.arange(part.start, part.stop)
            for step in range(10 * len(self) + 100):
                runtime.check()
                moving = np.flatnonzero(current.min(axis=0) < 0)
                if len(moving) == 0:
                    break
                rows, current = rows.take(moving), current.take(moving, axis=1)
                here = triangles.take(rows)
                beyond = self.across.take(here, axis=1)
                if beyond.min() < 0:
                    outside[rows[self._stop_at_hull(here, beyond, current)]] = True
                if step > 20:  # among breaklines, a fixed rule can lead round in a circle
                    current = np.sign(current) * (1 + generator.random(current.shape))
                least = current.min(axis=0)
                there = np.where(current[1] == least, beyond[1], beyond[2])
                there = np.where(current[0] == least, beyond[0], there)
                going = np.flatnonzero(least < 0)
                rows, there = rows.take(going), there.take(going)
                triangles[rows] = there
                current = self._areas(there, x.take(rows), y.take(rows))
                for side in range(3):
                    areas[side][rows] = current[side]
        return triangles, areas, outside

    def _stop_at_hull(self, here: Array, beyond: Array, areas: Array) -> Array:
        """Zeroes the areas that would lead out of the mesh; returns the walkers that are out."""
        side, walker = np.nonzero((beyond < 0) & (areas < 0))
        lengths = np.hypot(*self.sides(here[walker]))[side, np.arange(len(side))]
        out = walker[areas[side, walker] < -4 * self.tolerance * lengths]
        areas[side, walker] = areas[:, out] = 0.0
        return out


def delaunay(points: Array, runtime: Runtime) -> Mesh:
    """Of (n, 2) points. Where it is not unique, it is the same for any order of the rows."""
    if points.shape[1] != 2:
        raise InputError(f"Triangles need points in a plane, not in {points.shape[1]} dimensions.")
    if not 3 <= len(points) <= MAX_VERTICES:
        raise InputError(
            f"A triangulation needs at least 3 samples and at most {MAX_VERTICES:,}, but there "
            f"are {len(points):,}. Change INPUT, or use inverse distance weighting."
        )
    low, high = bounds(points)
    scaled = (points - (low + high) / 2) / ((high - low).max() or 1.0)
    collinear = InputError(
        f"The {len(points):,} samples are collinear: they lie on one line, so they form no "
        "triangle. Add samples off that line to INPUT, or use inverse distance weighting."
    )
    try:
        order, found = _triangles(
            scaled, runtime.wait_for(lambda: canonical_order(points)), runtime
        )
    except RuntimeError as error:
        if "insufficient memory" in str(error):
            raise MemoryError from error
        raise collinear from error
    corners, across = _peeled(points, order[found.corners.T], found.across.T.copy())
    if corners.size == 0:
        raise collinear
    return Mesh(points, corners, across)


def _triangles(points: Array, order: Array, runtime: Runtime) -> tuple[Array, Triangles]:
    """The order in which the triangles number the points: in strips, so that neighbours are close
    in memory, which speeds up all that follows."""

    def by(strip: Array) -> Array:
        return order[np.argsort(strip.astype(np.int16), kind="stable")].astype(np.int32)

    y, count = points[order, 1], strip_count(len(points))
    is_lattice = np.mean(np.diff(points[order, 0]) == 0) > 0.9
    if count > 1 and not is_lattice:
        edges = np.quantile(y[:: len(y) // 10_000 + 1], np.arange(1, count) / count)
        strip = np.searchsorted(edges, y)
        rows, ends = by(strip), np.unique(np.append(0, np.cumsum(np.bincount(strip))))
        if found := in_strips(points[rows], ends, runtime):
            return rows, found
    rows = by(np.floor(y * len(points) ** 0.5 / 16))
    return rows, runtime.wait_for(lambda: whole(points[rows]))


def _peeled(points: Array, corners: Array, across: Array) -> tuple[Array, Array]:
    """Without the flat triangles that rounding leaves along a straight part of the hull."""
    kept, tolerance = np.ones(corners.shape[1] + 1, bool), tolerance_of(points)
    kept[-1] = False
    rim = np.flatnonzero((across < 0).any(axis=0))
    while len(rim):
        ends = points[corners[:, rim]]
        x, y = np.moveaxis(ends[PREVIOUS] - ends[NEXT], 2, 0)
        open_length = (np.hypot(x, y) * ~kept[across[:, rim]]).max(axis=0)
        flat = rim[x[0] * y[1] - y[0] * x[1] <= tolerance * open_length]
        kept[flat] = False
        rim = np.unique(across[:, flat])
        rim = rim[kept[rim]]
    if kept[:-1].all():
        return corners, across
    number = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)
    return corners[:, kept[:-1]], number[across[:, kept[:-1]]]


def warn_of_unused(mesh: Mesh, runtime: Runtime) -> None:
    if unused := np.count_nonzero(mesh.fan < 0):
        runtime.warn(f"Left out {unused:,} points that lie too close to others to form triangles.")
