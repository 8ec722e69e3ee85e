"""Carries a planar method to the whole globe, on two stereographic maps.

That projection keeps circles, so both maps have the Delaunay triangles of the sphere. Their
predictions differ a little inside large triangles, and are blended where the halves meet.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, bounds
from ..runtime import Runtime
from ..surface import Method, Prediction, Samples, Surface
from ..surface.targets import Targets

#: The sine of the angle by which each half reaches into the other.
_OVERLAP = 0.15
#: A map leaves out the samples within about 2.5° of its antipode, which it throws far away.
_LOWEST = -0.999


class GlobeSurface(Surface):
    """The first map is centred on the samples, and the second on the opposite point."""

    def __init__(self, method: Method, samples: Samples, runtime: Runtime) -> None:
        self.samples = samples
        middle = np.add(*bounds(samples.points))
        self._axes = np.linalg.svd(middle[None])[2]
        self._axes[0] *= -1 if self._axes[0] @ middle < 0 else 1
        self._maps: list[tuple[int, Array, Surface]] = []
        for side in (1, -1):
            heights, places = self._project(samples.points, side)
            if heights.max() > -_OVERLAP:
                rows = np.flatnonzero(heights > _LOWEST)
                flat = Samples(places[rows], samples.values[rows])
                self._maps.append((side, rows, method.fit(flat, runtime)))
        runtime.note("The triangles cover the globe, on two stereographic maps that are blended.")

    def _project(self, points: Array, side: int) -> tuple[Array, Array]:
        """The cosine of each point's angle from a map's centre, and its place on that map."""
        turned = points @ self._axes.T / np.linalg.norm(points, axis=1, keepdims=True)
        heights = side * turned[:, 0]
        return heights, turned[:, 1:] / (1 + np.maximum(heights, _LOWEST))[:, None]

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        sums = np.zeros((2, len(targets)))
        for side, _, surface in self._maps:
            heights, places = self._project(targets.points, side)
            rows = np.flatnonzero(heights > -_OVERLAP)
            _add(sums, rows, heights[rows], surface.predict(places[rows], runtime=runtime))
        return _mean(sums)

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        sums = np.zeros((2, len(self.samples)))
        for side, rows, surface in self._maps:
            if found := surface.leave_one_out(runtime):
                _add(sums, rows, self._project(self.samples.points[rows], side)[0], found)
        return _mean(sums)


def _add(sums: Array, rows: Array, heights: Array, found: Prediction) -> None:
    ramp = np.clip((heights + _OVERLAP) / (2 * _OVERLAP), 0.0, 1.0)
    weights = ramp**2 * (3 - 2 * ramp) * np.isfinite(found.value)
    sums[:, rows] += [weights, weights * np.nan_to_num(found.value)]


def _mean(sums: Array) -> Prediction:
    return Prediction(sums[1] / np.where(sums[0] > 0, sums[0], np.nan))
