"""Kernel estimates of intensity, and the choice of their bandwidth."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chunks, compact_groups, kd_tree, squared_distances, thinned
from ..deferred import ndimage, signal
from ..errors import InputError
from ..runtime import Runtime
from ..surface.samples import places
from .circles import Circles
from .pattern import Pattern
from .window import Window

KERNELS = {"gaussian": "Gaussian", "epanechnikov": "Epanechnikov", "disc": "Disc"}
#: With more points than this under a kernel, they are binned and summed by Fourier transform.
_DIRECT = 500
_CROSS_VALIDATED = 10_000


@dataclass(frozen=True)
class Smoother:
    """``bandwidth`` is the Gaussian's standard deviation, or the radius of the other kernels."""

    kernel: str
    bandwidth: float

    def __post_init__(self) -> None:
        if self.kernel not in KERNELS:
            raise InputError(f"KERNEL must be one of {', '.join(KERNELS)}, not “{self.kernel}”.")
        if not 0 < self.bandwidth < math.inf:
            raise InputError(f"BANDWIDTH must be above 0, not {self.bandwidth:g}.")

    @property
    def reach(self) -> float:
        return self.bandwidth * (5 if self.kernel == "gaussian" else 1)

    def density(self, squared_distance: Array) -> Array:
        ratio, disc = squared_distance / self.bandwidth**2, math.pi * self.bandwidth**2
        if self.kernel == "gaussian":
            return np.exp(-np.minimum(ratio, 25) / 2) * (ratio <= 25) / (2 * disc)
        if self.kernel == "epanechnikov":
            return np.maximum(1 - ratio, 0) * (2 / disc)
        return (ratio <= 1) / disc

    def masses(self, points: Array, window: Window, runtime: Runtime) -> Array:
        """The share of each point's kernel in the window, summed over rings around the point."""
        reach = min(self.reach, window.diagonal)
        nodes, weights = np.polynomial.legendre.leggauss(48)
        radii = reach * (nodes + 1) / 2
        rings = math.pi * reach * weights * radii * self.density(radii**2)
        circles, masses = Circles(window, points, reach, runtime), np.full(len(points), rings.sum())
        cut = np.flatnonzero(circles.clearance < reach)
        for group in compact_groups(points[cut], 1024):
            runtime.check()
            shares = circles.shares(np.repeat(cut[group], len(radii)), np.tile(radii, len(group)))
            masses[cut[group]] = shares.reshape(-1, len(radii)) @ rings
        # A part of the window that is smaller than the first ring must not get an infinite weight.
        return np.maximum(masses, rings[0])


class KernelIntensity:
    """Each point's kernel is scaled to hold one point within the window (Jones and Diggle)."""

    def __init__(
        self, points: Array, window: Window, smoother: Smoother, runtime: Runtime | None = None
    ) -> None:
        runtime = runtime or Runtime()
        self.points, self.window, self.smoother = points, window, smoother
        self.weights = 1 / smoother.masses(points, window, runtime)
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
                counts += np.bincount(cell, self.weights * share_x * share_y, len(counts))
        halves = np.minimum(math.ceil(self.smoother.reach / self._step), shape)
        x, y = (np.square(np.arange(-half, half + 1) * self._step) for half in halves)
        kernel = self.smoother.density(x[:, None] + y)
        values = signal.fftconvolve(counts.reshape(shape), kernel, "same")
        return np.where(values > 1e-12 * values.max(), values, 0)

    def at(self, targets: Array, runtime: Runtime | None = None) -> Array:
        """Points per square unit at (m, 2) places in the window."""
        runtime = runtime or Runtime()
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
                values[group] += density @ self.weights[near[part]]
        return values


def evaluate_cells(
    estimate: KernelIntensity, cells: tuple[Array, Array], runtime: Runtime
) -> tuple[Array, float]:
    """From cells' centres and areas: their values, NaN outside the window, and the points held."""
    centres, areas = cells
    values, inside = np.full(len(centres), np.nan), estimate.window.contains(centres)
    values[inside] = estimate.at(centres[inside], runtime)
    return values, float(np.nansum(values * areas))


@dataclass(frozen=True, eq=False)
class BandwidthSearch:
    """The leave-one-out log-likelihood per point, above that of a constant intensity."""

    bandwidths: Array
    scores: Array

    @property
    def best(self) -> float:
        return float(self.bandwidths[self.scores.argmax()])


def cross_validate(
    pattern: Pattern, kernel: str, runtime: Runtime | None = None
) -> BandwidthSearch:
    """Tries bandwidths from a small share of the window to all of it, then near the best."""
    runtime, window = runtime or Runtime(), pattern.window
    points = pattern.points[thinned(pattern.points, _CROSS_VALIDATED)]
    factor = (len(points) / len(pattern)) ** (1 / 6)
    if factor < 1:
        runtime.note(
            f"The bandwidth is cross-validated on {len(points):,} of the points, and multiplied by "
            f"{factor:.3g} for their full number."
        )
    width = 1 if kernel == "gaussian" else 2
    tried = width * np.geomspace(math.sqrt(window.area) / 500, window.diagonal / 2, 15)
    shared = points, window, kernel
    scores = list(runtime.part(0, 0.7).map(_score, shared, tried, len(tried)))
    best = int(np.argmax(scores))
    closer = tried[best] * (tried[1] / tried[0]) ** (np.array([-3, -2, -1, 1, 2, 3]) / 4)
    closer = closer[(closer > tried[0]) & (closer < tried[-1])]
    scores += runtime.part(0.7, 1).map(_score, shared, closer, len(closer))
    order = np.argsort(tried := np.concatenate([tried, closer]))
    search = BandwidthSearch(factor * tried[order], np.array(scores)[order])
    if search.best == search.bandwidths[-1]:
        runtime.warn("The widest bandwidth tried is the best: the points show no trend in density.")
    elif search.best == search.bandwidths[0]:
        runtime.warn(
            "The narrowest bandwidth tried is the best: the points form very tight clumps. Set "
            "BANDWIDTH to the scale that you want to see."
        )
    return search


def _score(shared: tuple[Array, Window, str], bandwidth: float, runtime: Runtime) -> float:
    """Coincident points are left out together, or the narrowest kernel would always win.

    What is left out is spread evenly, so that one lone point cannot rule out a bandwidth.
    """
    points, window, kernel = shared
    smoother, place = Smoother(kernel, float(bandwidth)), places(points)[1]
    estimate = KernelIntensity(points, window, smoother, runtime.quiet())
    twins = np.bincount(place)[place]
    own = twins * estimate.weights * smoother.density(np.zeros(1))
    others = np.maximum(estimate.at(points, runtime) - own, 0)
    return float(np.log((others * window.area + twins) / len(points)).mean())
