"""The same system, solved for each target over its own neighbours, many targets at a time.

The kernel to the target, the values and the drift are appended to each small K as rows. One
batched Cholesky factorisation then leaves them multiplied by the inverse factor, and the
prediction and its variance are dot products.
"""

from __future__ import annotations

import copy
import math

import numpy as np

from ..arrays import Array, chunks, compact_groups, distinct, thinned
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Neighborhood, Prediction, Samples
from ..surface.anisotropy import Frame
from ..surface.blocks import Blocks
from ..surface.neighbors import Search
from ..surface.targets import Targets
from .conditioning import SMALLEST_PIVOT, choose_ridge, warn_of_ridge
from .drift import exponents, monomials, orthonormalize
from .kernel import RadialKernel
from .model import KernelModel
from .surface import KernelSurface

MAX_NEIGHBORS = 2000

_GROUP = 256
# On the diagonal of the appended rows it keeps the matrix definite, and affects nothing else.
_HUGE = 1e150


def _cholesky(matrices: Array) -> Array:
    """Factors of (m, k, k) matrices; NaN for one that is not positive definite."""
    try:
        return np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.full_like(matrices, np.nan)
        return np.concatenate([_cholesky(half) for half in np.array_split(matrices, 2)])


class LocalSurface(KernelSurface):
    """Where the neighbours do not determine a drift term, that term is dropped."""

    search_type: type[Search] = Search
    #: With (n, r) other values, solutions gain a row for the multiplier and r for those.
    _others: Array | None = None

    def __init__(
        self, model: KernelModel, samples: Samples, neighborhood: Neighborhood, runtime: Runtime
    ) -> None:
        if not model.definite:
            raise InputError(
                f"A local search needs a drift of degree {model.kernel.order - 1} or more with "
                f"this kernel. Raise {model.degree_parameter}, or clear NEIGHBORS and RADIUS."
            )
        self.model, self.samples = model, samples
        self.frame = Frame(samples, model.kernel.anisotropy)
        self.search = self.search_type(self.frame, neighborhood, samples.on_globe)
        self._terms = exponents(samples.points.shape[1], model.degree, samples.on_globe)
        self._at_zero = model.kernel.at_zero(samples.points.shape[1])
        self._noise = model.noise_of(samples)
        self._level = model.mean if model.degree < 0 else float(samples.values.mean())
        self._ridge = self._choose_ridge(runtime)
        if self._ridge:
            warn_of_ridge(runtime)

    def _choose_ridge(self, runtime: Runtime) -> float:
        """Tries the neighbourhoods of some samples, and of those around the closest pairs."""
        points = self.frame.points
        if len(points) < 3 or self.model.nugget + self._noise.min() > 1e-6 * (
            abs(self._at_zero) or math.inf
        ):
            return 0.0
        gaps = np.empty(len(points))
        for part in chunks(len(points)):
            runtime.check()
            rows = self.search.tree.indices[part]
            gaps[rows] = self.search.tree.query(points[rows], [2], workers=runtime.threads)[0][:, 0]
        closest = np.argpartition(gaps, min(20, len(gaps) - 1))[:20]
        around = self.search.tree.query(points[closest], min(5, len(points)))[1]
        rows = np.union1d(thinned(points, 200), around)

        def trial(ridge: float) -> tuple[Array, Array]:
            value, _, pivot = self._solve(self._targets_at(rows), ridge, runtime, rows)
            return value - self.samples.values[rows], pivot

        def squared_error(ridge: float) -> float:
            residuals, pivot = trial(ridge)
            return float(np.nansum(residuals**2)) if pivot.min() > 0 else math.inf

        return 0.0 if trial(0.0)[1].min() >= SMALLEST_PIVOT else choose_ridge(squared_error)

    def _targets_at(self, rows: Array) -> Targets:
        return Targets(self.frame.points, self.samples.covariates).take(rows)

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        value, variance, _ = self._predict(self.frame.targets(targets), runtime)
        return Prediction(value, np.sqrt(variance) if error else None)

    def reweigh(self, targets: Targets, values: Array, runtime: Runtime) -> Array:
        return self._with_others(targets, values, runtime)[4:]

    def multiplier(self, targets: Targets, runtime: Runtime) -> Array:
        return self._with_others(targets, np.empty((len(self.samples), 0)), runtime)[3]

    def _with_others(self, targets: Targets, values: Array, runtime: Runtime) -> Array:
        surface = copy.copy(self)
        surface._others = values
        return surface._predict(self.frame.targets(targets), runtime)

    def leave_one_out(self, runtime: Runtime | None = None, count: int | None = None) -> Prediction:
        """Of all samples, or of the first ``count``."""
        order, count = self.search.tree.indices, count or len(self.samples)
        order = order[order < count]
        parts = [order[part] for part in chunks(count, 8)]
        results = (runtime or Runtime()).map(_leave_out, self, parts, len(parts))
        value, variance = np.empty((2, count))
        for result, rows in zip(results, parts):
            value[rows], variance[rows] = result
        return Prediction(value, np.sqrt(variance + self._noise[:count]))

    def _predict(self, targets: Targets, runtime: Runtime, without: Array | None = None) -> Array:
        result, ridge = self._solve(targets, self._ridge, runtime, without), self._ridge
        while (failed := np.flatnonzero(result[2] <= 0)).size and ridge < 1:
            warn_of_ridge(runtime)
            ridge = max(1000 * ridge, SMALLEST_PIVOT)
            result[:, failed] = self._solve(
                targets.take(failed), ridge, runtime, None if without is None else without[failed]
            )
        return result

    def _solve(
        self, targets: Targets, ridge: float, runtime: Runtime, without: Array | None
    ) -> Array:
        """The value, the variance and the least relative pivot; shape (3, m)."""
        result = np.empty((3 if self._others is None else 4 + self._others.shape[1], len(targets)))
        for group in compact_groups(targets.points, _GROUP):
            left_out = None if without is None else without[group]
            for rows, index, squared in self.search.batches(
                targets.points[group], runtime, left_out
            ):
                if index.shape[1] > MAX_NEIGHBORS + 1:
                    raise InputError(
                        f"The search finds {index.shape[1]:,} samples for one place; the limit is "
                        f"{MAX_NEIGHBORS:,}. Lower RADIUS or NEIGHBORS, or clear both."
                    )
                for part in chunks(len(index), index.shape[1] ** 2, 1 << 19):
                    runtime.check()
                    chosen = group[rows][part]
                    result[:, chosen] = self._solve_batch(
                        targets.take(chosen), index[part], squared[part], ridge
                    )
        return result

    def _gather(self, index: Array, side: int) -> Array:
        """(m, side, side) matrices that begin with the kernel among each row's neighbours."""
        count, points = index.shape[1], self.frame.points
        union, position = distinct(index)
        if len(union) ** 2 > index.size * count:
            matrices = np.zeros((len(index), side, side))
            matrices[:, :count, :count] = self.model.kernel.matrix(points[index], points[index])
            return matrices
        # Close targets share most neighbours, so each pair is computed once.
        block = self.model.kernel.matrix(points[union], points[union])
        slots = np.zeros((len(index), side), np.intp)
        slots[:, :count] = position
        return block.take((slots * len(union))[:, :, None] + slots[:, None, :], mode="wrap")

    def _drift(self, targets: Targets, index: Array, present: Array) -> Array:
        """The drift at the neighbours and, in the last row, the target; shape (m, k + 1, p)."""
        count = index.shape[1]
        offsets = np.zeros((len(index), count + 1, targets.points.shape[1]))
        if self.model.degree > 0:
            offsets[:, :count] = self.frame.points[index] - targets.points[:, None]
            scale = np.abs(offsets).max(axis=(1, 2))[:, None] + self.frame.tolerance
            offsets /= scale[:, None]
        drift = monomials(offsets, self._terms)
        if self.model.degree > 1 and isinstance(targets, Blocks):
            centres = targets.points
            drift[:, count] = targets.mean(
                lambda at: monomials((at - centres) / scale, self._terms)
            )
        if self.samples.covariates is not None and targets.covariates is not None:
            at_target = targets.covariates[:, None]
            external = np.concatenate([self.samples.covariates[index], at_target], axis=1)
            drift = np.concatenate([drift, external - at_target * bool(self._terms)], axis=2)
        drift[:, :count] *= present[:, :, None]
        return drift

    def _to_targets(self, targets: Targets, index: Array, squared: Array) -> tuple[Array, ...]:
        """Each target's kernel to its neighbours and to itself, and the neighbour under it."""
        kernel, nugget = self.model.kernel, self.model.nugget
        if isinstance(targets, Blocks):
            around = self.frame.points[index]
            cross = targets.mean(lambda places: kernel.matrix(places[:, None], around)[:, 0])
            return cross, targets.mean_within(kernel.matrix), np.zeros(index.shape, bool)
        on_sample = squared <= self.frame.tolerance**2
        if isinstance(kernel, RadialKernel):
            cross = kernel.profile(np.where(np.isinf(squared), 0.0, squared))
        else:
            cross = kernel.matrix(targets.points[:, None], self.frame.points[index])[:, 0]
        if on_sample.any():
            on_sample &= squared == squared.min(axis=1, keepdims=True)
            cross += nugget * on_sample
        return cross, np.full(len(index), self._at_zero + nugget), on_sample

    def _solve_batch(self, targets: Targets, index: Array, squared: Array, ridge: float) -> Array:
        model, count, present = self.model, index.shape[1], np.isfinite(squared)
        drift = self._drift(targets, index, present)
        side = count + 2 + drift.shape[2]
        matrices = self._gather(index, side)
        diagonals = matrices.reshape(len(index), -1)[:, :: side + 1]
        cross, prior, on_sample = self._to_targets(targets, index, squared)
        plain = cross, prior
        if not present.all():
            matrices[:, :count, :count] *= present[:, :, None] & present[:, None, :]
            cross *= present
        size = np.full(len(index), self._at_zero + model.nugget)
        if model.kernel.order:
            size = np.abs(matrices[:, :count, :count]).max(axis=(1, 2)) + model.nugget
        size[size <= 0] = 1.0
        noise = self._noise[index] + ridge * size[:, None]
        diagonals[:, :count] += np.where(present, noise + model.nugget, size[:, None])
        matrices[:, count, :count] = cross
        if model.kernel.order:
            matrices[:, :count, count], matrices[:, count, count] = cross, prior
            _make_definite(matrices[:, : count + 1, : count + 1], drift, size)
            prior = matrices[:, count, count].copy()
        matrices[:, count + 1, :count] = (self.samples.values[index] - self._level) * present
        matrices[:, count + 2 :, :count] = np.swapaxes(drift[:, :count], 1, 2)
        diagonals[:, count:] = _HUGE

        factors = _cholesky(matrices)
        cross, values = factors[:, count, :count], factors[:, count + 1, :count]
        drift[:, :count] = np.swapaxes(factors[:, count + 2 :, :count], 1, 2)
        drift = orthonormalize(drift, count)[0]
        missed = drift[:, count] - np.einsum("mkp,mk->mp", drift[:, :count], cross)
        weights = cross + np.einsum("mkp,mp->mk", drift[:, :count], missed)
        value = self._level + np.einsum("mk,mk->m", weights, values)
        variance = prior - np.einsum("mk,mk->m", cross, cross) + np.sum(missed**2, axis=1)
        if targets.covariates is None:
            variance[(on_sample & present & (noise == 0)).any(axis=1)] = 0.0
        pivot = np.nan_to_num(np.einsum("mkk->mk", factors)[:, :count].min(axis=1) ** 2 / size)
        result = np.array([value, np.maximum(variance, 0.0), pivot])
        if self._others is not None:
            weights = _back_substitute(factors, weights)
            multiplier = plain[1] - result[1] - np.einsum("mk,mk->m", weights, plain[0])
            others = (weights[:, None] @ self._others[index])[:, 0].T
            result = np.vstack([result, multiplier, others])
        result[:2, ~present.any(axis=1)] = result[3:, ~present.any(axis=1)] = np.nan
        return result


def _back_substitute(factors: Array, whitened: Array) -> Array:
    """Solves L'x = y for (m, k) y, where L begins each of the lower ``factors``."""
    solution = whitened.copy()
    for row in reversed(range(solution.shape[1])):
        solution[:, row] /= factors[:, row, row]
        solution[:, :row] -= factors[:, row, :row] * solution[:, row, None]
    return solution


def _make_definite(matrices: Array, drift: Array, size: Array) -> None:
    """Adds terms in the drift, which change no prediction, as the dense solver does."""
    count = matrices.shape[1] - 1
    basis = orthonormalize(drift, count)[0]
    mixed = matrices[:, :, :count] @ basis[:, :count]
    corner = np.swapaxes(basis[:, :count], 1, 2) @ mixed[:, :count]
    update = mixed - (basis @ corner + basis * size[:, None, None]) / 2
    both = np.concatenate([update, basis], axis=2)
    matrices -= np.concatenate([basis, update], axis=2) @ np.swapaxes(both, 1, 2)


def _leave_out(surface: LocalSurface, rows: Array, runtime: Runtime) -> Array:
    return surface._predict(surface._targets_at(rows), runtime, rows)[:2]
