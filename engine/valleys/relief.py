"""Finds the valley in a profile: its lowest point and the nearest crest on either side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..deferred import signal
from ..errors import InputError

#: Two flanks of two points each, and one on the bed.
FEWEST_POINTS = 5
#: The least rise or fall that counts, as a share of the relief and in standard deviations of
#: the noise. A few hundred normal errors span about six.
_LEAST_SHARE, _LEAST_DEVIATIONS = 0.02, 8.0

TOO_FEW = "too few points"


class NoValley(InputError):
    """``status`` is "flat", "slope", "ridge", "too shallow" or "too few points"."""

    def __init__(self, status: str) -> None:
        super().__init__(f"The profile holds no valley that can be fitted: {status}.")
        self.status = status


class Trough(NamedTuple):
    """Positions in the profile."""

    left: int
    lowest: int
    right: int


def noise_level(distance: Array, elevation: Array) -> float:
    """A robust standard deviation of points about the line through their two neighbours."""
    if len(distance) < 12:
        return 0.0
    share = (distance[1:-1] - distance[:-2]) / (distance[2:] - distance[:-2])
    misses = elevation[1:-1] - (1 - share) * elevation[:-2] - share * elevation[2:]
    misses /= np.sqrt(1 + share**2 + (1 - share) ** 2)
    return 1.4826 * float(np.median(np.abs(misses - np.median(misses))))


def find_trough(
    distance: Array,
    elevation: Array,
    noise: float,
    bed_depth: float | None,
    crest_drop: float | None,
    axis: float | None,
) -> Trough:
    """The deepest hollow, or of the deep ones that nearest to the distance ``axis``."""
    relief = float(np.ptp(elevation))
    least = max(_LEAST_SHARE * relief, _LEAST_DEVIATIONS * noise, 1e-9 * np.abs(elevation).max())
    if relief <= least:
        raise NoValley("flat")
    hollows, details = signal.find_peaks(-elevation, prominence=least)
    if len(hollows) == 0:
        summit = elevation.max() - max(elevation[0], elevation[-1])
        raise NoValley("ridge" if summit > least else "slope")
    depths = details["prominences"]
    chosen = depths.argmax()
    if axis is not None:
        away = np.abs(distance[hollows] - axis)
        chosen = np.where(depths >= depths.max() / 10, away, np.inf).argmin()
    lowest, depth = int(hollows[chosen]), depths[chosen]
    if bed_depth is not None and bed_depth >= depth:
        raise NoValley("too shallow")
    floor = elevation[lowest] + (depth / 10 if bed_depth is None else bed_depth)
    drop = least if crest_drop is None else crest_drop
    left, right = (
        _crest(side, floor, drop, noise) for side in (elevation[lowest::-1], elevation[lowest:])
    )
    return Trough(lowest - left, lowest, lowest + right)


def _crest(outward: Array, floor: float, drop: float, noise: float) -> int:
    """The first summit above the floor behind which the ground falls by more than ``drop``."""
    highest = np.maximum.accumulate(outward)
    fallen = np.flatnonzero((highest - outward > drop) & (highest > floor))
    top = highest[fallen[0] if len(fallen) else -1]
    # On a rough plateau the highest point may be anywhere; the crest is where the plateau begins.
    margin = min(4 * noise, (top - floor) / 20)
    return int(np.argmax(outward >= top - margin))
