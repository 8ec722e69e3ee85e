"""Kriging of transformed values, and of means over squares and other areas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..kernels.surface import KernelSurface
from ..runtime import Runtime
from ..surface import Method, Prediction, Samples, Surface
from ..surface.blocks import Blocks
from ..surface.gridding import Band
from ..surface.samples import east_and_north
from ..surface.targets import Targets
from .areas import Area, AreaKriging
from .method import Kriging
from .skewed import SkewedMean, SkewedPrediction
from .transforms import Transform


@dataclass(frozen=True)
class KrigingVariant(Method):
    """``kriging`` works on the ``transform``'s scores, to which its model and mean refer.

    With a ``block_size`` each prediction is the mean over a square, from ``block_order``² nodes.
    """

    has_error = True

    kriging: Kriging = field(default_factory=Kriging)
    transform: Transform | None = None
    block_size: float | None = None
    block_order: int = 4

    def __post_init__(self) -> None:
        if self.block_size is not None and not 0 < self.block_size < math.inf:
            raise InputError(f"BLOCK_SIZE must be above 0, not {self.block_size:g}.")

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> VariantSurface:
        scores = self.transform.apply(samples) if self.transform else samples
        return VariantSurface(self, samples, self.kriging.fit(scores, runtime))

    def describe(self) -> str:
        text = self.kriging.describe()
        text += f", on {self.transform.describe()}" if self.transform else ""
        return text + (f", in blocks of {self.block_size:g}" if self.block_size else "")


class VariantSurface(Surface):
    def __init__(self, method: KrigingVariant, samples: Samples, scores: KernelSurface) -> None:
        self.method, self.samples, self.scores = method, samples, scores

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        transform = self.method.transform
        if self.method.block_size:
            sides = self.method.block_size * east_and_north(targets.points, self.samples.on_globe)
            targets = Blocks(targets.points, sides, self.method.block_order, targets.covariates)
        if transform is None:
            return self.scores.evaluate(targets, error, runtime)
        if not isinstance(targets, Blocks):
            return self._at_points(targets, transform, error, runtime)
        block = self.scores.evaluate(targets, True, runtime)
        # Predictions vary more gently over a block than the kernel does, and cost far more.
        coarse = Blocks(targets.points, targets.sides, min(max(targets.order // 2, 2), 4))
        weights, places = zip(*coarse.nodes())
        covariates = targets.covariates
        covariates = None if covariates is None else np.tile(covariates, (len(weights), 1))
        nodes = self._at_points(Targets(np.vstack(places), covariates), transform, False, runtime)
        value, within = np.array(weights) @ _shares(nodes, block)
        return SkewedMean(value, block, within, transform, error)

    def _at_points(
        self, targets: Targets, transform: Transform, error: bool, runtime: Runtime
    ) -> SkewedPrediction:
        scores = self.scores.evaluate(targets, True, runtime)
        # Given back the variance that kriging smooths away, the predicted score is distributed
        # like the true one. So the mean of any function of it is unbiased.
        lost = scores.errors() ** 2 + 2 * self.scores.multiplier(targets, runtime)
        value = transform.mean(scores.value, np.maximum(lost, 0.0) * (scores.errors() > 0))
        return SkewedPrediction(value, scores, transform, error)

    @cached_property
    def _areas(self) -> AreaKriging:
        return AreaKriging(self.scores)

    def area_mean(self, area: Area, runtime: Runtime | None = None) -> Prediction:
        """One value, with its error."""
        runtime, transform = runtime or Runtime(), self.method.transform
        if transform is None:
            return self._areas.mean(area, runtime)
        found = self._at_points(area.nodes, transform, False, runtime)
        if not (known := np.isfinite(found.value)).any():
            return Prediction(*np.full((2, 1), np.nan))
        weights = area.weights[known] / area.weights[known].sum()
        # A node's error counts by the slope of the way back, which is steep at high values.
        slopes = weights * (found.slope()[known] + 1e-100)
        block = self._areas.mean(Area(area.nodes.take(known), slopes / slopes.sum()), runtime)
        value, within = weights @ _shares(found, block)[:, known]
        return SkewedMean(value, block, within, transform, True)

    def predict_measured(self, samples: Samples, runtime: Runtime) -> Prediction:
        transform = self.method.transform
        if transform is None:
            return self.scores.predict_measured(samples, runtime)
        value = self.predict(samples.points, samples.covariates, runtime=runtime).value
        # The error is carried to the scores at the prediction, so no withheld value is looked at.
        expected = samples.with_values(np.fmax(value, self.samples.values.min()))
        scores = self.scores.predict_measured(transform.apply(expected), runtime)
        return SkewedPrediction(value, scores, transform, True)

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction | None:
        scores, transform = self.scores.leave_one_out(runtime), self.method.transform
        if scores is None or transform is None:
            return scores
        value = transform.mean(scores.value, scores.errors() ** 2)
        return SkewedPrediction(value, scores, transform, True)


def area_bands(
    shared: tuple[VariantSurface, Sequence[Band]], area: Area | None, runtime: Runtime
) -> Array:
    """The bands of one area's mean; NaN without an area."""
    surface, bands = shared
    if area is None:
        return np.full(len(bands), np.nan)
    prediction = surface.area_mean(area, runtime)
    return np.hstack([band.read(prediction) for band in bands])


def _shares(nodes: SkewedPrediction, block: Prediction) -> Array:
    """What k nodes of m blocks add to the value, and to the variance within; shape (2, k, m)."""
    layers = nodes.value, nodes.scores.value, nodes.scores.errors()
    value, score, error = np.reshape(layers, (3, -1, len(block.value)))
    return np.array([value, error**2 + (score - block.value) ** 2 - block.errors() ** 2])
