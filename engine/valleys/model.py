"""A valley as two power-law flanks and a level bed, Wälder (4-2), and the measures of its form."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compat import cached_property


@dataclass(frozen=True)
class Flank:
    """``foot``, ``end`` and ``crest`` are distances along the profile; heights are above the bed.

    The power law runs from the foot to the end, which is the crest unless the fit restarted.
    ``form`` is "U" or "V".
    """

    exponent: float
    foot: float
    end: float
    end_height: float
    crest: float
    crest_height: float
    restarts: int
    form: str

    @property
    def gradient(self) -> float:
        """Rise over run from the foot to the crest."""
        return self.crest_height / abs(self.crest - self.foot)

    @property
    def slope(self) -> float:
        """The mean slope in degrees."""
        return math.degrees(math.atan(self.gradient))

    def height(self, distance: Array) -> Array:
        """Above the bed; 0 on the bed's side of the foot."""
        share = np.maximum((distance - self.foot) / (self.end - self.foot), 0)
        return self.end_height * share**self.exponent


@dataclass(frozen=True, eq=False)
class Valley:
    """A fitted profile. ``distance`` and ``elevation`` are the points used, from end to end.

    ``noise`` is the estimated standard deviation of single elevations.
    """

    left: Flank
    right: Flank
    bed_level: float
    distance: Array
    elevation: Array
    tolerance: float
    noise: float

    def predict(self, distance: Array) -> Array:
        return self.bed_level + self.left.height(distance) + self.right.height(distance)

    def parts(self, distance: Array) -> Array:
        """For each distance "left", "bed" or "right"."""
        side = 1 + (distance > self.right.foot) - (distance < self.left.foot)
        return np.array(["left", "bed", "right"], object)[side]

    @cached_property
    def residuals(self) -> Array:
        """Observed minus fitted."""
        return self.elevation - self.predict(self.distance)

    @property
    def sigma(self) -> float:
        """The root mean square residual, (4-6)."""
        return math.sqrt(np.mean(self.residuals**2))

    @property
    def bed_width(self) -> float:
        return self.right.foot - self.left.foot

    @property
    def top_width(self) -> float:
        return self.right.crest - self.left.crest

    @property
    def depth(self) -> float:
        """The mean height of the two crests above the bed."""
        return (self.left.crest_height + self.right.crest_height) / 2

    @property
    def form_ratio(self) -> float:
        return self.depth / self.top_width

    @property
    def asymmetry(self) -> float:
        """From -1 to 1; positive when the left flank is the steeper."""
        left, right = self.left.gradient, self.right.gradient
        return (left - right) / (left + right)
