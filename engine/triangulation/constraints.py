"""Forces edges into a Delaunay triangulation, which elsewhere stays as Delaunay as it can."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..runtime import Runtime
from .mesh import NEXT, PREVIOUS, Mesh

Edge = tuple[int, int]


def _keys(first: Array, second: Array) -> Array:
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def constrain(mesh: Mesh, segments: Array, runtime: Runtime) -> tuple[Mesh, Array]:
    """The mesh with (2, s) segments between vertices as edges, and a (3, t) mask of those sides.

    Segments may overlap and pass through vertices, but not cross.
    """
    editor = _Editor(mesh)
    present = np.isin(_keys(*segments), _keys(*mesh.edges()))
    editor.fixed.update(map(tuple, np.sort(segments[:, present], axis=0).T.tolist()))
    for start, end in segments[:, ~present].T.tolist():
        runtime.check()
        while start != end:
            reached = editor.advance(start, end)
            editor.fixed.add((min(start, reached), max(start, reached)))
            start = reached
    result = Mesh(mesh.points, editor.corners.T, editor.across.T)
    fixed = np.array(list(editor.fixed), np.int64).reshape(-1, 2).T
    return result, np.isin(_keys(result.corners[NEXT], result.corners[PREVIOUS]), _keys(*fixed))


class _Editor:
    """Cuts out the triangles that a segment crosses, and fills the hole on each side of it."""

    def __init__(self, mesh: Mesh) -> None:
        self.corners, self.across = mesh.corners.T.copy(), mesh.across.T.copy()
        self.fan, self.tolerance = mesh.fan.copy(), mesh.tolerance
        self.places: list[complex] = (mesh.x + 1j * mesh.y).tolist()
        self.fixed: set[Edge] = set()

    def _around(self, vertex: int) -> list[tuple[int, int, int]]:
        """Each triangle at a vertex, with its other two corners anticlockwise."""
        found: dict[int, tuple[int, int, int]] = {}
        pending = [int(self.fan[vertex])]
        while pending:
            if (triangle := pending.pop()) < 0 or triangle in found:
                continue
            corners, across = self.corners[triangle].tolist(), self.across[triangle].tolist()
            own = corners.index(vertex)
            found[triangle] = triangle, corners[own - 2], corners[own - 1]
            pending += across[own - 2], across[own - 1]
        return list(found.values())

    def advance(self, start: int, end: int) -> int:
        """Joins ``start`` to the first vertex on the way to ``end``, and returns that vertex."""
        origin = self.places[start]
        length = abs(self.places[end] - origin)
        turn = length / (self.places[end] - origin)

        def seen(vertex: int) -> complex:
            """The distance along the segment, and to the left of it."""
            return (self.places[vertex] - origin) * turn

        def on_line(vertex: int) -> bool:
            place = seen(vertex)
            return vertex == end or (
                abs(place.imag) <= 4 * self.tolerance and 0 < place.real < length
            )

        around = self._around(start)
        if ahead := [vertex for _, *pair in around for vertex in pair if on_line(vertex)]:
            return min(ahead, key=lambda vertex: seen(vertex).real)
        facing = [entry for entry in around if seen(entry[1]).imag < 0 < seen(entry[2]).imag]
        if not facing:
            raise self._tangle(start)
        triangle, right, left = facing[0]
        crossed, rights, lefts, behind = [triangle], [start, right], [start, left], start
        while True:
            right, left = rights[-1], lefts[-1]
            triangle = int(self.across[triangle, self.corners[triangle].tolist().index(behind)])
            if triangle < 0 or (min(right, left), max(right, left)) in self.fixed:
                raise self._tangle(right)
            crossed.append(triangle)
            vertex = sum(self.corners[triangle].tolist()) - right - left
            if on_line(vertex):
                filling = self._fill([*rights, vertex]) + self._fill([vertex, *lefts[::-1]])
                self._replace(crossed, filling)
                return vertex
            chain = lefts if seen(vertex).imag > 0 else rights
            behind = chain[-1]
            chain.append(vertex)

    def _tangle(self, vertex: int) -> InputError:
        place = self.places[vertex]
        return InputError(
            f"BREAKLINES run too close to each other, or to samples, near ({place.real:.10g}, "
            f"{place.imag:.10g}) to be told apart. Snap them together or simplify them."
        )

    def _fill(self, chain: list[int]) -> list[tuple[int, int, int]]:
        """Triangles for an anticlockwise polygon that is all visible from its closing edge."""
        triangles, pending = [], [(0, len(chain) - 1)]
        while pending:
            low, high = pending.pop()
            if high - low < 2:
                continue
            first, last = self.places[chain[low]], self.places[chain[high]]
            # The corner with the widest view of the edge has no other in its circumcircle.
            views = [
                (first - place) * (last - place).conjugate()
                for place in map(self.places.__getitem__, chain[low + 1 : high])
            ]
            angles = [math.atan2(view.imag, view.real) for view in views]
            apex = low + 1 + angles.index(max(angles))
            triangles.append((chain[low], chain[apex], chain[high]))
            pending += (low, apex), (apex, high)
        return triangles

    def _replace(self, slots: list[int], triangles: list[tuple[int, int, int]]) -> None:
        owners: dict[Edge, int] = {}
        for slot in slots:
            corners = self.corners[slot].tolist()
            for side, other in enumerate(self.across[slot].tolist()):
                owners[corners[side - 1], corners[side - 2]] = other
        for slot, new in zip(slots, triangles):
            self.corners[slot], self.fan[list(new)] = new, slot
            owners.update({(new[side - 2], new[side - 1]): slot for side in range(3)})
        for slot, new in zip(slots, triangles):
            for side in range(3):
                self.across[slot, side] = other = owners[new[side - 1], new[side - 2]]
                if other >= 0:
                    self.across[other, self.corners[other].tolist().index(new[side - 2]) - 2] = slot
