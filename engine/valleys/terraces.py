"""Candidate terraces: the places where a fitted valley's residuals change sign."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .model import Valley


class Terraces(NamedTuple):
    """One value per candidate.

    ``amplitude`` is the smaller of the largest residuals before and after it. On a tread the
    ground, followed outward, sinks below the fitted curve; on a riser it climbs above it.
    """

    distance: Array
    elevation: Array
    amplitude: Array
    is_tread: Array


NO_TERRACES = Terraces(np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool))


def find_terraces(valley: Valley, least: float | None = None) -> Terraces:
    """Changes of sign between residuals larger than ``least``, by default above the noise."""
    if least is None:
        least = max(3 * valley.noise, valley.depth / 200)
    residuals, distance = valley.residuals, valley.distance
    clear = np.flatnonzero(np.abs(residuals) > max(least, 1e-9 * valley.depth))
    changes = np.flatnonzero(np.diff(residuals[clear] > 0))
    if len(changes) == 0:
        return NO_TERRACES
    peaks = np.maximum.reduceat(np.abs(residuals[clear]), np.append(0, changes + 1))
    # Noise may cross zero several times between two clear residuals; the middle crossing counts.
    crossings = np.flatnonzero(np.diff(residuals > 0))
    first, after = (np.searchsorted(crossings, clear[changes + step]) for step in (0, 1))
    before = crossings[(first + after - 1) // 2]
    share = residuals[before] / (residuals[before] - residuals[before + 1])
    places = distance[before] + share * (distance[before + 1] - distance[before])
    on_the_right = places > (valley.left.foot + valley.right.foot) / 2
    return Terraces(
        places,
        np.interp(places, distance, valley.elevation),
        np.minimum(peaks[:-1], peaks[1:]),
        (residuals[clear[changes]] > 0) == on_the_right,
    )
