"""A polynomial fitted anew at each place: the kernel system with noise and no kernel."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..kernels.fitting import fit_model
from ..kernels.kernel import RadialKernel
from ..kernels.model import KernelModel
from ..runtime import Runtime
from ..surface import Neighborhood, Prediction, Samples, Surface
from ..surface.targets import Targets


class _Uncorrelated(RadialKernel):
    def profile(self, squared: Array) -> Array:
        return np.zeros(squared.shape)


class MovingTrend(Surface):
    """One residual variance serves all places; it comes from leave-one-out."""

    def __init__(
        self, degree: int, samples: Samples, neighborhood: Neighborhood, runtime: Runtime
    ) -> None:
        model = KernelModel(_Uncorrelated(), degree, noise=1.0, degree_parameter="DEGREE")
        self.samples, self._unit = samples, fit_model(model, samples, neighborhood, runtime)
        left_out = self._unit.leave_one_out(runtime) or Prediction(np.full(len(samples), np.nan))
        scores = (samples.values - left_out.value) / left_out.errors()
        scores = scores[np.isfinite(scores)]
        self._sigma = float(np.sqrt(np.mean(scores**2))) if len(scores) else np.nan
        # Without errors: scaled to these very residuals, they would pass any check.
        self._left_out = Prediction(left_out.value)

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        found = self._unit.evaluate(targets, error, runtime)
        return Prediction(found.value, self._sigma * found.errors() if error else None)

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        return self._left_out
