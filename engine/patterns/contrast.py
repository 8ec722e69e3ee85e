"""Fits Matérn and Thomas cluster processes to a K function by minimum contrast."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..deferred import optimize
from ..errors import InputError
from ..runtime import Runtime
from .pattern import Pattern


def sister_share(model: str, r: Array, scale: float) -> Array:
    """The chance that two daughters of one parent lie within r of each other."""
    if model == "thomas":
        return -np.expm1(-((r / (2 * scale)) ** 2))
    z = np.minimum(r / (2 * scale), 1)
    root = np.sqrt(1 - z**2)
    angles = (8 * z**2 - 4) * np.arccos(z) - 2 * np.arcsin(z)
    return np.maximum(2 + (angles + 4 * z * root**3 - 6 * z * root) / math.pi, 0)


def cluster_k(model: str, r: Array, parent_intensity: float, scale: float) -> Array:
    return math.pi * r**2 + sister_share(model, r, scale) / parent_intensity


@dataclass(frozen=True)
class ClusterFit:
    """``size`` is the mean number of daughters. ``contrast`` is the mean squared misfit."""

    model: str
    parent_intensity: float
    scale: float
    size: float
    contrast: float
    is_clustered: bool

    def k(self, r: Array) -> Array:
        return cluster_k(self.model, r, self.parent_intensity, self.scale)


def minimum_contrast(
    pattern: Pattern,
    r: Array,
    k: Array,
    model: str,
    runtime: Runtime,
    *,
    start: float = 0.0,
    exponent: float = 0.25,
) -> ClusterFit:
    """Least squares on K to the ``exponent``, from the distance ``start`` on."""
    if not 0 < exponent <= 1:
        raise InputError(f"EXPONENT must be above 0 and at most 1, not {exponent:g}.")
    used = np.isfinite(k) & (r >= start)
    if np.count_nonzero(used & (r > 0)) < 3:
        raise InputError(
            f"K is known at only {used.sum()} distances from {start:g} to {r[-1]:g}, too few for a "
            "fit. Raise STEPS or MAX_DISTANCE, or lower MIN_DISTANCE."
        )
    # In units of the largest distance, so that the fit is the same in any unit.
    reach, area = r[-1], pattern.window.area / r[-1] ** 2
    distances, target = r[used] / reach, (k[used] / reach**2) ** exponent

    def misfit(logs: Array) -> Array:
        runtime.check()
        return cluster_k(model, distances, *np.exp(logs)) ** exponent - target

    low, high = np.log([0.1 / area, 1e-3]), np.log([100 * len(pattern) / area, 2])
    trials = np.linspace(low, high, 26)[1:-1].T
    starts = (np.array([parents, scale]) for parents in trials[0] for scale in trials[1])
    first = min(starts, key=lambda logs: np.square(misfit(logs)).sum())
    best = optimize.least_squares(
        misfit, first, bounds=(low, high), xtol=1e-12, ftol=1e-14, gtol=1e-14
    )
    parents, scale = float(np.exp(best.x[0]) / reach**2), float(np.exp(best.x[1]) * reach)
    excess = sister_share(model, r[1:], scale) / parents
    is_clustered = bool((excess > 3 * _poisson_scatter(pattern, r[1:])).any())
    if not is_clustered:
        runtime.warn(
            "The fitted clusters are too weak to tell from chance, so their numbers mean little."
        )
    elif np.minimum(best.x - low, high - best.x).min() < 0.01:
        runtime.warn(
            f"The fit lies on a limit of its search (scale {scale:.3g}), so the data do not settle "
            "it. Try another MAX_DISTANCE, or an INTENSITY raster if the density has a trend."
        )
    contrast = float(np.square(best.fun).mean() * reach ** (4 * exponent))
    return ClusterFit(model, parents, scale, pattern.intensity / parents, contrast, is_clustered)


def _poisson_scatter(pattern: Pattern, r: Array) -> Array:
    """Ripley's approximation to the standard deviation of K for a random pattern."""
    area, count = pattern.window.area, len(pattern)
    edge = pattern.window.perimeter * r**3 * (0.96 + 0.13 * pattern.intensity * r**2)
    return np.sqrt(2 * (math.pi * r**2 * area + edge)) / (count - 1)
