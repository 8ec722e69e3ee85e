"""The classical single curves of a valley profile, ranked against the sequential fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..deferred import optimize
from .model import Valley

#: The free parameters. The sequential fit has a level, and a foot, an end height and an
#: exponent for each flank.
PARAMETERS = {"sequential": 7, "power law": 4, "parabola": 3, "catenary": 3}

#: Maps parameters and distances to elevations, and to their (parameters, n) derivatives.
Shape = Callable[[Sequence[float], Array], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Curve:
    """``fitted`` belongs to the valley's points. ``exponent`` is the power law's."""

    name: str
    fitted: Array
    sigma: float
    bic: float
    exponent: float = math.nan


def compare_curves(valley: Valley) -> list[Curve]:
    """All four models on the valley's points, best first by the Bayesian information criterion."""
    # One scale for both axes, since a catenary is no longer one when it is stretched.
    scale = float(np.ptp(valley.distance)) / 2
    x = (valley.distance - (valley.left.foot + valley.right.foot) / 2) / scale
    y = (valley.elevation - valley.bed_level) / scale

    def curve(name: str, fitted: Array, exponent: float = math.nan) -> Curve:
        sigma = scale * math.sqrt(np.mean((y - fitted) ** 2))
        # Fits that are exact but for rounding count as equal, and the simplest wins.
        bic = 2 * len(x) * math.log(max(sigma, 1e-7 * valley.depth))
        bic += PARAMETERS[name] * math.log(len(x))
        return Curve(name, valley.bed_level + scale * fitted, sigma, bic, exponent)

    powers = np.vander(x, 3)
    coefficients = np.linalg.lstsq(powers, y, rcond=None)[0]
    bend = max(coefficients[0], y.max() / 100)
    vertex = float(np.clip(-coefficients[1] / (2 * bend), x[0], x[-1]))
    bottom = float(np.polyval(coefficients, vertex))
    catenary = _fit(_catenary, [bottom, vertex, math.log(min(2 * bend, 2))], x, y)[1]
    law, on_law = _fit(_power_law, [bottom, vertex, bend, math.log(2)], x, y)
    curves = [
        curve("parabola", powers @ coefficients),
        curve("catenary", catenary),
        curve("power law", on_law, _bounded_exp(law[3])),
        curve("sequential", y - valley.residuals / scale),
    ]
    return sorted(curves, key=lambda each: each.bic)


def _bounded_exp(logarithm: float) -> float:
    return math.exp(min(max(logarithm, -30.0), 3.0))


def _power_law(parameters: Sequence[float], x: Array) -> tuple[Array, Array]:
    """level + factor |x - centre| ** exponent."""
    level, centre, factor, exponent = *parameters[:3], _bounded_exp(parameters[3])
    offset = x - centre
    offset[offset == 0] = 1e-100
    logs = np.log(np.abs(offset))
    power = np.exp(exponent * logs)
    steepness = factor * exponent * power
    derivatives = [np.ones(len(x)), -steepness / offset, power, steepness * logs]
    return level + factor * power, np.array(derivatives)


def _catenary(parameters: Sequence[float], x: Array) -> tuple[Array, Array]:
    """level + (cosh(curvature (x - centre)) - 1) / curvature."""
    level, centre, curvature = *parameters[:2], _bounded_exp(parameters[2])
    angle = np.minimum(np.maximum(curvature * (x - centre), -100), 100)
    sag, slope = 2 * np.sinh(angle / 2) ** 2 / curvature, np.sinh(angle)
    return level + sag, np.array([np.ones(len(x)), -slope, slope * (x - centre) - sag])


def _fit(shape: Shape, start: list[float], x: Array, y: Array) -> tuple[Array, Array]:
    """Levenberg-Marquardt; the parameters and the fitted values."""
    latest: dict[bytes, tuple[Array, Array]] = {}

    def evaluate(parameters: Array) -> tuple[Array, Array]:
        if (key := parameters.tobytes()) not in latest:
            latest.clear()
            latest[key] = shape(parameters.tolist(), x)
        return latest[key]

    with np.errstate(over="ignore", invalid="ignore"):  # a wild trial step is just rejected
        best = optimize.leastsq(
            lambda parameters: evaluate(parameters)[0] - y,
            start,
            Dfun=lambda parameters: evaluate(parameters)[1],
            col_deriv=True,
            full_output=True,
            maxfev=60,
        )[0]
    return best, evaluate(best)[0]
