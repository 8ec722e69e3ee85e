"""The restricted likelihood of a variogram: that of contrasts, which the drift cannot reach.

A few anchor samples determine the drift. Every other value, less the drift through the anchors,
is a contrast. Contrasts have a proper covariance even where the model has no sill.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, bounds, diagonal, kd_tree, thinned
from ..barriers.lifting import dimensions_around, for_one_model
from ..deferred import linalg
from ..kernels.drift import Drift
from ..runtime import Runtime
from ..surface import Samples
from .model import Structure, Variogram
from .stand_ins import valid_in
from .vecchia import EXACT_LIMIT, conditioned_groups

_WORTH_THREADS = 4


@dataclass(frozen=True, eq=False)
class Innovations:
    """Each contrast's error of prediction from earlier ones, as a z-score and its log spread."""

    scores: Array
    log_spreads: Array

    @property
    def deviance(self) -> float:
        """Minus twice the log-likelihood, but for a constant."""
        return float(self.scores @ self.scores + 2 * self.log_spreads.sum())

    @property
    def best_factor(self) -> float:
        """The factor on all variances that gives the highest likelihood."""
        return float(np.mean(self.scores**2)) or 1.0

    def scaled(self, factor: float) -> Innovations:
        return Innovations(self.scores / math.sqrt(factor), self.log_spreads + math.log(factor) / 2)


class RestrictedLikelihood:
    """``count`` contrasts enter it, of mean square ``variance``.

    ``spacing`` is the usual distance to the nearest sample, and ``span`` that across them all.
    """

    def __init__(self, samples: Samples, degree: int, mean: float, runtime: Runtime) -> None:
        samples = for_one_model(samples, degree, runtime)
        dimensions = dimensions_around(samples, runtime)
        self._valid_in = dimensions if samples.barriers else 2
        self.samples, self.degree, self.runtime = samples, degree, runtime
        self.mean = mean
        self.span = diagonal(samples.points[:, :dimensions]) or 1.0
        unit = unit_points(samples.points)
        order = thinned(unit, len(unit))[np.random.default_rng(0).permutation(len(unit))]
        samples = samples.take(order)
        nearest = kd_tree(samples.points).query(samples.points[:2000], 2)[0][:, 1]
        self.spacing = max(float(np.median(nearest)), 1e-3 * self.span / len(samples))
        # The jitter settles ties on a lattice, which rounding would otherwise decide.
        unit = unit[order] + np.random.default_rng(1).random(unit.shape) * 2.0**-24
        anchors, weights = _anchors(samples, degree)
        contrasts = samples.values - mean - weights @ (samples.values[anchors] - mean)
        others = np.setdiff1d(np.arange(len(samples)), anchors)
        self.is_exact = len(others) <= EXACT_LIMIT
        self.variance = float(np.mean(contrasts[others] ** 2))
        self._batches = [
            _Batch(samples, anchors, others[rows], size, weights, contrasts)
            for rows, size in conditioned_groups(unit[others], runtime)
        ]
        self.count = sum(batch.count for batch in self._batches)

    def innovations(
        self, variogram: Variogram, runtime: Runtime | None = None
    ) -> Innovations | None:
        """None if the model is singular for these samples."""
        runtime = runtime or self.runtime
        runtime.check()
        variogram = valid_in(variogram, self._valid_in)
        try:
            if len(self._batches) > _WORTH_THREADS:
                parts = list(runtime.map(_innovations, variogram, self._batches))
            else:
                parts = [batch.innovations(variogram) for batch in self._batches]
        except np.linalg.LinAlgError:
            return None
        scores, spreads = np.hstack(parts)
        return Innovations(scores, np.log(spreads)) if np.isfinite(scores).all() else None


def _innovations(variogram: Variogram, batch: _Batch, runtime: Runtime) -> Array:
    return batch.innovations(variogram)


def unit_points(points: Array) -> Array:
    """Rounded, so that they are the same after any shift or scaling."""
    low, high = bounds(points)
    return np.round((points - low) / ((high - low).max() or 1.0) * 2**22) / 2**22


