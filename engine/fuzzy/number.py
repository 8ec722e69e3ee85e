"""Fuzzy arithmetic on arrays, Wälder (4-7) to (4-9)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError


class Fuzzy:
    """Three arrays of one shape with ``lower <= centre <= upper``; NaN in all where one has it.

    Operators take fuzzy values, arrays and numbers. Each treats its operands as independent, so
    ``a - a`` is not zero, and ``a * a`` may be wider than ``a.square()``.
    """

    __slots__ = ("centre", "lower", "upper")
    # Makes NumPy leave ``array * fuzzy`` to us.
    __array_ufunc__ = None

    lower: Array
    centre: Array
    upper: Array

    def __init__(self, lower: Any, centre: Any, upper: Any) -> None:
        parts = np.broadcast_arrays(*(np.asarray(part, float) for part in (lower, centre, upper)))
        if (wrong := out_of_order(*parts)).any():
            raise InputError(disorder_message(*(part[wrong][0] for part in parts)) + ".")
        unknown = np.isnan(parts[0]) | np.isnan(parts[1]) | np.isnan(parts[2])
        self.lower, self.centre, self.upper = (np.where(unknown, np.nan, part) for part in parts)

    @classmethod
    def ordered(cls, lower: Array, centre: Array, upper: Array) -> Fuzzy:
        """From arrays that are known to be in order; nothing is checked or copied."""
        value = cls.__new__(cls)
        value.lower, value.centre, value.upper = lower, centre, upper
        return value

    @classmethod
    def around(cls, centre: Any, uncertainty: Any) -> Fuzzy:
        """``centre`` plus and minus ``uncertainty``."""
        centre, uncertainty = np.asarray(centre, float), np.asarray(uncertainty, float)
        if (uncertainty < 0).any():
            raise InputError(f"UNCERTAINTY must be 0 or more, not {np.nanmin(uncertainty):g}.")
        if uncertainty.ndim or np.isnan(uncertainty):
            centre = centre + 0 * uncertainty
        return cls.ordered(centre - uncertainty, centre, centre + uncertainty)

    @property
    def width(self) -> Array:
        return self.upper - self.lower

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.centre)

    def __iter__(self) -> Iterator[Array]:
        return iter((self.lower, self.centre, self.upper))

    def __getitem__(self, index: Any) -> Fuzzy:
        return Fuzzy.ordered(self.lower[index], self.centre[index], self.upper[index])

    def __repr__(self) -> str:
        return f"Fuzzy({self.lower}, {self.centre}, {self.upper})"

    def through(self, function: Callable[[Array], Array]) -> Fuzzy:
        """The result of a function that never falls as its argument grows."""
        return Fuzzy.ordered(*map(function, self))

    def __neg__(self) -> Fuzzy:
        return Fuzzy.ordered(-self.upper, -self.centre, -self.lower)

    def __add__(self, other: Any) -> Fuzzy:
        return Fuzzy.ordered(*map(np.add, self, _fuzzy(other)))

    __radd__ = __add__

    def __sub__(self, other: Any) -> Fuzzy:
        lower, centre, upper = _fuzzy(other)
        return Fuzzy.ordered(self.lower - upper, self.centre - centre, self.upper - lower)

    def __rsub__(self, other: Any) -> Fuzzy:
        return -self + other

    def __mul__(self, other: Any) -> Fuzzy:
        return self._by_corners(np.multiply, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Fuzzy:
        lower, _, upper = _fuzzy(other)
        if (zero := np.asarray((lower <= 0) & (upper >= 0))).any():
            raise InputError(
                f"A divisor runs from {lower[zero][0]:g} to {upper[zero][0]:g}, so it may be zero."
            )
        return self._by_corners(np.divide, other)

    def __rtruediv__(self, other: Any) -> Fuzzy:
        return _fuzzy(other) / self

    def _by_corners(self, operation: Callable[[Any, Any], Array], other: Any) -> Fuzzy:
        if isinstance(other, Fuzzy):
            centre, ends = other.centre, [other.lower, other.upper]
        elif np.all(np.greater(other, 0)):
            return self.through(lambda part: operation(part, other))
        else:
            centre, ends = other, [other]
        corners = [operation(own, end) for own in (self.lower, self.upper) for end in ends]
        lower, upper = reduce(np.minimum, corners), reduce(np.maximum, corners)
        return Fuzzy.ordered(lower, operation(self.centre, centre), upper)

    def square(self) -> Fuzzy:
        nearest = np.minimum(np.maximum(self.lower, 0), self.upper)
        farthest = np.maximum(-self.lower, self.upper)
        return Fuzzy.ordered(nearest * nearest, self.centre * self.centre, farthest * farthest)

    def sqrt(self) -> Fuzzy:
        if (self.lower < 0).any():
            raise InputError(f"A lower bound of {np.nanmin(self.lower):g} has no square root.")
        return self.through(np.sqrt)


def _fuzzy(value: Any) -> Fuzzy:
    return value if isinstance(value, Fuzzy) else Fuzzy.ordered(*[np.asarray(value)] * 3)


def out_of_order(lower: Array, centre: Array, upper: Array) -> Array:
    return np.asarray((lower > centre) | (centre > upper))


def disorder_message(lower: float, centre: float, upper: float, where: str = "") -> str:
    """A sentence without its full stop."""
    return (
        f"The bounds are out of order{where}: lower {lower:.10g}, centre {centre:.10g}, upper "
        f"{upper:.10g}. The centre must lie between the lower and the upper bound"
    )
