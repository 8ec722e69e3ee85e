"""The mean of the samples under weights 1 / (distance^power + smoothing), Wälder (3-2), (4-11)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chunks, kd_tree, squared_distances
from ..barriers.parted import PartedSurface, is_guided
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Anisotropy, Method, Neighborhood, Prediction, Samples, Surface
from ..surface.anisotropy import ISOTROPIC, Frame
from ..surface.farfield import radial_sum, worth_approximating
from ..surface.neighbors import ALL_SAMPLES, Search
from ..surface.targets import Targets

#: Above this power the weights fall too steeply for the far-field sum.
_FAR_FIELD_POWER = 6


@dataclass(frozen=True)
class InverseDistance(Method):
    """``smoothing`` is in units of distance^power. With 0 the surface passes through samples."""

    power: float = 2.0
    smoothing: float = 0.0
    anisotropy: Anisotropy = ISOTROPIC
    neighborhood: Neighborhood = ALL_SAMPLES

    def __post_init__(self) -> None:
        for name, value in (("POWER", self.power), ("SMOOTHING", self.smoothing)):
            if not 0 <= value < math.inf:
                raise InputError(f"{name} must be 0 or more, not {value:g}.")

    @property
    def is_local(self) -> bool:  # type: ignore[override]
        search = self.neighborhood
        return (
            (search.count or math.inf) <= 48 and search.sectors == 1 and self.anisotropy.ratio == 1
        )

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> Surface:
        if is_guided(samples):
            return PartedSurface(self._solve, samples, runtime or Runtime())
        return self._solve(samples)

    def _solve(self, samples: Samples, runtime: Runtime | None = None) -> Surface:
        if self.neighborhood.takes_all(len(samples)):
            return _AllSamples(self, samples)
        return _Searched(self, samples)

    def describe(self) -> str:
        text = f"Inverse distance weighting of {self.neighborhood.describe()}, power {self.power:g}"
        text += f", smoothing {self.smoothing:g}" if self.smoothing else ""
        return text + self.anisotropy.clause()

    def weights(self, squared: Array, tolerance: float) -> Array:
        """Weights that sum to 1 along each row of (m, k) squared distances.

        An infinite distance has no weight, and a row of them is NaN. Distances are taken
        relative to a row's nearest, so that no power overflows.
        """
        present = np.isfinite(squared)
        nearest = squared.min(axis=1, keepdims=True)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if self.power == 0:
                weights = present.astype(float)
            elif self.smoothing:
                logs = np.logaddexp(np.log(squared) * (self.power / 2), math.log(self.smoothing))
                weights = np.exp(logs.min(axis=1, keepdims=True) - logs)
            else:
                weights = (nearest / squared) ** (self.power / 2)
            on_sample = nearest[:, 0] <= tolerance**2
            if not self.smoothing and on_sample.any():
                weights[on_sample] = squared[on_sample] == nearest[on_sample]
            return weights / weights.sum(axis=1, keepdims=True)


class _Searched(Surface):
    def __init__(self, method: InverseDistance, samples: Samples) -> None:
        self.method, self.samples = method, samples
        self._frame = Frame(samples, method.anisotropy)
        self._search = Search(self._frame, method.neighborhood, samples.on_globe)

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        return self._mean(self._frame.apply(targets.points), runtime)

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        return self._mean(self._frame.points, runtime or Runtime(), np.arange(len(self.samples)))

    def _mean(self, points: Array, runtime: Runtime, without: Array | None = None) -> Prediction:
        value = np.empty(len(points))
        for rows, index, squared in self._search.batches(points, runtime, without):
            weights = self.method.weights(squared, self._frame.tolerance)
            value[rows] = np.einsum("mk,mk->m", weights, self.samples.values.take(index))
        return Prediction(value)


class _AllSamples(Surface):
    def __init__(self, method: InverseDistance, samples: Samples) -> None:
        self.method, self.samples = method, samples
        self._frame = Frame(samples, method.anisotropy)
        self._tree = kd_tree(self._frame.points)
        self.is_light = method.anisotropy.ratio == 1 and not samples.on_globe
        self._range = samples.values.min(), samples.values.max()
        self._middle = sum(self._range) / 2
        self._sums = np.stack([samples.values - self._middle, np.ones(len(samples))])

    def _weight(self, squared: Array) -> Array:
        power, smoothing = self.method.power, self.method.smoothing
        if power == 1:
            np.sqrt(squared, out=squared)
        elif power != 2:
            np.power(squared, power / 2, out=squared)
        if smoothing:
            squared += smoothing
        return np.divide(1.0, squared, out=squared)

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        targets, power = self._frame.targets(targets), self.method.power
        # Smoothing with a power above 2 puts poles near the real axis, which polynomials miss.
        if power > (2 if self.method.smoothing else _FAR_FIELD_POWER):
            return Prediction(self._direct(targets.points, runtime))
        if self._frame.points.shape[1] == 2 and worth_approximating(
            len(self.samples), len(targets)
        ):
            runtime.note(
                "Distant samples are summed through polynomials, within a millionth of the "
                "range of the values."
            )
        nodes = 11 if power <= 2 else 12 if power <= 3 else 16
        with np.errstate(divide="ignore", invalid="ignore"):
            sums = radial_sum(self._weight, self._frame.points, self._sums, targets, runtime, nodes)
            value = np.clip(self._middle + sums[0] / sums[1], *self._range)
        if not self.method.smoothing:
            rows, samples = targets.on_samples(self._tree, self._frame.tolerance)
            value[rows] = self.samples.values[samples]
        return Prediction(value)

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        rows = np.arange(len(self.samples))
        return Prediction(self._direct(self._frame.points, runtime or Runtime(), rows))

    def _direct(self, points: Array, runtime: Runtime, without: Array | None = None) -> Array:
        value = np.empty(len(points))
        for rows in chunks(len(points), len(self.samples)):
            runtime.check()
            squared = squared_distances(points[rows], self._frame.points)
            if without is not None:
                squared[np.arange(len(squared)), without[rows]] = np.inf
            value[rows] = self.method.weights(squared, self._frame.tolerance) @ self.samples.values
        return value
