"""What the solver needs to know about a kernel."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Array, squared_distances
from ..surface.anisotropy import ISOTROPIC, Anisotropy


class Kernel(ABC):
    """A continuous, stationary, generalised covariance.

    Its sign makes it positive definite on weights that cancel polynomials of degree below
    ``order``. Points reach it with ``anisotropy`` already taken out.
    """

    @property
    def order(self) -> int:
        """0 for a covariance, 1 for a variogram, 2 for the thin-plate spline."""
        return 0

    @property
    def anisotropy(self) -> Anisotropy:
        return ISOTROPIC

    @abstractmethod
    def matrix(self, first: Array, second: Array) -> Array:
        """Between (..., n, d) and (..., m, d) points; a new array of shape (..., n, m)."""

    def at_zero(self, dimensions: int) -> float:
        origin = np.zeros((1, dimensions))
        return float(self.matrix(origin, origin)[0, 0])


class RadialKernel(Kernel):
    """A kernel that depends on distance alone."""

    @property
    def analytic(self) -> bool:
        """Whether it is smooth above 0 and up to each kink, which allows the far-field sum."""
        return True

    @property
    def kinks(self) -> tuple[float, ...]:
        """The distances at which it changes formula, such as a spherical model's range."""
        return ()

    @abstractmethod
    def profile(self, squared: Array) -> Array:
        """The values at squared distances, which it may overwrite."""

    def matrix(self, first: Array, second: Array) -> Array:
        return self.profile(squared_distances(first, second))
