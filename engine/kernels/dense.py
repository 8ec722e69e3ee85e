"""The surface of one system over all its samples."""

from __future__ import annotations

import threading

import numpy as np

from ..arrays import Array, chunks, kd_tree
from ..runtime import Runtime
from ..surface import Prediction, Samples
from ..surface.anisotropy import Frame
from ..surface.blocks import Blocks
from ..surface.farfield import direct_sum, radial_sum, worth_approximating
from ..surface.quadratic import radial_form
from ..surface.targets import Lattice, Targets
from .drift import Drift
from .kernel import RadialKernel
from .model import KernelModel
from .surface import KernelSurface
from .system import KernelSystem

_FAR_FIELD_NODES = 16
_FAR_FIELD_TOLERANCE, _VARIANCE_TOLERANCE = 1e-7, 2e-7
_TARGETS_PER_SAMPLE = 1
#: Pairs of a sample and a target that are computed at a time.
_CROSS = 1 << 19
#: With fewer samples, most are near any box, and the far field pays only for very many targets.
_MANY_SAMPLES, _MANY_TARGETS = 350, 24_000

# One thread builds a surface's variance form, and the others wait for it.
_forming = threading.Lock()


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
        self._form: Array | None = None

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        if isinstance(targets, Blocks):
            return self._block_means(targets, error, runtime)
        drift = self.drift.matrix(targets.points, targets.covariates)
        value = self.model.mean + drift @ self.system.coefficients
        targets = self.frame.targets(targets)
        # A target on a sample shares that sample's nugget.
        rows, samples = targets.on_samples(self._tree, self.frame.tolerance)
        value[rows] += self.model.nugget * self.system.weights[samples]
        smooth = self._smooth_kernel(len(targets))
        if not error:
            return Prediction(value + self._kernel_sum(targets, runtime))
        shared = np.full(len(targets), -1)
        shared[rows] = samples
        if smooth and len(targets) > _TARGETS_PER_SAMPLE * len(self.samples):
            value += self._kernel_sum(targets, runtime)
            variance = self._far_field_variance(targets, smooth, drift, shared, runtime)
        else:
            total, variance = self._direct(targets, drift, shared, runtime)
            value += total
        if targets.covariates is None:
            variance[rows[self._noise[samples] == 0]] = 0.0
        return Prediction(value, np.sqrt(variance))

    def _smooth_kernel(self, targets: int) -> RadialKernel | None:
        """The kernel, if the far field applies to it and pays for so many targets."""
        kernel, (count, dimensions) = self.model.kernel, self.frame.points.shape
        suits = dimensions == 2 and worth_approximating(count, targets)
        suits &= count > _MANY_SAMPLES or targets > _MANY_TARGETS
        return kernel if suits and isinstance(kernel, RadialKernel) and kernel.analytic else None

    @property
    def _prior(self) -> float:
        return self.model.kernel.at_zero(self.frame.points.shape[1]) + self.model.nugget

    def _direct(self, targets: Targets, drift: Array, shared: Array, runtime: Runtime) -> Array:
        """The kernel sum and the variance; ``shared`` is the sample under each target, or -1."""
        count, prior, result = len(self.samples), self._prior, np.empty((2, len(targets)))
        for part, some in targets.parts(max(_CROSS // count, 512)):
            cross = self._cross_to(some, runtime)
            result[0, part] = self.system.weights @ cross
            on_sample = np.flatnonzero(shared[part] >= 0)
            cross[shared[part][on_sample], on_sample] += self.model.nugget
            result[1, part] = self.system.variance(cross, drift[part], prior)
        return result

    def _far_field_variance(
        self, targets: Targets, kernel: RadialKernel, drift: Array, shared: Array, runtime: Runtime
    ) -> Array:
        """Checked at some targets. Where its error would show, the variance is computed anew."""

        def exact(rows: Array) -> Array:
            return self._direct(targets.take(rows), drift[rows], shared[rows], runtime)[1]

        with _forming:
            if self._form is None:
                self._form = self.system.variance_form(runtime)
        terms = kernel.profile, self.frame.points, self._form, targets, drift.T
        probes = _probes(len(targets))
        probes = probes[shared[probes] < 0]
        expected = exact(probes)
        # Dense samples leave small variances, for which the polynomials need more digits.
        for nodes in (11 if len(self.samples) <= 1000 else 12, _FAR_FIELD_NODES):
            variance = self._prior - radial_form(*terms, runtime, nodes, kernel.kinks)
            error = np.abs(variance[probes] - expected).max() if len(probes) else np.inf
            doubtful = np.flatnonzero((variance * _VARIANCE_TOLERANCE <= error) | (shared >= 0))
            if len(doubtful) < len(targets) / 20:
                break
        variance[doubtful] = exact(doubtful)
        if len(doubtful) < len(targets):
            runtime.note("Distant samples enter the errors through polynomials, to six digits.")
        return variance

    def _kernel_sum(self, targets: Targets, runtime: Runtime) -> Array:
        size = np.ptp(self.samples.values)
        return self._kernel_sums(targets, self.system.weights[None], size, runtime)[0]

    def _kernel_sums(
        self, targets: Targets, weights: Array, size: float, runtime: Runtime
    ) -> Array:
        """Under (r, n) weights, with errors that are small beside ``size``; shape (r, m)."""
        if smooth := self._smooth_kernel(len(targets)):
            terms = smooth.profile, self.frame.points, weights
            total = radial_sum(*terms, targets, runtime, _FAR_FIELD_NODES, smooth.kinks)
            # Large weights that cancel can defeat the polynomials, so some targets are checked.
            probes = _probes(len(targets))
            exact = direct_sum(*terms, targets.take(probes), runtime)
            if np.abs(total[:, probes] - exact).max() <= _FAR_FIELD_TOLERANCE * size:
                runtime.note(
                    "Distant samples are summed through polynomials, within a millionth of the "
                    "range of the values."
                )
                return total
        total = np.empty((len(weights), len(targets)))
        for rows, some in targets.parts(_CROSS // len(self.samples)):
            total[:, rows] = weights @ self._cross_to(some, runtime)
        return total

    def _cross_to(self, targets: Targets, runtime: Runtime) -> Array:
        """As :meth:`cross`, with a lattice's quicker distances."""
        kernel = self.model.kernel
        if not (isinstance(kernel, RadialKernel) and isinstance(targets, Lattice)):
            return self.cross(targets.points, runtime)
        runtime.check()
        return kernel.profile(targets.squared_distances(self.frame.points))

    def _block_means(self, blocks: Blocks, error: bool, runtime: Runtime) -> Prediction:
        """The nugget averages out over an area."""
        drift = blocks.mean(lambda places: self.drift.matrix(places, blocks.covariates))
        value = self.model.mean + drift @ self.system.coefficients
        blocks, variance = blocks.moved(self.frame.apply), np.empty(len(blocks))
        if not error:
            return Prediction(
                value + blocks.mean(lambda at: self._kernel_sum(Targets(at), runtime))
            )
        for part in chunks(len(blocks), min(len(self.samples), 256)):
            some = blocks.take(part)
            cross = some.mean(lambda places: self.cross(places, runtime))
            value[part] += self.system.weights @ cross
            prior = some.mean_within(self.model.kernel.matrix)
            variance[part] = self.system.variance(cross, drift[part], prior)
        return Prediction(value, np.sqrt(variance))

    def cross(self, places: Array, runtime: Runtime) -> Array:
        """The kernel between the samples and (m, d) places in the frame; shape (n, m)."""
        runtime.check()
        return self.model.kernel.matrix(self.frame.points, places)

    def reweigh(self, targets: Targets, values: Array, runtime: Runtime) -> Array:
        weights, coefficients = self.system.solve(values)
        drift = self.drift.matrix(targets.points, targets.covariates)
        return (drift @ coefficients).T + self._with_nugget(
            targets, weights.T, np.ptp(values), runtime
        )

    def multiplier(self, targets: Targets, runtime: Runtime) -> Array:
        drift = self.drift.matrix(targets.points, targets.covariates).T
        if not drift.size:
            return np.zeros(len(targets))
        weights, size = self.system.coefficient_weights(), self.samples.values.var()
        pull = self._with_nugget(targets, weights, size, runtime)
        return np.sum(drift * (pull - self.system.coefficient_covariance() @ drift), axis=0)

    def _with_nugget(
        self, targets: Targets, weights: Array, size: float, runtime: Runtime
    ) -> Array:
        targets = self.frame.targets(targets)
        total = self._kernel_sums(targets, weights, size, runtime)
        rows, samples = targets.on_samples(self._tree, self.frame.tolerance)
        total[:, rows] += self.model.nugget * weights[:, samples]
        return total

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        residuals, variance = self.system.leave_one_out()
        errors = np.sqrt(np.maximum(variance, 0.0)) if self.model.definite else None
        return Prediction(self.samples.values - residuals, errors)


def _probes(count: int) -> Array:
    """The first and the last row, and others that fall into no pattern on a lattice."""
    return np.append((np.arange(47) * 0.6180339887498949 % 1 * count).astype(int), count - 1)
