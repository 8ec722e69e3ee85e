"""The ideal forms: distances to them, and coordinates on them.

The first coordinate is the angle around the axis, in radians, clockwise as seen from the axis's
tip. It starts at north, or at the top if the axis is nearer to level than to upright.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..compat import cached_property

TURN = 2 * math.pi
_TINY = 1e-150


def lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...d,...d->...", vectors, vectors))


def unit(vectors: Array) -> Array:
    """(..., d) vectors scaled to length 1; a zero vector stays zero."""
    return vectors / np.maximum(lengths(vectors), _TINY)[..., None]


def across(axes: Array) -> Array:
    """For (..., 3) unit axes, the (..., 2, 3) directions of the angles 0° and 90°."""
    zero = np.where(np.abs(axes[..., 2:]) > math.sqrt(0.5), [0.0, 1.0, 0.0], [0.0, 0.0, 1.0])
    zero = unit(zero - axes * np.sum(zero * axes, axis=-1, keepdims=True))
    return np.stack([zero, np.cross(zero, axes)], axis=-2)


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """``axis`` is a unit vector, upright for a sphere. Only a torus has a ``tube_radius``."""

    center: Array
    radius: float
    axis: Array = field(default_factory=lambda: np.array([0.0, 0.0, 1.0]))
    tube_radius: float = 0.0

    NAME: ClassVar[str]
    DIMENSIONS: ClassVar[int] = 3
    #: The number of free parameters, which is also the least number of points.
    PARAMETERS: ClassVar[int]
    HAS_AXIS: ClassVar[bool] = False

    @abstractmethod
    def residuals(self, points: Array) -> Array:
        """The shortest distances from the form to (n, d) points, positive outside."""

    @abstractmethod
    def gradient(self, points: Array) -> Array:
        """The residuals' derivatives by the centre, the axis if it is free, and the radii."""

    @abstractmethod
    def freedoms(self) -> Array:
        """A column for each free parameter: how it moves what :meth:`gradient` lists."""

    @abstractmethod
    def unroll(self, points: Array) -> Array:
        """The (n, d - 1) coordinates of the nearest places on the form."""

    @abstractmethod
    def place(self, coordinates: Array, deviation: Array | float = 0.0) -> Array:
        """The points at some coordinates, ``deviation`` outside the form."""

    @property
    def scales(self) -> Array:
        """The length on the unrolled form of one unit of each coordinate."""
        return np.full(self.DIMENSIONS - 1, self.radius)

    @property
    def least_radius(self) -> float:
        return self.tube_radius or self.radius

    def scaled(self, factor: float, shift: Array) -> Form:
        return replace(
            self,
            center=self.center * factor + shift,
            radius=self.radius * factor,
            tube_radius=self.tube_radius * factor,
        )

    @cached_property
    def _across(self) -> Array:
        return across(self.axis) if self.DIMENSIONS == 3 else np.array([[0.0, 1.0], [1.0, 0.0]])

    def _angles(self, points: Array) -> Array:
        zero, quarter = self._across @ (points - self.center).T
        return np.arctan2(quarter, zero) % TURN

    def _split(self, points: Array) -> tuple[Array, Array]:
        """The vectors from the axis to the points, and the heights along it."""
        offsets = points - self.center
        heights = offsets @ self.axis
        return offsets - heights[:, None] * self.axis, heights

    def _revolve(self, angles: Array, distances: Array | float, heights: Array | None) -> Array:
        flat = np.column_stack([distances * np.cos(angles), distances * np.sin(angles)])
        points = self.center + flat @ self._across
        return points if heights is None else points + heights[:, None] * self.axis


class _Ball(Form):
    def residuals(self, points: Array) -> Array:
        return lengths(points - self.center) - self.radius

    def gradient(self, points: Array) -> Array:
        gradient = np.full((len(points), self.PARAMETERS), -1.0)
        gradient[:, :-1] = unit(self.center - points)
        return gradient

    def freedoms(self) -> Array:
        return np.eye(self.PARAMETERS)


