"""Kriging of transformed values, and of means over squares and other areas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..compat import cached_property
from ..errors import InputError
from ..kernels.surface import KernelSurface
from ..runtime import Runtime
from ..surface import Method, Prediction, Samples, Surface
from ..surface.blocks import Blocks
from ..surface.contract import Wrapper
from ..surface.gridding import Band
from ..surface.samples import east_and_north
from ..surface.targets import Targets
from ..variogram.automatic.selection import Selection
from ..wrappers import Bounds, Transformed
from ..wrappers.bounded import BoundedPrediction
from ..wrappers.local_errors import Adjusted, AdjustedPrediction, AdjustedSurface, Calibration
from ..wrappers.skewed import MedianPrediction, SkewedMean
from ..wrappers.transformed import TransformedSurface, node_shares
from ..wrappers.transforms import Transform
from .areas import Area, AreaKriging
from .method import Kriging


@dataclass(frozen=True)
class KrigingVariant(Wrapper):
    """``kriging`` works on the ``transform``'s scores, to which its model and mean refer.

    With a ``block_size`` each prediction is the mean over a square, from ``block_order``² nodes.
    ``local_errors`` and ``error_factor`` adjust the scores' errors as :class:`Adjusted` does. With
    ``median`` that is predicted after a transform, in place of the mean.
    """

    kriging: Kriging = field(default_factory=Kriging)
    transform: Transform | None = None
    block_size: float | None = None
    block_order: int = 4
    local_errors: bool = False
    error_factor: float | None = None
    median: bool = False

    def __post_init__(self) -> None:
        if self.block_size is not None and not 0 < self.block_size < math.inf:
            raise InputError(f"BLOCK_SIZE must be above 0, not {self.block_size:g}.")

    @property
    def method(self) -> Method:  # type: ignore[override]
        """The method at points."""
        method: Method = self.kriging
        if self.local_errors or self.error_factor not in (None, 1):
            method = Adjusted(method, self.error_factor, self.local_errors)
        return Transformed(method, self.transform) if self.transform else method

    def resolved(
        self, scores: Samples, runtime: Runtime | None = None
    ) -> tuple[KrigingVariant, Selection]:
        """With the variogram fitted to the samples after the transform, and how it was.

        The fit's factor on the errors is kept apart, so that it cannot change a mean.
        """
        runtime = runtime or Runtime()
        found, factor = self.kriging.selection_for(scores, runtime), self.error_factor
        if factor is None and not self.local_errors and found.error_factor != 1:
            factor = found.error_factor
            runtime.note(found.factor_note())
        kriging = replace(self.kriging, variogram=found.variogram)
        return replace(self, kriging=kriging, error_factor=factor), found

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> VariantSurface:
        method = self
        if isinstance(self.kriging, Kriging):
            scores = self.transform.apply(samples) if self.transform else samples
            method = self.resolved(scores, runtime)[0]
        return VariantSurface(method, method.method.fit(samples, runtime))

    def describe(self) -> str:
        text = self.method.describe() + (", median" if self.median and self.transform else "")
        return text + (f", in blocks of {self.block_size:g}" if self.block_size else "")


class VariantSurface(Surface):
    """``scores`` is the surface of the kriging itself."""

    def __init__(self, method: KrigingVariant, points: Surface) -> None:
        self.method, self.samples, self._points = method, points.samples, points
        scores = points.scores if isinstance(points, TransformedSurface) else points
        self._adjusted = (
            scores if isinstance(scores, AdjustedSurface) else AdjustedSurface(scores, 1.0)
        )
        self.scores = self._adjusted.plain

    @property
    def error_factor(self) -> float:
        return self._adjusted.factor

    @property
    def calibration(self) -> Calibration | None:
        return self._adjusted.calibration

    def _centred(self, found: Prediction) -> Prediction:
        return MedianPrediction(found) if self.method.median and self.method.transform else found

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        if self.method.block_size:
            sides = self.method.block_size * east_and_north(targets.points, self.samples.on_globe)
            targets = Blocks(targets.points, sides, self.method.block_order, targets.covariates)
        return self._centred(self._points.evaluate(targets, error, runtime))

    @cached_property
    def _areas(self) -> AreaKriging:
        if not isinstance(self.scores, KernelSurface):
            raise InputError("Means over areas need kriging.")
        return AreaKriging(self.scores)

    def _mean_score(self, area: Area, runtime: Runtime) -> Prediction:
        local = float(area.weights @ self._adjusted.local(area.nodes, runtime))
        found = self._areas.mean(area, runtime)
        # Unlike a single miss, the mean of many is about normal.
        return AdjustedPrediction(found, self.error_factor, None, local)

    def area_mean(self, area: Area, runtime: Runtime | None = None) -> Prediction:
        """One value, with its error."""
        runtime, points = runtime or Runtime(), self._points
        if not isinstance(points, TransformedSurface):
            return self._mean_score(area, runtime)
        found = points.at_points(area.nodes, False, runtime)
        if not (known := np.isfinite(found.value)).any():
            return Prediction(*np.full((2, 1), np.nan))
        weights = area.weights[known] / area.weights[known].sum()
        # A node's error counts by the slope of the way back, which is steep at high values.
        slopes = weights * (found.slope()[known] + 1e-100)
        block = self._mean_score(Area(area.nodes.take(known), slopes / slopes.sum()), runtime)
        value, within = weights @ node_shares(found, block)[:, known]
        return self._centred(SkewedMean(value, block, within, points.transform, True))

    def predict_measured(self, samples: Samples, runtime: Runtime) -> Prediction:
        return self._centred(self._points.predict_measured(samples, runtime))

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction | None:
        found = self._points.leave_one_out(runtime)
        return found and self._centred(found)


def area_bands(
    shared: tuple[VariantSurface, Sequence[Band], Bounds | None],
    area: Area | None,
    runtime: Runtime,
) -> Array:
    """The bands of one area's mean; NaN without an area."""
    surface, bands, limits = shared
    if area is None:
        return np.full(len(bands), np.nan)
    prediction = surface.area_mean(area, runtime)
    prediction = BoundedPrediction(prediction, limits) if limits else prediction
    return np.hstack([band.read(prediction) for band in bands])
