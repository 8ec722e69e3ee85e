"""Kernel estimates of intensity."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, chunks, compact_groups, kd_tree, squared_distances
from ..deferred import ndimage, signal
from ..errors import InputError
from ..runtime import Runtime
from ..surface.samples import places
from .smoother import Smoother
from .window import Window

#: With more points than this under a kernel, they are binned and summed by Fourier transform.
_DIRECT = 500


class _Masses:
    """A kernel's share in the window, tabulated if that is less work for ``count`` places."""

    def __init__(self, window: Window, smoother: Smoother, count: int, runtime: Runtime) -> None:
        self._smoother, self._window, self._table = smoother, window, None
        if len(window.starts) > 64:
            detail = min(smoother.bandwidth, window.area / window.perimeter) / 200
            self._window = Window(window.shape.simplify(detail))
        self._low, self._step = window.low, min(smoother.bandwidth / 16, window.diagonal / 64)
        if (shape := np.floor(window.sides / self._step) + 2).prod() < count:
            nodes = np.moveaxis(np.indices(shape.astype(int)), 0, -1)
            table = self.at(self._low + self._step * nodes.reshape(-1, 2), runtime)
            self._table = table.reshape(nodes.shape[:2])

    def at(self, places: Array, runtime: Runtime) -> Array:
        if self._table is None:
            return np.maximum(self._smoother.masses(places, self._window, runtime), 1e-9)
        nodes = (places - self._low).T / self._step
        return ndimage.map_coordinates(self._table, nodes, order=1, mode="nearest")


class KernelIntensity:
    """A sum of kernels, divided by the share of the kernel that lies in the window.

    Taken at each place, that share leaves an even pattern even up to the edge, but the integral is
    only near the number of points. Taken at each point, it makes the integral exact.
    """

    def __init__(
        self,
        points: Array,
        window: Window,
        smoother: Smoother,
        runtime: Runtime | None = None,
        *,
        for_raster: bool = False,
    ) -> None:
        runtime = runtime or Runtime()
        if not window.tolerance < smoother.bandwidth <= 100 * window.diagonal:
            raise InputError(
                f"BANDWIDTH {smoother.bandwidth:g} does not suit a window {window.diagonal:.4g} "
                "across. Leave it empty to have it chosen."
            )
        self.points, self.window, self.smoother = points, window, smoother
        count = max(len(points), 100_000 * (for_raster and smoother.correction == "uniform"))
        self._masses, self._weights = (
            _Masses(window, smoother, count, runtime),
            np.ones(len(points)),
        )
        if smoother.correction == "diggle":
            self._weights /= self._masses.at(points, runtime)
        self._step = max(
            min(smoother.bandwidth / 32, window.diagonal / 128), window.diagonal / 1500
        )
        crowd = len(points) * min(1, math.pi * smoother.reach**2 / window.area)
        self._tree = self._binned = None
        if crowd > _DIRECT and self._step <= smoother.bandwidth / 4:
            runtime.note("The kernels are many and wide, so they are summed on a fine grid.")
            self._binned = self._convolved()
        else:
            self._tree = kd_tree(points)

    def _convolved(self) -> Array:
        shape = (self.window.sides / self._step).astype(int) + 3
        nodes = np.maximum(self.points - self.window.low, 0) / self._step
        (column, row), (east, north) = nodes.astype(np.intp).T, (nodes % 1).T
        counts = np.zeros(shape.prod())
        for across, share_x in enumerate((1 - east, east)):
            for up, share_y in enumerate((1 - north, north)):
                cell = (column + across) * shape[1] + row + up
                counts += np.bincount(cell, self._weights * share_x * share_y, len(counts))
        halves = np.minimum(math.ceil(self.smoother.reach / self._step), shape)
        x, y = (np.square(np.arange(-half, half + 1) * self._step) for half in halves)
        kernel = self.smoother.density(x[:, None] + y)
        values = signal.fftconvolve(counts.reshape(shape), kernel, "same")
        return np.where(values > 1e-12 * values.max(), values, 0)

    def at(self, targets: Array, runtime: Runtime | None = None) -> Array:
        """Points per square unit at (m, 2) places in the window."""
        runtime = runtime or Runtime()
        values = self._sums(targets, runtime)
        if self.smoother.correction == "uniform" and len(reached := np.flatnonzero(values)):
            values[reached] /= self._masses.at(targets[reached], runtime)
        return values

    def left_out(self, runtime: Runtime) -> tuple[Array, Array]:
        """At each point: the intensity without the points at that place, and their number."""
        place = places(self.points)[1]
        twins = np.bincount(place)[place]
        own = twins * self._weights * self.smoother.density(np.zeros(1))
        others = np.maximum(self._sums(self.points, runtime) - own, 0)
        if self.smoother.correction == "uniform":
            others /= self._masses.at(self.points, runtime)
        return others, twins

    def _sums(self, targets: Array, runtime: Runtime) -> Array:
        if self._tree is None:
            nodes = (targets - self.window.low).T / self._step
            return ndimage.map_coordinates(self._binned, nodes, order=1, mode="nearest")
        values = np.zeros(len(targets))
        for group in compact_groups(targets, 512) if len(targets) else ():
            own = targets[group]
            low, high = own.min(axis=0), own.max(axis=0)
            radius = math.dist(low, high) / 2 + self.smoother.reach * (1 + 1e-9)
            near = np.array(self._tree.query_ball_point((low + high) / 2, radius), np.intp)
            for part in chunks(len(near), len(group)):
                runtime.check()
                density = self.smoother.density(squared_distances(own, self.points[near[part]]))
                values[group] += density @ self._weights[near[part]]
        return values


def evaluate_cells(
    estimate: KernelIntensity, cells: tuple[Array, Array], runtime: Runtime
) -> tuple[Array, float]:
    """From cells' centres and areas: their values, NaN outside the window, and the points held."""
    centres, areas = cells
    values, inside = np.full(len(centres), np.nan), estimate.window.contains(centres)
    values[inside] = estimate.at(centres[inside], runtime)
    return values, float(np.nansum(values * areas))
