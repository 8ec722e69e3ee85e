"""Clough-Tocher patches: three cubic Bézier triangles in each triangle, meeting at its centroid.

The slopes at the vertices minimise the curvature of the cubics along the edges. At a
breakline each side has its own slope, and the edge itself stays straight.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..deferred import csgraph, sparse
from ..runtime import Runtime
from .mesh import NEXT, PREVIOUS, Mesh

#: Each sweep at least halves the error of the slopes.
_SWEEPS = 36


class Patches:
    """``kept`` (t,) marks the triangles in use, and ``sharp`` (3, t) the sides on breaklines."""

    def __init__(
        self, mesh: Mesh, values: Array, kept: Array, sharp: Array, runtime: Runtime
    ) -> None:
        self.mesh, self.values, self.sharp = mesh, values, sharp
        #: The sides across which the slope is continuous.
        self.joined = (mesh.across >= 0) & kept[mesh.across] & kept & ~sharp
        self.wedges = self._wedges() if sharp.any() else mesh.corners
        self.slopes = self._slopes(kept, runtime)

    def _wedges(self) -> Array:
        """Numbers the corners; those around a vertex with no breakline between share a number."""
        mesh = self.mesh
        side, triangle = np.nonzero(self.joined)
        corner, other = (side + 1) % 3, mesh.across[side, triangle]
        twin = (mesh.corners[:, other] == mesh.corners[corner, triangle]).argmax(axis=0)
        links = corner * len(mesh) + triangle, twin * len(mesh) + other
        graph = sparse.coo_matrix((np.ones(len(side), bool), links), (3 * len(mesh),) * 2)
        return csgraph.connected_components(graph, directed=False)[1].reshape(3, -1)

    def _slopes(self, kept: Array, runtime: Runtime) -> Array:
        mesh, count = self.mesh, int(self.wedges.max()) + 1
        once = kept & (~self.joined | (mesh.across < np.arange(len(mesh))))
        start, end = self.wedges[NEXT][once], self.wedges[PREVIOUS][once]
        x, y = (side[once] for side in mesh.sides())
        rises = self.values[mesh.corners[PREVIOUS][once]] - self.values[mesh.corners[NEXT][once]]
        root = np.hypot(x, y) ** -1.5
        x, y, rises = x * root, y * root, rises * root
        # Row e of each takes the slopes to the weighted rise along edge e, at one of its ends.
        first, last = (
            sparse.csr_matrix(
                (
                    np.column_stack([x, y]).ravel(),
                    (2 * wedge[:, None] + [0, 1]).ravel(),
                    np.arange(0, 2 * len(x) + 1, 2),
                ),
                (len(x), 2 * count),
            )
            for wedge in (start, end)
        )
        xx, xy, yy = (
            2 * (np.bincount(start, term, count) + np.bincount(end, term, count))
            for term in (x * x, x * y, y * y)
        )
        determinant = np.maximum(xx * yy - xy * xy, 1e-15 * xx * yy + 1e-300)
        slopes = np.zeros((count, 2))
        for _ in range(_SWEEPS):
            runtime.check()
            at_start, at_end = first @ slopes.ravel(), last @ slopes.ravel()
            pull = first.T @ (3 * rises - at_end) + last.T @ (3 * rises - at_start)
            slopes[:, 0] = (yy * pull[::2] - xy * pull[1::2]) / determinant
            slopes[:, 1] = (xx * pull[1::2] - xy * pull[::2]) / determinant
        # A slope at one end lifts a cubic by 4/27 of its rise along the edge.
        swing = (
            4
            / 27
            * max(np.abs((end @ slopes.ravel() - rises) / root).max() for end in (first, last))
        )
        if swing > np.ptp(self.values) > 0:
            runtime.warn(
                f"Close samples with different values make the smooth TIN overshoot by about "
                f"{swing:.2g}. Merge those samples, set MAX_EDGE, or choose the linear METHOD."
            )
        return slopes

    def _crossings(self, triangles: Array, x: Array, y: Array) -> Array:
        """Where the line between two centroids cuts each side, as a share of that side.

        The slope along that line changes linearly along the side, seen from both triangles.
        """
        mesh = self.mesh
        corners, beyond = mesh.corners[:, triangles], mesh.corners[:, mesh.across[:, triangles]]
        own_x, own_y = (x - x[PREVIOUS]) / 3, (y - y[PREVIOUS]) / 3
        step_x = (mesh.x[beyond] - mesh.x[corners[NEXT]]).mean(axis=0) - own_x
        step_y = (mesh.y[beyond] - mesh.y[corners[NEXT]]).mean(axis=0) - own_y
        cuts, whole = own_x * step_y - own_y * step_x, x * step_y - y * step_x
        known = self.joined[:, triangles] & (whole != 0)
        return np.divide(cuts, whole, out=np.full(x.shape, 0.5), where=known)

    def _control_values(self, triangles: Array) -> Array:
        """Ten for the cubic on each side; shape (10, 3, t)."""
        x, y = self.mesh.sides(triangles)
        values = self.values[self.mesh.corners[:, triangles]]
        slope_x, slope_y = self.slopes.T[:, self.wedges[:, triangles]]
        start, end, sharp = values[NEXT], values[PREVIOUS], self.sharp[:, triangles]
        near_start = start + np.where(sharp, end - start, slope_x[NEXT] * x + slope_y[NEXT] * y) / 3
        rise_at_end = slope_x[PREVIOUS] * x + slope_y[PREVIOUS] * y
        near_end = end - np.where(sharp, end - start, rise_at_end) / 3
        # On the spoke from each corner to the centroid.
        outer = (values + near_start[PREVIOUS] + near_end[NEXT]) / 3
        share = self._crossings(triangles, x, y)

        def between(first: Array, second: Array) -> Array:
            return first + share * (second - first)

        inward = outer[NEXT] - between(start, near_start) + outer[PREVIOUS] - between(near_end, end)
        middle = between(near_start, near_end) + inward / 2
        inner = (outer + middle[NEXT] + middle[PREVIOUS]) / 3
        centre = np.broadcast_to(inner.mean(axis=0), inner.shape)
        rows = [start, near_start, near_end, end], [outer[NEXT], middle, outer[PREVIOUS]]
        return np.array([*rows[0], *rows[1], inner[NEXT], inner[PREVIOUS], centre])

    def at(self, triangles: Array, weights: Array) -> Array:
        """At (3, m) barycentric weights in (m,) triangles."""
        distinct, position = np.unique(triangles, return_inverse=True)
        side, columns = weights.argmin(axis=0), np.arange(len(triangles))
        b = self._control_values(distinct).reshape(10, -1).take(side * len(distinct) + position, 1)
        least = weights[side, columns]
        u, v, w = weights[side - 2, columns] - least, weights[side - 1, columns] - least, 3 * least
        rim = u * u * (u * b[0] + 3 * v * b[1]) + v * v * (3 * u * b[2] + v * b[3])
        second = u * u * b[4] + 2 * u * v * b[5] + v * v * b[6]
        return rim + w * (3 * second + w * (3 * (u * b[7] + v * b[8]) + w * b[9]))
