"""The least-squares trend with its errors (Wälder 3-11, Torelli §2.1).

With the whitened terms X = Q R, the coefficients b become effects u = R b, which are
independent and have equal variance. Points that the trend must pass through fix some
directions of u, and the others stay free.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, chunks
from ..deferred import linalg, special
from ..errors import InputError
from ..kernels.conditioning import warn_of_ridge
from ..kernels.model import KernelModel
from ..kernels.system import KernelSystem
from ..runtime import Runtime
from ..surface import Prediction, Samples, Surface
from ..surface.anisotropy import Frame
from ..surface.targets import Targets
from .polynomial import Polynomial


@dataclass(frozen=True, eq=False)
class StudentPrediction(Prediction):
    """Its variance is estimated, on ``freedom`` degrees of freedom."""

    freedom: int = 1

    def quantile(self, probability: float) -> Array:
        return self.value + special.stdtrit(self.freedom, probability) * self.errors()


class TrendSurface(Surface):
    """Its standard error is that of the trend, not of a new measurement.

    ``effects`` and ``free_squares``, the squared residuals, belong to the fit without fixed
    points; those add ``fixed_squares`` and ``fixed_count`` degrees of freedom.
    """

    def __init__(
        self,
        polynomial: Polynomial,
        samples: Samples,
        covariance: KernelModel | None,
        through: Samples | None,
        runtime: Runtime,
    ) -> None:
        self.polynomial, self.samples = polynomial, samples
        self.level = float(samples.values.mean())
        self._system = None if covariance is None else _system(covariance, samples, runtime)
        self._prior: float | Array = 1.0
        if covariance is not None:
            sill = covariance.kernel.at_zero(samples.points.shape[1]) + covariance.nugget
            self._prior = sill + covariance.noise_of(samples)
        self.fixed_count, self.fixed_squares = 0, 0.0
        triangle = self._triangle(runtime)
        self.effects, self.free_squares = triangle[:-1, -1], float(triangle[-1, -1] ** 2)
        self._unmix = linalg.solve_triangular(triangle[:-1, :-1], np.eye(len(self.effects)))
        self._shift, free = np.zeros(len(self.effects)), np.eye(len(self.effects))
        if through is not None:
            self._shift, free = self._constraints(through)
        self._free = free
        self.coefficients = self._unmix @ (self.effects + self._shift)
        self.coefficients[0] += self.level
        self.freedom = len(samples) - len(self.effects) + self.fixed_count
        squares = self.free_squares + self.fixed_squares
        self.mean_square = squares / self.freedom if self.freedom else math.nan
        #: Times its transpose, the covariance of the coefficients. A variogram sets its scale.
        self.root = self._unmix @ free * (1.0 if self.generalized else math.sqrt(self.mean_square))
        if not self.freedom and not self.generalized:
            runtime.warn("The trend has as many terms as samples, so its errors are unknown.")

    @property
    def generalized(self) -> bool:
        return self._system is not None

    def _columns(self, rows: slice) -> Array:
        terms = self.polynomial.matrix(self.samples.points[rows])
        return np.column_stack([terms, self.samples.values[rows] - self.level])

    def _triangle(self, runtime: Runtime) -> Array:
        """R of the whitened terms and values."""
        count, width = len(self.samples), len(self.polynomial.terms) + 1
        triangle: Any = np.zeros((width, width))
        for rows in chunks(count, width) if self._system is None else [slice(None)]:
            runtime.check()
            columns = self._columns(rows)
            if self._system is not None:
                columns = self._system.inverse_factor @ columns
            triangle = np.linalg.qr(np.vstack([triangle, columns]), mode="r")
        lengths = np.linalg.norm(triangle, axis=0)
        least = np.maximum(1e-9 * lengths, 1e-7 * lengths[0] * (np.arange(width) < 3))
        if (dependent := np.flatnonzero((np.abs(np.diagonal(triangle)) <= least)[:-1])).size:
            raise InputError(
                f"The {count:,} samples lie on a line, on a few lines or on a simple curve, so "
                f"they do not determine the term {self.polynomial.names()[dependent[0]]}. Add "
                "samples elsewhere, or lower DEGREE, DEGREE_X or DEGREE_Y."
            )
        return triangle

    def _constraints(self, through: Samples) -> tuple[Array, Array]:
        """The least change of the effects that meets the points, and the directions left free."""
        rows = self.polynomial.matrix(through.points) @ self._unmix
        missed = through.values - self.level - rows @ self.effects
        left, singular, right = np.linalg.svd(rows, full_matrices=len(rows) < rows.shape[1])
        self.fixed_count = rank = int(np.count_nonzero(singular > 1e-10 * singular[0]))
        shift = right[:rank].T @ (left[:, :rank].T @ missed / singular[:rank])
        size = max(np.abs(through.values).max(), np.abs(self.samples.values).max())
        if (gap := np.abs(rows @ shift - missed).max()) > 1e-8 * size:
            raise InputError(
                f"No polynomial with these {len(shift)} terms passes through all {len(through)} "
                f"FIXED_POINTS; the best misses one by {gap:.4g}. Remove some, or raise DEGREE."
            )
        self.fixed_squares = float(shift @ shift)
        return shift, right[rank:].T

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        value, errors = np.empty((2, len(targets)))
        for rows in chunks(len(targets), len(self.coefficients)):
            runtime.check()
            terms = self.polynomial.matrix(targets.points[rows])
            value[rows] = terms @ self.coefficients
            if error:
                spread = terms @ self.root
                errors[rows] = np.sqrt(np.einsum("mp,mp->m", spread, spread))
        if error and not self.generalized:
            return StudentPrediction(value, errors, self.freedom)
        return Prediction(value, errors if error else None)

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        """The trend at each sample, fitted to the others."""
        count, system, runtime = len(self.samples), self._system, runtime or Runtime()
        value, variance = np.empty((2, count))
        for rows in chunks(count, len(self.effects)) if system is None else [slice(None)]:
            runtime.check()
            terms = self.polynomial.matrix(self.samples.points[rows])
            fitted, free = terms @ self.coefficients, terms @ (self._unmix @ self._free)
            pulls, residuals, precision = free, self.samples.values[rows] - fitted, np.ones(1)
            if system is not None:
                pulls, residuals = system.apply_inverse(free), system.apply_inverse(residuals)
                precision = system.inverse_diagonal
            left = precision - np.sum(pulls**2, axis=1)
            left = np.where(left > 1e-9 * precision, left, np.nan)
            leverage = np.sum(free * pulls, axis=1)
            value[rows] = fitted - leverage * residuals / left
            variance[rows] = (
                self._prior - np.sum(free**2, axis=1) + leverage * (2 - leverage) / left
            )
        scale = 1.0 if self.generalized else self.mean_square
        return Prediction(value, np.sqrt(np.maximum(scale * variance, 0.0)))


def _system(covariance: KernelModel, samples: Samples, runtime: Runtime) -> KernelSystem:
    points = Frame(samples, covariance.kernel.anisotropy).points
    system = KernelSystem(
        lambda: covariance.matrix(points, covariance.noise_of(samples)),
        np.empty((len(samples), 0)),
        samples.values - samples.values.mean(),
        runtime,
    )
    if system.ridge:
        warn_of_ridge(runtime, system.ridge)
    return system
