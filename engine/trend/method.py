"""The settings of a trend surface."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from ..kernels.drift import exponents
from ..kernels.fitting import DENSE_LIMIT
from ..kernels.model import KernelModel
from ..runtime import Runtime
from ..surface import Method, Neighborhood, Samples, Surface
from ..surface.neighbors import ALL_SAMPLES
from .fit import TrendSurface
from .local import MovingTrend
from .polynomial import Polynomial

MAX_DEGREE = 12


@dataclass(frozen=True)
class Trend(Method):
    """``degree`` is the total one, or a pair: the highest power of x and that of y.

    With the residuals' ``covariance``, least squares are generalised. The trend passes exactly
    ``through`` some points. With a ``neighborhood`` it is fitted anew at each place.
    """

    degree: int | tuple[int, int] = 1
    covariance: KernelModel | None = None
    through: Samples | None = None
    neighborhood: Neighborhood = ALL_SAMPLES

    def __post_init__(self) -> None:
        by_axis = isinstance(self.degree, tuple)
        for degree in self.degree if isinstance(self.degree, tuple) else [self.degree]:
            if degree not in range(MAX_DEGREE + 1):
                raise InputError(f"DEGREE must be from 0 to {MAX_DEGREE}, not {degree}.")
        if self.covariance is not None and self.covariance.kernel.order:
            raise InputError(
                "VARIOGRAM has no sill, so the trend's level would have an infinite error. Use a "
                "bounded model, such as Sph or Exp."
            )
        if self.neighborhood != ALL_SAMPLES and (by_axis or self.covariance or self.through):
            raise InputError(
                "A local trend takes a total DEGREE only. Clear NEIGHBORS and RADIUS, or else "
                "DEGREE_X, DEGREE_Y, VARIOGRAM and FIXED_POINTS."
            )

    def _terms(self, samples: Samples) -> list[tuple[int, ...]]:
        if not isinstance(self.degree, tuple):
            return exponents(samples.points.shape[1], self.degree, samples.on_globe)
        if samples.points.shape[1] != 2:
            raise InputError("DEGREE_X and DEGREE_Y need samples in a plane. Use DEGREE.")
        in_x, in_y = self.degree
        return [term for term in exponents(2, in_x + in_y) if term[0] <= in_x and term[1] <= in_y]

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> Surface:
        runtime, terms = runtime or Runtime(), self._terms(samples)
        if len(samples) < len(terms):
            raise InputError(
                f"The trend has {len(terms)} terms and needs at least as many samples, but there "
                f"are {len(samples)}. Add samples, or lower DEGREE."
            )
        if not isinstance(self.degree, tuple) and not self.neighborhood.takes_all(len(samples)):
            return MovingTrend(self.degree, samples, self.neighborhood, runtime)
        if self.covariance is not None and len(samples) > DENSE_LIMIT:
            raise InputError(
                f"Generalised least squares take up to {DENSE_LIMIT:,} samples, but there are "
                f"{len(samples):,}. Clear VARIOGRAM, or thin the samples."
            )
        polynomial = Polynomial(samples.points, terms)
        return TrendSurface(polynomial, samples, self.covariance, self.through, runtime)

    def describe(self) -> str:
        text = f"Trend surface of degree {self.degree}"
        if isinstance(self.degree, tuple):
            text = f"Trend surface of degree {self.degree[0]} in x and {self.degree[1]} in y"
        text += f" by {'generalised' if self.covariance else 'ordinary'} least squares"
        if self.neighborhood != ALL_SAMPLES:
            text += f" of {self.neighborhood.describe()}"
        return text + (f", fixed points: {len(self.through)}" if self.through else "")
