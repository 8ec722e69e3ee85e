"""The shapes of variogram, with gstat's names and formulas.

Each function gives the correlation at squared distances r² in units of the range, and may
overwrite them. The semivariance is the partial sill times one minus that.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .matern import MAX_KAPPA, matern


def _odd_polynomial(squared: Array, *coefficients: float) -> Array:
    """1 + r (c0 + c1 r² + c2 r⁴ + ...), with r at most 1."""
    np.minimum(squared, 1.0, out=squared)
    value = coefficients[-1] * squared
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= squared
    value += coefficients[0]
    value *= np.sqrt(squared, out=squared)
    value += 1.0
    return value


def spherical(squared: Array, kappa: float) -> Array:
    """1 - 1.5 r + 0.5 r³ up to r = 1."""
    return _odd_polynomial(squared, -1.5, 0.5)


def pentaspherical(squared: Array, kappa: float) -> Array:
    """1 - 15/8 r + 5/4 r³ - 3/8 r⁵ up to r = 1."""
    return _odd_polynomial(squared, -1.875, 1.25, -0.375)


def cubic(squared: Array, kappa: float) -> Array:
    """1 - 7 r² + 35/4 r³ - 7/2 r⁵ + 3/4 r⁷ up to r = 1."""
    even = 7 * np.minimum(squared, 1.0)
    return _odd_polynomial(squared, 0.0, 8.75, -3.5, 0.75) - even


def circular(squared: Array, kappa: float) -> Array:
    """2/π (arccos r - r √(1 - r²)) up to r = 1."""
    np.minimum(squared, 1.0, out=squared)
    return (np.arccos(np.sqrt(squared)) - np.sqrt(squared * (1 - squared))) * (2 / math.pi)


def tent(squared: Array, kappa: float) -> Array:
    """1 - r up to r = 1."""
    return 1 - np.sqrt(np.minimum(squared, 1.0))


def exponential(squared: Array, kappa: float) -> Array:
    """exp(-r)."""
    return gaussian(np.sqrt(squared, out=squared), kappa)


def gaussian(squared: Array, kappa: float) -> Array:
    """exp(-r²)."""
    # Held above the subnormal numbers, on which arithmetic is many times slower.
    np.minimum(squared, 200.0, out=squared)
    return np.exp(np.negative(squared, out=squared), out=squared)


def stable(squared: Array, kappa: float) -> Array:
    """exp(-r^κ)."""
    return gaussian(np.power(squared, kappa / 2, out=squared), kappa)


def stein(squared: Array, kappa: float) -> Array:
    """The Matérn correlation at 2 √κ r, whose practical range hardly depends on κ."""
    return matern(squared * (4 * kappa), kappa)


def hole_effect(squared: Array, kappa: float) -> Array:
    """sin(r) / r."""
    return np.sinc(np.sqrt(squared) / math.pi)


def wave(squared: Array, kappa: float) -> Array:
    """sin(π r) / (π r)."""
    return np.sinc(np.sqrt(squared))


def power_law(squared: Array, exponent: float) -> Array:
    """Ahn's generalised covariance ±h^η, or ±h^η ln h for even η (§3.5, §5.5)."""
    sign = -((-1.0) ** (exponent // 2))
    if exponent % 2 == 0:
        logs = np.log(np.maximum(squared, 1e-300))
        return sign / 2 * logs * squared ** int(exponent / 2)
    if exponent % 2 == 1:
        return sign * np.sqrt(squared) * squared ** int(exponent // 2)
    return sign * squared ** (exponent / 2)


@dataclass(frozen=True)
class Family:
    """``correlation`` is None for a power law, whose "range" is its exponent.

    ``compact`` models reach their sill at the range. A model is valid in up to ``dimensions``.
    ``max_kappa`` is 0 for those without that parameter.
    """

    title: str
    correlation: Callable[[Array, float], Array] | None
    compact: bool = False
    dimensions: float = math.inf
    max_kappa: float = 0.0
    oscillates: bool = False


FAMILIES = {
    "Sph": Family("spherical", spherical, compact=True, dimensions=3),
    "Exp": Family("exponential", exponential),
    "Gau": Family("Gaussian", gaussian),
    "Exc": Family("stable", stable, max_kappa=2.0),
    "Mat": Family("Matérn", matern, max_kappa=MAX_KAPPA),
    "Ste": Family("Matérn in Stein's form", stein, max_kappa=MAX_KAPPA),
    "Cub": Family("cubic", cubic, compact=True, dimensions=3),
    "Cir": Family("circular", circular, compact=True, dimensions=2),
    "Pen": Family("pentaspherical", pentaspherical, compact=True, dimensions=5),
    "Hol": Family("hole effect", hole_effect, dimensions=3, oscillates=True),
    "Wav": Family("wave", wave, dimensions=3, oscillates=True),
    "Lin": Family("linear", tent, compact=True, dimensions=1),
    "Pow": Family("power", None),
    "Gen": Family("generalised covariance", None),
}
