"""The same system, solved for each target over its own neighbours, many targets at a time.

The kernel to the target, the values and the drift are appended to each small K as rows. One
batched Cholesky factorisation then leaves them multiplied by the inverse factor, and the
prediction and its variance are dot products.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, chunks, distinct
from ..surface import Samples
from ..surface.anisotropy import Frame
from ..surface.blocks import Blocks
from ..surface.targets import Targets
from .drift import exponents, monomials, orthonormalize
from .kernel import RadialKernel
from .model import KernelModel

# On the diagonal of the appended rows it keeps the matrix definite, and affects nothing else.
_HUGE = 1e150
# A part has about so many neighbours of its own, and at least so many targets.
_TABLE, _LEAST_PART = 100, 64


class BatchedSystems:
    """Where the neighbours do not determine a drift term, that term is dropped."""

    def __init__(self, model: KernelModel, samples: Samples, frame: Frame) -> None:
        self.model, self.samples, self.frame = model, samples, frame
        self._terms = exponents(samples.dimensions, model.degree, samples.on_globe)
        self.at_zero = model.kernel.at_zero(samples.points.shape[1])
        self.noise = model.noise_of(samples)
        self._level = model.mean if model.degree < 0 else float(samples.values.mean())

    def _gather(self, index: Array, side: int) -> Array:
        """(m, side, side) matrices that begin with the kernel among each row's neighbours.

        Those of a covariance may have the targets side by side in memory, and no upper triangle.
        """
        count, points = index.shape[1], self.frame.points
        suits = not self.model.kernel.order and _suits_lanes(len(index), side)
        if suits and (lanes := self._gather_lanes(index, side)) is not None:
            return lanes.T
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

    def _gather_lanes(self, index: Array, side: int) -> Array | None:
        """As (column, row, m); None if the targets share too few neighbours."""
        count, (union, numbers) = index.shape[1], distinct(index)
        # Each part of the targets has a table of the kernel among its own neighbours.
        pieces = max(1, min(len(union) // _TABLE, len(index) // _LEAST_PART))
        size = math.ceil(len(index) / 2 ** int(math.log2(pieces)))  # as the targets were halved
        parts = list(chunks(len(index), budget=size))
        found = [distinct(numbers[part]) for part in parts]
        if (total := sum(len(own) ** 2 for own, _ in found)) > index.size * count:
            return None
        table, start, points = np.empty(total), 0, self.frame.points[union]
        rows, columns = np.empty((2, count, len(index)), np.intp)
        for part, (own, position) in zip(parts, found):
            block = self.model.kernel.matrix(points[own], points[own])
            table[start : start + block.size] = block.ravel()
            rows[:, part], columns[:, part] = start + position.T * len(own), position.T
            start += block.size
        lanes, cells = np.empty((side, side, len(index))), np.empty_like(rows)
        for step in range(count):
            np.add(rows[step], columns[step:], out=cells[step:])
            table.take(cells[step:], mode="wrap", out=lanes[step, step:count])
        return lanes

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
        return cross, np.full(len(index), self.at_zero + nugget), on_sample

    def solve(
        self, targets: Targets, index: Array, squared: Array, ridge: float, others: Array | None
    ) -> Array:
        """From (m, k) neighbours: the value, the variance and the least relative pivot; (3, m).

        With (n, r) ``others`` values, it gains a row for the multiplier and r rows for those.
        """
        model, count, present = self.model, index.shape[1], np.isfinite(squared)
        drift = self._drift(targets, index, present)
        side = count + 2 + drift.shape[2]
        matrices = self._gather(index, side)
        diagonals = np.einsum("mkk->mk", matrices)
        cross, prior, on_sample = self._to_targets(targets, index, squared)
        plain = cross, prior
        if not present.all():
            matrices[:, :count, :count][~(present[:, :, None] & present[:, None, :])] = 0.0
            cross *= present
        size = np.full(len(index), self.at_zero + model.nugget)
        if model.kernel.order:
            size = np.abs(matrices[:, :count, :count]).max(axis=(1, 2)) + model.nugget
        size[size <= 0] = 1.0
        noise = self.noise[index] + ridge * size[:, None]
        diagonals[:, :count] += np.where(present, noise + model.nugget, size[:, None])
        matrices[:, count, :count] = cross
        if model.kernel.order:
            matrices[:, :count, count], matrices[:, count, count] = cross, prior
            _make_definite(matrices[:, : count + 1, : count + 1], drift, size)
            prior = matrices[:, count, count].copy()
        matrices[:, count + 1, :count] = (self.samples.values[index] - self._level) * present
        matrices[:, count + 2 :, :count] = np.swapaxes(drift[:, :count], 1, 2)
        diagonals[:, count:] = _HUGE

        factors = _in_lanes(matrices.T, count).T if matrices.flags.fnc else _cholesky(matrices)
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
        if others is not None:
            weights = _back_substitute(factors, weights)
            multiplier = plain[1] - result[1] - np.einsum("mk,mk->m", weights, plain[0])
            others = (weights[:, None] @ others[index])[:, 0].T
            result = np.vstack([result, multiplier, others])
        result[:2, ~present.any(axis=1)] = result[3:, ~present.any(axis=1)] = np.nan
        return result


def _suits_lanes(targets: int, side: int) -> bool:
    return targets >= 150 and side <= 50


def _in_lanes(lanes: Array, count: int) -> Array:
    """Factors ``count`` columns of (column, row, m) matrices in place, all m in each step.

    For small matrices that is twice as quick as LAPACK on one after the other.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        for step in range(count):
            column = lanes[step, step:]
            column -= np.einsum("kim,km->im", lanes[:step, step:], lanes[:step, step])
            column *= 1 / np.sqrt(column[0])
    return lanes


def _cholesky(matrices: Array) -> Array:
    """Factors of (m, k, k) matrices; NaN for one that is not positive definite."""
    try:
        return np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.full_like(matrices, np.nan)
        return np.concatenate([_cholesky(half) for half in np.array_split(matrices, 2)])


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
