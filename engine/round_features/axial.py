"""How an axis leans, and how a cylinder's radius changes along it (Ahn §10.3)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .fitting import FormFit


def tilt(axis: Array) -> tuple[float, float]:
    """Degrees from the vertical, and the azimuth of the lean; NaN for an upright axis."""
    level = math.hypot(axis[0], axis[1])
    azimuth = math.degrees(math.atan2(axis[0], axis[1])) % 360 if level > 1e-9 else math.nan
    return math.degrees(math.atan2(level, axis[2])), azimuth


@dataclass(frozen=True)
class AxialShape:
    """``taper`` is the radius gained per length along the axis.

    ``barrel`` is the radius in the middle less the mean of the radii at the ends.
    """

    length: float
    taper: float = math.nan
    taper_error: float = math.nan
    barrel: float = math.nan
    barrel_error: float = math.nan


def axial_shape(fit: FormFit) -> AxialShape:
    """Fits a parabola to the residuals; a term that the points do not determine is NaN.

    The cylinder's own parameters are fitted again with it, since on a scan of one side the
    axis has absorbed most of the taper.
    """
    (angles, heights), residuals = fit.coordinates().T, fit.residuals[fit.used]
    half = float(np.ptp(heights)) / 2
    along, cosine, sine = heights / half, np.cos(angles), np.sin(angles)
    own = [np.ones(len(along)), cosine, sine, along * cosine, along * sine]
    design = np.array([*own, along, 1 - along**2])
    normal, right = design @ design.T, design @ residuals
    # Two rings of points give no barrel, though their heights scatter a little.
    has_middle = np.ptp(design[-1]) > 0.2
    for size in (7, 6) if has_middle else (6,):
        if size <= len(along) and np.linalg.cond(normal[:size, :size]) < 1e10:
            break
    else:
        return AxialShape(2 * half)
    inverse = np.linalg.inv(normal[:size, :size])
    terms = inverse @ right[:size]
    left = float(np.sum((residuals - terms @ design[:size]) ** 2))
    variance = left / (len(along) - size) if len(along) > size else math.nan
    errors = np.sqrt(variance * np.diagonal(inverse))
    barrel = (float(terms[6]), float(errors[6])) if size == 7 else ()
    return AxialShape(2 * half, float(terms[5]) / half, float(errors[5]) / half, *barrel)