def _anchors(samples: Samples, degree: int) -> tuple[Array, Array]:
    """Their rows, and the (n, p) weights on their values that give the drift at each sample."""
    drift = Drift(samples, degree).matrix(samples.points, samples.covariates)
    if not drift.size:
        return np.zeros(0, np.intp), drift
    preference = np.linspace(1, 0.9, len(drift))
    anchors = linalg.qr(drift.T * preference, mode="r", pivoting=True)[1][: drift.shape[1]]
    return anchors, drift @ np.linalg.inv(drift[anchors])


class _Batch:
    """Groups of one size, each with the anchors and its conditioning samples before it."""

    def __init__(
        self,
        samples: Samples,
        anchors: Array,
        rows: Array,
        size: int,
        weights: Array,
        values: Array,
    ) -> None:
        self.count, self._size = len(rows) * size, size
        self._weights, self._contrasts = weights[rows], values[rows]
        members = np.hstack([np.tile(anchors, (len(rows), 1)), rows])
        self._noise = 0.0 if samples.noise is None else samples.noise[members]
        first, second = np.tril_indices(members.shape[1])
        # The kernel is computed for each pair once, and then looked up.
        self._pair = np.empty((members.shape[1],) * 2, np.intp)
        self._pair[first, second] = self._pair[second, first] = np.arange(len(first))
        self._diagonal = np.diagonal(self._pair)
        points = np.moveaxis(samples.points[members], -1, 0)
        self._offsets = points.take(first, axis=2) - points.take(second, axis=2)
        self._squared = np.square(self._offsets).sum(axis=0)
        self._recent: dict[Structure, Array] = {}

    def _covariance(self, structure: Structure) -> Array:
        """Of sill 1. The last few are kept, as a derivative changes only one structure."""
        unit = replace(structure, sill=1.0)
        recent = self._recent  # other threads replace it, but never change it
        values = recent[unit] if unit in recent else self._computed(unit)
        others = [item for item in self._recent.items() if item[0] != unit]
        self._recent = dict([*others, (unit, values)][-5:])
        return values

    def _computed(self, structure: Structure) -> Array:
        if structure.ratio == 1:
            return structure.covariance(self._squared.copy())
        angle = math.radians(structure.azimuth)
        across = self._offsets[0] * math.cos(angle) - self._offsets[1] * math.sin(angle)
        across *= across
        across *= structure.ratio**-2 - 1
        across += self._squared
        return structure.covariance(across)

    def innovations(self, variogram: Variogram) -> Array:
        """The z-scores and the spreads; shape (2, count)."""
        pairs = np.zeros_like(self._squared)
        for structure in variogram.structures:
            pairs += structure.sill * self._covariance(structure)
        pairs[:, self._diagonal] += self._noise + variogram.nugget + variogram.error
        groups, size, anchors = self._weights.shape
        # With the contrasts as a last row, the factorisation also solves for their z-scores.
        lookup = np.zeros((size + 1, size + 1), np.intp)
        lookup[:size, :size] = self._pair[anchors:, anchors:]
        matrix = pairs.take(lookup, axis=1)
        if anchors:
            cross = pairs.take(self._pair[anchors:, :anchors], axis=1)
            cross -= self._weights @ pairs.take(self._pair[:anchors, :anchors], axis=1) / 2
            left, right = np.zeros((2, groups, size + 1, 2 * anchors))
            left[:, :size] = np.dstack([self._weights, cross])
            right[:, :size] = np.dstack([cross, self._weights])
            matrix -= left @ np.ascontiguousarray(np.swapaxes(right, 1, 2))
        matrix[:, -1, :-1] = matrix[:, :-1, -1] = self._contrasts
        matrix[:, -1, -1] = 1e300
        factor, own = np.linalg.cholesky(matrix), np.arange(size - self._size, size)
        return np.array([factor[:, -1, own].ravel(), factor[:, own, own].ravel()])
