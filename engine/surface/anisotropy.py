"""Geometric anisotropy, and the space in which it becomes ordinary distance."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bounds
from ..errors import InputError
from .samples import Samples
from .targets import Targets


@dataclass(frozen=True)
class Anisotropy:
    """``azimuth`` of the major axis in degrees clockwise from north; minor / major ``ratio``."""

    azimuth: float = 0.0
    ratio: float = 1.0

    def __post_init__(self) -> None:
        if not math.isfinite(self.azimuth):
            raise InputError(f"AZIMUTH must be a number of degrees, not {self.azimuth}.")
        if not 0 < self.ratio <= 1:
            raise InputError(
                f"RATIO is the minor range over the major one, above 0 and at most 1, "
                f"not {self.ratio:g}."
            )

    def apply(self, points: Array) -> Array:
        """Stretches (..., d) points, so that every distance counts as along the major axis."""
        if self.ratio == 1:
            return points
        sine, cosine = math.sin(math.radians(self.azimuth)), math.cos(math.radians(self.azimuth))
        result = np.array(points, dtype=float)
        result[..., 0] = (points[..., 0] * cosine - points[..., 1] * sine) / self.ratio
        result[..., 1] = points[..., 0] * sine + points[..., 1] * cosine
        return result

    def clause(self) -> str:
        """What a method adds to its description; nothing without anisotropy."""
        return f", azimuth {self.azimuth:g}, ratio {self.ratio:g}" if self.ratio < 1 else ""

    def require_suitable(self, samples: Samples) -> None:
        if self.ratio < 1 and (samples.on_globe or samples.points.shape[1] < 2):
            raise InputError(
                f"Anisotropy (RATIO {self.ratio:g}) needs a plane, but these samples lie on a "
                "line or span a continent. Use a ratio of 1, or project the layer."
            )


ISOTROPIC = Anisotropy()


class Frame:
    """The samples' space with the anisotropy taken out."""

    def __init__(self, samples: Samples, anisotropy: Anisotropy = ISOTROPIC) -> None:
        anisotropy.require_suitable(samples)
        self.anisotropy = anisotropy
        low, high = bounds(samples.points)
        self.centre = (low + high) / 2
        self.span = float(np.linalg.norm(high - low)) or 1.0
        self.points = self.apply(samples.points)
        magnitude = max(np.abs(low).max(), np.abs(high).max(), self.span)
        #: What rounding does to a coordinate.
        self.rounding = float(np.spacing(magnitude)) / anisotropy.ratio
        #: A target this near to a sample is on it, though rounding has moved it.
        self.tolerance = max(32 * self.rounding, 1e-10 * self.span)

    def apply(self, points: Array) -> Array:
        if self.anisotropy.ratio == 1:
            return points
        return self.anisotropy.apply(points - self.centre)

    def targets(self, targets: Targets) -> Targets:
        if self.anisotropy.ratio == 1:
            return targets
        return targets.moved(self.apply)
