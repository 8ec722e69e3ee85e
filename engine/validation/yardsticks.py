"""Methods that exist for comparing: the plain mean, and a TIN that reaches past its hull."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..runtime import Runtime
from ..surface import Method, Prediction, Samples, Surface
from ..surface.targets import Targets
from ..triangulation import NearestNeighbor


@dataclass(frozen=True)
class Mean(Method):
    """The same value everywhere. A map that does not beat it says nothing."""

    has_error = True

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> Surface:
        return _Level(samples)

    def describe(self) -> str:
        return "The mean of all samples"


class _Level(Surface):
    def __init__(self, samples: Samples) -> None:
        self.samples, count = samples, len(samples)
        self._mean = float(samples.values.mean())
        self._error = float(samples.values.std()) * math.sqrt((count + 1) / max(count - 1, 1))

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        errors = np.full(len(targets), self._error) if error else None
        return Prediction(np.full(len(targets), self._mean), errors)

    def predict_measured(self, samples: Samples, runtime: Runtime) -> Prediction:
        return self.evaluate(Targets(samples.points), True, runtime)

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        offsets, others = self.samples.values - self._mean, len(self.samples) - 1
        squares = np.maximum(offsets @ offsets - offsets**2 * (others + 1) / others, 0)
        variance = squares / max(others - 1, 1) * (1 + 1 / others)
        return Prediction(self._mean - offsets / others, np.sqrt(variance))


@dataclass(frozen=True)
class Extended(Method):
    """The nearest sample's value where a method has none, so that all meet the same test."""

    method: Method

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> Surface:
        return _Extended(self.method.fit(samples, runtime), NearestNeighbor().fit(samples, runtime))

    def describe(self) -> str:
        return f"{self.method.describe()}, with the nearest sample outside the hull"


class _Extended(Surface):
    def __init__(self, inside: Surface, outside: Surface) -> None:
        self.samples, self._inside, self._outside = inside.samples, inside, outside

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        value = self._inside.evaluate(targets, False, runtime).value
        if len(rows := np.flatnonzero(np.isnan(value))):
            value[rows] = self._outside.evaluate(targets.take(rows), False, runtime).value
        return Prediction(value)

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction | None:
        inside, outside = self._inside.leave_one_out(runtime), self._outside.leave_one_out(runtime)
        if inside is None or outside is None:
            return None
        return Prediction(np.where(np.isnan(inside.value), outside.value, inside.value))
