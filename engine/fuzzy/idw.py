"""Inverse distance weighting of fuzzy measurements, Wälder (4-10) to (4-12)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, chunks
from ..errors import InputError
from ..idw import InverseDistance
from ..runtime import Runtime
from ..surface import Method, Prediction, Samples, Surface
from ..surface.anisotropy import Frame
from ..surface.neighbors import Search
from ..surface.targets import Targets
from .number import Fuzzy
from .samples import FuzzyPrediction, FuzzySamples, as_fuzzy

#: With fuzzy coordinates every place weighs each of its samples anew.
MOST_MOVING_SAMPLES = 5000


@dataclass(frozen=True)
class FuzzyInverseDistance(Method):
    """The least and the greatest ``weighting`` of values and places within their bounds."""

    weighting: InverseDistance = field(default_factory=InverseDistance)

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> FuzzySurface:
        samples = as_fuzzy(samples)
        surface = _Moving if samples.shift.any() else _Fixed
        return surface(self.weighting, samples)

    def describe(self) -> str:
        return f"Fuzzy i{self.weighting.describe()[1:]}"


class FuzzySurface(Surface):
    """The centre is ordinary inverse distance weighting."""

    samples: FuzzySamples

    def __init__(self, weighting: InverseDistance, samples: FuzzySamples) -> None:
        self.samples, self._weighting, self._centre = samples, weighting, weighting.fit(samples)

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> FuzzyPrediction:
        centre = self._centre.evaluate(targets, False, runtime).value
        return FuzzyPrediction(centre, None, *self._spreads(targets, centre, runtime))

    def _spreads(self, targets: Targets, centre: Array, runtime: Runtime) -> tuple[Array, Array]:
        raise NotImplementedError

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction | None:
        return self._centre.leave_one_out(runtime)


class _Fixed(FuzzySurface):
    """The weights are crisp and positive, so the spreads are interpolated like the values."""

    def __init__(self, weighting: InverseDistance, samples: FuzzySamples) -> None:
        super().__init__(weighting, samples)
        sides = [samples.below] + [samples.above] * (samples.below != samples.above).any().item()
        self._sides = [
            weighting.fit(samples.with_values(side)) if np.ptp(side) else float(side[0])
            for side in sides
        ]

    def _spreads(self, targets: Targets, centre: Array, runtime: Runtime) -> tuple[Array, Array]:
        spreads = [
            side + 0 * centre
            if isinstance(side, float)
            else side.evaluate(targets, False, runtime).value
            for side in self._sides
        ]
        return spreads[0], spreads[-1]


class _Moving(FuzzySurface):
    """Each weight is an interval. Which samples are neighbours goes by their stated places."""

    def __init__(self, weighting: InverseDistance, samples: FuzzySamples) -> None:
        if samples.on_globe or weighting.anisotropy.ratio < 1:
            raise InputError("Fuzzy coordinates (XY_UNCERTAINTY) need a plane without anisotropy.")
        takes_all = weighting.neighborhood.takes_all(len(samples))
        if takes_all and len(samples) > MOST_MOVING_SAMPLES:
            raise InputError(
                f"With fuzzy coordinates a place can use up to {MOST_MOVING_SAMPLES:,} samples, "
                f"not {len(samples):,}. Set NEIGHBORS, for example to 32."
            )
        super().__init__(weighting, samples)
        frame = Frame(samples)
        self._tolerance, self._values = frame.tolerance, samples.fuzzy
        self._search = None if takes_all else Search(frame, weighting.neighborhood)

    def _batches(self, points: Array, runtime: Runtime) -> Iterator[tuple[slice, Array, Array]]:
        """Rows of the points, their samples' numbers, and which of those are present."""
        if self._search:
            for rows, index, squared in self._search.batches(points, runtime):
                yield rows, index, np.isfinite(squared)
            return
        everyone = np.arange(len(self.samples))[None]
        for rows in chunks(len(points), len(self.samples), 1 << 15):
            runtime.check()
            yield rows, everyone, np.array(True)

    def _spreads(self, targets: Targets, centre: Array, runtime: Runtime) -> tuple[Array, Array]:
        below, above = np.empty((2, len(targets)))
        for rows, index, present in self._batches(targets.points, runtime):
            least, most = self._weights(targets.points[rows], index, present)
            values = self._values[index]
            below[rows] = centre[rows] + _greatest_mean(-values.lower, least, most)
            above[rows] = _greatest_mean(values.upper, least, most) - centre[rows]
        return np.maximum(below, 0), np.maximum(above, 0)

    def _weights(self, points: Array, index: Array, present: Array) -> tuple[Array, Array]:
        """The bounds of (4-11) by (4-8), scaled so that a row's greatest lower bound is 1."""
        power, smoothing = self._weighting.power, self._weighting.smoothing
        squares = (
            Fuzzy.around(column[index] - along[:, None], self.samples.shift[index]).square()
            for column, along in zip(self.samples.points.T, points.T)
        )
        nearest, _, farthest = sum(squares, next(squares))

        def logarithm(squared: Array) -> Array:
            logs = np.log(np.maximum(squared, self._tolerance**2)) * (power / 2)
            return np.logaddexp(logs, math.log(smoothing)) if smoothing else logs

        near, far = logarithm(nearest), logarithm(farthest)
        scale = np.where(present, far, 1e300).min(axis=1, keepdims=True)
        least, most = (np.exp(np.minimum(scale - logs, 300)) * present for logs in (far, near))
        return least, most


def _greatest_mean(values: Array, least: Array, most: Array) -> Array:
    """The largest weighted mean of each row, with every weight between its bounds.

    At the maximum, values above some threshold have their greatest weight and the others their
    least, so trying each threshold is exact. Dividing one fuzzy sum by another would let a weight
    differ between the two, and give bounds that grow with the height above the datum.
    """
    if len(values) == 1:
        order = np.argsort(-values[0])
        values, least, most = values[:, order], least[:, order], most[:, order]
    else:
        order = np.argsort(-values, axis=1)
        values, least, most = (np.take_along_axis(a, order, 1) for a in (values, least, most))
    top, extra = values[:, :1], most - least
    values = values - top
    sums = np.cumsum(extra * values, axis=1) + (least * values).sum(axis=1, keepdims=True)
    totals = np.cumsum(extra, axis=1) + least.sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):  # a place without neighbours
        return top[:, 0] + (sums / totals).max(axis=1)
