"""The surface of one system over all its samples."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, chunks, kd_tree
from ..runtime import Runtime
from ..surface import Prediction, Samples
from ..surface.anisotropy import Frame
from ..surface.blocks import Blocks
from ..surface.farfield import direct_sum, radial_sum, worth_approximating
from ..surface.targets import Targets
from .drift import Drift
from .kernel import RadialKernel
from .model import KernelModel
from .surface import KernelSurface
from .system import KernelSystem

_FAR_FIELD_NODES = 16
_FAR_FIELD_TOLERANCE = 1e-7


class DenseSurface(KernelSurface):
    """Drift terms that the samples do not determine are dropped; ``drift.kept`` tells."""

    def __init__(self, model: KernelModel, samples: Samples, runtime: Runtime) -> None:
        self.model, self.samples = model, samples
        self.frame = Frame(samples, model.kernel.anisotropy)
        self.drift = Drift(samples, model.degree)
        noise = model.noise_of(samples)
        self.system = KernelSystem(
            lambda: model.matrix(self.frame.points, noise),
            self.drift.matrix(samples.points, samples.covariates),
            samples.values - model.mean,
            runtime,
            definite=model.definite,
        )
        self._noise = noise + self.system.ridge
        self._tree = kd_tree(self.frame.points)

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        if isinstance(targets, Blocks):
            return self._block_means(targets, error, runtime)
        drift = self.drift.matrix(targets.points, targets.covariates)
        value = self.model.mean + drift @ self.system.coefficients
        targets = self.frame.targets(targets)
        # A target on a sample shares that sample's nugget.
        rows, samples = targets.on_samples(self._tree, self.frame.tolerance)
        value[rows] += self.model.nugget * self.system.weights[samples]
        if not error:
            return Prediction(value + self._kernel_sum(targets, runtime))
        shared = np.full(len(targets), -1)
        shared[rows] = samples
        points, kernel = self.frame.points, self.model.kernel
        prior = kernel.at_zero(points.shape[1]) + self.model.nugget
        variance = np.empty(len(targets))
        for part in chunks(len(targets), min(len(points), 256)):
            runtime.check()
            cross = kernel.matrix(points, targets.points[part])
            value[part] += self.system.weights @ cross
            on_sample = np.flatnonzero(shared[part] >= 0)
            cross[shared[part][on_sample], on_sample] += self.model.nugget
            variance[part] = self.system.variance(cross, drift[part], prior)
        if targets.covariates is None:
            variance[rows[self._noise[samples] == 0]] = 0.0
        return Prediction(value, np.sqrt(variance))

    def _kernel_sum(self, targets: Targets, runtime: Runtime) -> Array:
        kernel, points, weights = self.model.kernel, self.frame.points, self.system.weights
        if (
            isinstance(kernel, RadialKernel)
            and kernel.analytic
            and points.shape[1] == 2
            and worth_approximating(len(points), len(targets))
        ):
            terms = kernel.profile, points, weights[None]
            total = radial_sum(*terms, targets, runtime, _FAR_FIELD_NODES)[0]
            # Large weights that cancel can defeat the polynomials, so some targets are checked.
            probes = np.linspace(0, len(targets) - 1, 29).astype(int)
            exact = direct_sum(*terms, targets.take(probes), runtime)[0]
            allowed = _FAR_FIELD_TOLERANCE * np.ptp(self.samples.values)
            if np.abs(total[probes] - exact).max() <= allowed:
                runtime.note(
                    "Distant samples are summed through polynomials, within a millionth of the "
                    "range of the values."
                )
                return total
        total = np.empty(len(targets))
        for rows in chunks(len(targets), len(points)):
            runtime.check()
            total[rows] = kernel.matrix(targets.points[rows], points) @ weights
        return total

    def _block_means(self, blocks: Blocks, error: bool, runtime: Runtime) -> Prediction:
        """The nugget averages out over an area."""
        drift = blocks.mean(lambda places: self.drift.matrix(places, blocks.covariates))
        value = self.model.mean + drift @ self.system.coefficients
        blocks, variance = blocks.moved(self.frame.apply), np.empty(len(blocks))
        for part in chunks(len(blocks), min(len(self.samples), 256)):
            some = blocks.take(part)
            cross = some.mean(lambda places: self.cross(places, runtime))
            value[part] += self.system.weights @ cross
            if error:
                prior = some.mean_within(self.model.kernel.matrix)
                variance[part] = self.system.variance(cross, drift[part], prior)
        return Prediction(value, np.sqrt(variance) if error else None)

    def cross(self, places: Array, runtime: Runtime) -> Array:
        """The kernel between the samples and (m, d) places in the frame; shape (n, m)."""
        runtime.check()
        return self.model.kernel.matrix(self.frame.points, places)

    def reweigh(self, targets: Targets, values: Array, runtime: Runtime) -> Array:
        weights, coefficients = self.system.solve(values)
        drift = self.drift.matrix(targets.points, targets.covariates)
        return (drift @ coefficients).T + self._sums(targets, weights.T, runtime)

    def multiplier(self, targets: Targets, runtime: Runtime) -> Array:
        drift = self.drift.matrix(targets.points, targets.covariates).T
        if not drift.size:
            return np.zeros(len(targets))
        pull = self._sums(targets, self.system.coefficient_weights(), runtime)
        return np.sum(drift * (pull - self.system.coefficient_covariance() @ drift), axis=0)

    def _sums(self, targets: Targets, weights: Array, runtime: Runtime) -> Array:
        """Of the kernel and the nugget under (r, n) weights; shape (r, m)."""
        targets, total = self.frame.targets(targets), np.empty((len(weights), len(targets)))
        for part in chunks(len(targets), len(self.samples)):
            total[:, part] = weights @ self.cross(targets.points[part], runtime)
        rows, samples = targets.on_samples(self._tree, self.frame.tolerance)
        total[:, rows] += self.model.nugget * weights[:, samples]
        return total

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        residuals, variance = self.system.leave_one_out()
        errors = np.sqrt(np.maximum(variance, 0.0)) if self.model.definite else None
        return Prediction(self.samples.values - residuals, errors)
