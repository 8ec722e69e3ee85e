"""Chooses the bandwidth of an intensity estimate by likelihood cross-validation."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, thinned
from ..runtime import Runtime
from .intensity import KernelIntensity
from .pattern import Pattern
from .smoother import Smoother
from .window import Window

_CROSS_VALIDATED = 10_000
#: Places at which an estimate is integrated while it is cross-validated.
_PROBES = 2500


@dataclass(frozen=True, eq=False)
class BandwidthSearch:
    """The leave-one-out log-likelihood per point, above that of a constant intensity."""

    bandwidths: Array
    scores: Array

    @property
    def best(self) -> float:
        return float(self.bandwidths[self.scores.argmax()])


def cross_validate(
    pattern: Pattern, kernel: str, correction: str = "uniform", runtime: Runtime | None = None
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
    shared = points, window, Smoother(kernel, 1, correction)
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


def _score(shared: tuple[Array, Window, Smoother], bandwidth: float, runtime: Runtime) -> float:
    """Coincident points are left out together, or the narrowest kernel would always win.

    What is left out is spread evenly, so that one lone point cannot rule out a bandwidth.
    """
    points, window, smoother = shared
    smoother = replace(smoother, bandwidth=float(bandwidth))
    estimate = KernelIntensity(points, window, smoother, runtime.quiet())
    others, twins = estimate.left_out(runtime)
    # Narrower kernels would slip between the probes, and few of them touch the edge.
    if smoother.correction == "uniform" and smoother.reach > 5 * math.sqrt(window.area / _PROBES):
        mean = estimate.at(window.lattice(_PROBES), runtime).mean()
        others *= len(points) / (mean * window.area) if mean else 1
    return float(np.log((others * window.area + twins) / len(points)).mean())
