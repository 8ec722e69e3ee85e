"""The families of functions that a curve is fitted from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre

from ..arrays import Array
from ..errors import InputError

POWERS, ORTHOGONAL, LEGENDRE = "powers", "orthogonal", "legendre"
Span = tuple[float, float]


def harmonic_columns(cycles: Array, count: int) -> Array:
    """(n, 2 count): the cosine and sine of each harmonic, at positions counted in periods."""
    turn = np.exp(2j * np.pi * (cycles % 1))
    return np.cumprod(np.repeat(turn[:, None], count, axis=1), axis=1).view(float)


def harmonic_names(count: int) -> list[str]:
    return [f"{name} {number + 1}" for number in range(count) for name in ("cos", "sin")]


class Basis(ABC):
    """``span`` is the range of the data. ``REMEDY`` says how to make the basis smaller."""

    REMEDY: str

    @property
    @abstractmethod
    def names(self) -> list[str]: ...

    @property
    def formulas(self) -> list[str]:
        """The terms as they stand in an equation."""
        return self.names

    @abstractmethod
    def columns(self, x: Array, span: Span) -> Array:
        """(n, k) values of the functions that are fitted."""

    def stated(self, span: Span, triangle: Array) -> Array:
        """The matrix from fitted coefficients to named ones; ``triangle`` is the columns' R."""
        return np.eye(len(self.names))


@dataclass(frozen=True)
class Polynomials(Basis):
    """Always fitted as Legendre polynomials over the data's range, which is stable.

    ``form`` states the result in powers of x, in those, or in polynomials that are orthonormal
    over the data's positions, apart from the constant 1.
    """

    degree: int = 1
    form: str = POWERS
    REMEDY = "Lower DEGREE."

    def __post_init__(self) -> None:
        if self.degree < 0:
            raise InputError(f"DEGREE must be 0 or more, not {self.degree}.")

    @property
    def names(self) -> list[str]:
        pattern = "x^{}" if self.form == POWERS else "P{}"
        higher = (pattern.format(k + 1) for k in range(self.degree))
        return ["constant", *("x" if name == "x^1" else name for name in higher)]

    def columns(self, x: Array, span: Span) -> Array:
        return legendre.legvander((2 * x - sum(span)) / (span[1] - span[0]), self.degree)

    def stated(self, span: Span, triangle: Array) -> Array:
        matrix = np.eye(self.degree + 1)
        if self.form == ORTHOGONAL:
            matrix = triangle * np.where(np.diag(triangle) < 0, -1, 1)[:, None]
            matrix[0] /= matrix[0, 0]
        elif self.form == POWERS:
            for degree in range(self.degree + 1):
                powers = Legendre.basis(degree, span).convert(kind=Polynomial).coef
                matrix[: len(powers), degree] = powers
        return matrix


@dataclass(frozen=True)
class Harmonics(Basis):
    """A constant, with x if there is a ``trend``, and waves of period / 1, 2, ... ``count``."""

    period: float
    count: int = 1
    trend: bool = False
    REMEDY = "Lower HARMONICS, or change PERIOD."

    def __post_init__(self) -> None:
        if not self.period > 0 or self.count < 0:
            raise InputError(
                f"PERIOD must be above 0 and HARMONICS 0 or more, not {self.period:g} and "
                f"{self.count}."
            )

    @property
    def names(self) -> list[str]:
        return ["constant", *["x"] * self.trend, *harmonic_names(self.count)]

    @property
    def formulas(self) -> list[str]:
        angles = (f"{2 * k} * pi() * x / {self.period:.15g}" for k in range(1, self.count + 1))
        waves = (f"{name}({angle})" for angle in angles for name in ("cos", "sin"))
        return ["constant", *["x"] * self.trend, *waves]

    def columns(self, x: Array, span: Span) -> Array:
        waves = harmonic_columns(x / self.period, self.count)
        return np.column_stack([np.ones(len(x)), *[x] * self.trend, waves])


@dataclass(frozen=True)
class Functions(Basis):
    """Any functions of an array of positions, with their labels."""

    functions: Sequence[tuple[str, Callable[[Array], Array]]]
    REMEDY = "Remove a function from FUNCTIONS."

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.functions]

    def columns(self, x: Array, span: Span) -> Array:
        return np.column_stack([function(x) for _, function in self.functions])
