"""The dense solver of K a + X b = z, X'a = 0 (Ahn ch. 6, Torelli).

K need only be definite on the weights with X'a = 0. With X = Q R and P = I - Q Q', the matrix
P K P + c Q Q' is then positive definite, and its Cholesky factor gives the weights, the
prediction variance and the leave-one-out errors. Below, B is the block of the whole system's
inverse that maps z to a.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .. import factors
from ..arrays import Array, chunks
from ..compat import cached_property
from ..deferred import lapack
from ..errors import InputError
from ..runtime import Runtime
from .conditioning import SMALLEST_PIVOT, choose_ridge

_PANEL = 96
# Up to this many samples, a few targets do not repay the inverse of the factor.
_SMALL = 400


class KernelSystem:
    """``build`` returns a new (n, n) K, noise included; ``drift`` (n, p) has full rank.

    ``definite=False`` admits a K that is merely invertible, such as Hardy's multiquadric
    without drift; such a system has no variance. ``ridge`` is what had to be added to the
    diagonal.
    """

    def __init__(
        self,
        build: Callable[[], Array],
        drift: Array,
        values: Array,
        runtime: Runtime | None = None,
        *,
        definite: bool = True,
    ) -> None:
        self.values, self.definite = values, definite
        self._basis, triangle = np.linalg.qr(drift) if drift.size else (drift, np.eye(0))
        self._unmix = np.linalg.inv(triangle)
        runtime = runtime or Runtime()

        def squared_error(share: float) -> float:
            runtime.check()
            if self._factorize(build(), share) <= 0:
                return math.inf
            residuals = self.leave_one_out()[0]
            return float(np.sum(residuals[np.isfinite(residuals)] ** 2))

        if self._factorize(build(), 0.0) < SMALLEST_PIVOT:
            share = choose_ridge(squared_error)
            self._factorize(build(), share)

    def _factorize(self, matrix: Array, share: float) -> float:
        """Solves with a ridge; returns the least pivot relative to the kernel's size."""
        for cached in ("inverse_factor", "inverse_diagonal", "_factor"):
            self.__dict__.pop(cached, None)
        count, basis = len(matrix), self._basis
        self._size = size = float(max(matrix.max(), -matrix.min())) or 1.0
        if not math.isfinite(size):
            raise InputError("The kernel overflows at these distances. Choose a lower power.")
        self.ridge = share * size
        # An indefinite kernel here has one eigenvalue of its entries' sign, and the rest opposite.
        negative = not self.definite and matrix.sum() > 0
        matrix.flat[:: count + 1] += -self.ridge if negative else self.ridge
        self._mixed = matrix @ basis
        self._corner = basis.T @ self._mixed
        if basis.size:
            update = self._mixed - basis @ (self._corner + size * np.eye(len(self._corner))) / 2
            left, right = np.hstack([basis, update]), np.hstack([update, basis]).T
            factors.subtract_product(matrix, left, right)
        if self.definite:
            if (factor := factors.cholesky(matrix)) is None:
                return 0.0
            self._factor, pivot = factor, float(np.diagonal(factor).min()) ** 2
        else:
            self._factor, self._swaps, failed = lapack.dgetrf(matrix.T, overwrite_a=True)
            pivot = float(np.abs(np.diagonal(self._factor)).min())
            if failed:
                return 0.0
        self.weights, self.coefficients = self.solve(self.values)
        return pivot / size

    def _project(self, vectors: Array) -> Array:
        return vectors - self._basis @ (self._basis.T @ vectors)

    def apply_inverse(self, vectors: Array) -> Array:
        """B times (n,) or (n, c) vectors."""
        if self.definite:
            solution = lapack.dpotrs(self._factor, self._project(vectors), lower=True)[0]
        else:
            solution = lapack.dgetrs(self._factor, self._swaps, self._project(vectors))[0]
        return self._project(solution)

    def solve(self, values: Array) -> tuple[Array, Array]:
        """The weights a and the coefficients b for (n,) or (n, c) values."""
        weights = self.apply_inverse(values)
        return weights, self._unmix @ (self._basis.T @ values - self._mixed.T @ weights)

    @cached_property
    def inverse_factor(self) -> Array:
        """The inverse of the lower Cholesky factor."""
        if not self.definite:
            raise InputError("This kernel is no covariance, so it gives no STD_ERROR.")
        return factors.inverse(self._factor)

    @cached_property
    def inverse_diagonal(self) -> Array:
        """The diagonal of B."""
        if not self.definite:
            return np.diagonal(self.apply_inverse(np.eye(len(self.values)))).copy()
        whole = np.einsum("ij,ij->j", self.inverse_factor, self.inverse_factor)
        return whole - np.sum(self._basis**2, axis=1) / self._size

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each value minus its prediction from the others, and that difference's variance.

        Both are NaN for a sample without which the drift is not determined.
        """
        essential = np.sum(self._basis**2, axis=1) > 1 - 1e-9
        variance = 1 / np.where(essential, np.nan, self.inverse_diagonal)
        return self.weights * variance, variance

    def variance(self, cross: Array, drift: Array, prior: float | Array) -> Array:
        """The error variance at m targets.

        ``cross`` (n, m) is the kernel between samples and targets, and is overwritten.
        ``drift`` is (m, p), and ``prior`` is the kernel of each target with itself.
        """
        variance = np.zeros(cross.shape[1]) + prior
        if self._basis.size:
            # Start from weights that reproduce the drift; B gives what the best ones gain.
            start = self._unmix.T @ drift.T
            along, pulled = self._basis.T @ cross, self._corner @ start
            variance += np.sum(start * (pulled - 2 * along), axis=0)
            spread = np.hstack([self._basis, self._mixed])
            factors.subtract_product(cross, spread, np.vstack([along - pulled, start]))
        if self.definite and cross.shape[1] < 2 * len(cross) <= 2 * _SMALL:
            whitened = factors.divided(self._factor, cross)
        else:
            whitened = factors.times(self.inverse_factor, cross)
        return np.maximum(variance - np.einsum("ij,ij->j", whitened, whitened), 0.0)

    def variance_form(self, runtime: Runtime) -> Array:
        """M, with which the variance is prior - u' M u for u = (cross, drift).

        It is the whole system's inverse, and loses more digits than :meth:`variance` does.
        """
        count, inverse = len(self.values), self.inverse_factor
        form = np.empty((count + self._basis.shape[1],) * 2)
        inner = form[:count, :count]
        for rows in chunks(count, budget=2 * _PANEL):
            runtime.check()
            later = slice(rows.start, None)
            panel = inverse[later, rows].T @ inverse[later, : rows.stop]
            panel -= self._basis[rows] @ self._basis[: rows.stop].T / self._size
            inner[rows, : rows.stop], inner[: rows.stop, rows] = panel, panel.T
        form[count:, :count] = self._unmix @ (self._basis - self.apply_inverse(self._mixed)).T
        form[:count, count:] = form[count:, :count].T
        form[count:, count:] = -self.coefficient_covariance()
        return form

    def coefficient_covariance(self) -> Array:
        """The covariance of b, which is (X' K⁻¹ X)⁻¹ when K is a covariance."""
        inner = self._corner - self._mixed.T @ self.apply_inverse(self._mixed)
        return self._unmix @ inner @ self._unmix.T

    def coefficient_weights(self) -> Array:
        """The (p, n) map from the values to b."""
        return self._unmix @ (self._basis - self.apply_inverse(self._mixed)).T

    def log_determinant(self) -> float:
        """Of K on an orthonormal basis of the weights with X'a = 0, as REML needs it."""
        total = 2 * float(np.log(np.diagonal(self._factor)).sum())
        return total - self._basis.shape[1] * math.log(self._size)