class Circle(_Ball):
    """In the plane. Its one coordinate is the azimuth."""

    NAME, DIMENSIONS, PARAMETERS = "circle", 2, 3

    def unroll(self, points: Array) -> Array:
        return self._angles(points)[:, None]

    def place(self, coordinates: Array, deviation: Array | float = 0.0) -> Array:
        return self._revolve(coordinates[:, 0], self.radius + deviation, None)


class Sphere(_Ball):
    """Its coordinates are the azimuth and the elevation angle."""

    NAME, PARAMETERS = "sphere", 4

    def unroll(self, points: Array) -> Array:
        radial, heights = self._split(points)
        return np.column_stack([self._angles(points), np.arctan2(heights, lengths(radial))])

    def place(self, coordinates: Array, deviation: Array | float = 0.0) -> Array:
        (angles, elevations), reach = coordinates.T, self.radius + deviation
        return self._revolve(angles, reach * np.cos(elevations), reach * np.sin(elevations))


class Cylinder(Form):
    """Its coordinates are the angle and the height along the axis from the centre."""

    NAME, PARAMETERS, HAS_AXIS = "cylinder", 5, True

    def residuals(self, points: Array) -> Array:
        return lengths(self._split(points)[0]) - self.radius

    def gradient(self, points: Array) -> Array:
        radial, heights = self._split(points)
        inward = -unit(radial)
        return np.column_stack([inward, heights[:, None] * inward, np.full(len(points), -1.0)])

    def freedoms(self) -> Array:
        moves = np.zeros((7, 5))
        moves[:3, :2] = moves[3:6, 2:4] = self._across.T
        moves[6, 4] = 1.0
        return moves

    def unroll(self, points: Array) -> Array:
        return np.column_stack([self._angles(points), (points - self.center) @ self.axis])

    def place(self, coordinates: Array, deviation: Array | float = 0.0) -> Array:
        return self._revolve(coordinates[:, 0], self.radius + deviation, coordinates[:, 1])

    @property
    def scales(self) -> Array:
        return np.array([self.radius, 1.0])


class Torus(Form):
    """``radius`` is that of the tube's centre line.

    Its coordinates are the angle around the axis and the angle around the tube, which is 0 on
    the outside and a quarter turn on the side of the axis's tip.
    """

    NAME, PARAMETERS, HAS_AXIS = "torus", 7, True

    def residuals(self, points: Array) -> Array:
        radial, heights = self._split(points)
        return np.hypot(lengths(radial) - self.radius, heights) - self.tube_radius

    def gradient(self, points: Array) -> Array:
        radial, heights = self._split(points)
        outward = unit(radial)
        tube = unit(np.column_stack([lengths(radial) - self.radius, heights]))
        cosine, sine = tube[:, :1], tube[:, 1:]
        shift, turn = -cosine * outward - sine * self.axis, self.radius * sine * outward
        return np.column_stack([shift, turn, -cosine, np.full(len(points), -1.0)])

    def freedoms(self) -> Array:
        moves = np.zeros((8, 7))
        moves[:3, :3], moves[3:6, 3:5], moves[6:, 5:] = np.eye(3), self._across.T, np.eye(2)
        return moves

    def unroll(self, points: Array) -> Array:
        radial, heights = self._split(points)
        tube = np.arctan2(heights, lengths(radial) - self.radius)
        return np.column_stack([self._angles(points), tube])

    def place(self, coordinates: Array, deviation: Array | float = 0.0) -> Array:
        (angles, tube), reach = coordinates.T, self.tube_radius + deviation
        return self._revolve(angles, self.radius + reach * np.cos(tube), reach * np.sin(tube))

    @property
    def scales(self) -> Array:
        return np.array([self.radius, self.tube_radius])
