"""Wälder's sequential fit of a valley cross-profile, §4.1."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..surface.samples import combine
from . import exponents
from .model import Flank, Valley
from .relief import FEWEST_POINTS, TOO_FEW, NoValley, find_trough, noise_level

#: A flank restarts only if this many points remain, and at most this often.
_FEWEST_AFTER_RESTART, _MOST_RESTARTS = 6, 19


def in_order(distance: Array, elevation: Array) -> tuple[Array, Array]:
    """Sorts a profile, leaves out NaN, and takes the mean of elevations at one distance."""
    distance, elevation = np.asarray(distance, float), np.asarray(elevation, float)
    if distance.ndim != 1 or distance.shape != elevation.shape:
        raise InputError(
            f"A profile needs one elevation per distance, not the shapes {distance.shape} and "
            f"{elevation.shape}."
        )
    known = np.isfinite(distance) & np.isfinite(elevation)
    distance, elevation = distance[known], elevation[known]
    if (np.diff(distance) > 0).all():
        return distance, elevation
    distance, place = np.unique(distance, return_inverse=True)
    return distance, combine(elevation, place)


@dataclass(frozen=True)
class SequentialFit:
    """The depth, the tolerance and the drop are in the unit of the elevations.

    With ``bed_depth``, the bed is the ground within that height of the lowest point, and the
    form coefficients come from logarithms, as in the book. Both steps pull the coefficients
    down, so without it the bed's ends and both flanks minimise the squared residuals.

    A flank with a residual above ``tolerance`` (default: a tenth of the valley's relief) starts
    again from its worst point. Behind a crest the ground falls by more than ``crest_drop``.
    A flank is a U from the form coefficient ``u_from`` on.
    """

    bed_depth: float | None = None
    tolerance: float | None = None
    crest_drop: float | None = None
    u_from: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"{name.upper()} must be 0 or more, not {value:g}.")

    @property
    def least_u(self) -> float:
        """Midway between a line and a parabola, or lower as the book's coefficients are."""
        usual = 1.5 if self.bed_depth is None else 1.25
        return usual if self.u_from is None else self.u_from

    def fit(self, distance: Array, elevation: Array, axis: float | None = None) -> Valley:
        """Raises :class:`NoValley`. Of several valleys, takes that near the distance ``axis``."""
        distance, elevation = in_order(distance, elevation)
        if len(distance) < FEWEST_POINTS:
            raise NoValley(TOO_FEW)
        noise = noise_level(distance, elevation)
        trough = find_trough(distance, elevation, noise, self.bed_depth, self.crest_drop, axis)
        inside, lowest = slice(trough.left, trough.right + 1), trough.lowest - trough.left
        distance, elevation = distance[inside], elevation[inside]
        if self.bed_depth is None:
            first, last = exponents.best_bed(distance, elevation, lowest, noise)
        else:
            first, last = exponents.bed_within(elevation, lowest, self.bed_depth)
        if min(first, len(distance) - 1 - last) < 2:
            raise NoValley(TOO_FEW)
        level = float(elevation[first : last + 1].mean())
        tolerance = float(np.ptp(elevation)) / 10 if self.tolerance is None else self.tolerance
        left, right = (
            self._flank(distance[side], elevation[side] - level, tolerance)
            for side in (slice(first, None, -1), slice(last, None))
        )
        used = (distance >= left.end) & (distance <= right.end)
        return Valley(left, right, level, distance[used], elevation[used], tolerance, noise)

    def _flank(self, distance: Array, height: Array, tolerance: float) -> Flank:
        """From points in outward order, the foot first."""
        estimate = exponents.least_squares if self.bed_depth is None else exponents.logarithmic
        foot, distance, height = float(distance[0]), distance[1:], height[1:]
        count, restarts = len(distance), 0
        while True:
            end, end_height = float(distance[count - 1]), float(height[count - 1])
            run, rise = (distance[:count] - foot) / (end - foot), height[:count] / end_height
            exponent, factor = estimate(run, rise)
            misses = np.abs(rise - factor * run**exponent) * end_height
            worst = int(misses.argmax())
            kept = min(worst + 1, count - 1)
            can_restart = kept >= _FEWEST_AFTER_RESTART and height[kept - 1] > 0
            if misses[worst] <= tolerance or not can_restart or restarts == _MOST_RESTARTS:
                crest = float(distance[-1]), float(height[-1])
                form = "U" if exponent >= self.least_u else "V"
                return Flank(exponent, foot, end, factor * end_height, *crest, restarts, form)
            count, restarts = kept, restarts + 1
