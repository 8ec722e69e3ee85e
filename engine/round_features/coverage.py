"""The part of a form that the points cover. The deviation is shown only there."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .forms import TURN, Cylinder, Form, Sphere, Torus, unit

_SLACK = 1e-9
_UNIT_SPHERE = Sphere(np.zeros(3), 1.0)


def _gaps(angles: Array) -> tuple[Array, Array]:
    """The sorted angles, and the gap before each."""
    ordered = np.sort(angles % TURN)
    return ordered, np.diff(ordered, prepend=ordered[-1] - TURN)


def widest_gap(angles: Array) -> tuple[float, float]:
    """The angle at which the widest gap between some angles ends, and its width."""
    ordered, gaps = _gaps(angles)
    return float(ordered[gaps.argmax()]), float(gaps.max())


def _arc(angles: Array, start: float) -> tuple[float, float]:
    """A whole turn from ``start``, unless one gap is too wide to be the points' spacing."""
    second, widest = np.sort(_gaps(angles)[1])[-2:]
    if widest < min(max(math.radians(45), 3 * second), math.radians(190)):
        return start, start + TURN
    low = widest_gap(angles)[0]
    low -= TURN * (low + TURN - widest > start + TURN + _SLACK)
    return low, low + TURN - float(widest)


def _empty_cap(directions: Array, pole: Array) -> float:
    """The cosine of the radius of an empty cap around a pole; 1 if chance would explain it."""
    cosine = float((directions @ pole).max())
    expected = len(directions) * (1 - cosine) / 2
    return cosine if cosine < 0 or (expected > 8 and cosine < math.cos(math.radians(20))) else 1.0


@dataclass(frozen=True, eq=False)
class Coverage:
    """Coordinates from ``low`` to ``high``, except, on a sphere, a cap around ``hole``."""

    low: Array
    high: Array
    periodic: Array
    hole: Array | None = None
    hole_cosine: float = 1.0

    @classmethod
    def of(cls, form: Form, coordinates: Array) -> Coverage:
        ranges, hole, cosine = [_arc(coordinates[:, 0], 0.0)], None, 1.0
        if isinstance(form, Cylinder):
            ranges.append((coordinates[:, 1].min(), coordinates[:, 1].max()))
        elif isinstance(form, Torus):
            ranges.append(_arc(coordinates[:, 1], -math.pi))
        elif isinstance(form, Sphere):
            directions, up = _UNIT_SPHERE.place(coordinates), _UNIT_SPHERE.axis
            below, above = (math.asin(_empty_cap(directions, pole)) for pole in (-up, up))
            ranges.append((-below, above))
            hole = -unit(directions.mean(axis=0))
            cosine = _empty_cap(directions, hole) if hole.any() else 1.0
        low, high = np.array(ranges).T
        periodic = np.array([True, isinstance(form, Torus)])[: len(low)]
        return cls(low, high, periodic, hole, cosine)

    @property
    def degrees(self) -> float:
        """How far the points reach around the axis."""
        return math.degrees(self.high[0] - self.low[0])

    @property
    def is_closed(self) -> bool:
        return bool(self.high[0] - self.low[0] > TURN - _SLACK)

    def wrapped(self, coordinates: Array) -> Array:
        """With the angles in the turn that has the covered part in its middle."""
        start = (self.low + self.high - TURN) / 2
        return np.where(self.periodic, (coordinates - start) % TURN + start, coordinates)

    def contains(self, coordinates: Array) -> Array:
        wrapped = self.wrapped(coordinates)
        inside = np.all((wrapped >= self.low - _SLACK) & (wrapped <= self.high + _SLACK), axis=1)
        if self.hole is not None:
            inside &= _UNIT_SPHERE.place(coordinates) @ self.hole <= self.hole_cosine + _SLACK
        return inside
