"""Estimates of a flank's form coefficient, and of the bed that suits the flanks best.

A flank's points are scaled to go from (0, 0) at its foot to (1, 1) at its end, and are fitted by
rise = factor * run ** exponent.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array

LOWEST, HIGHEST = 0.05, 20.0
#: Trial depths of the bed, as shares of the way up to the lower crest. It is never deeper.
_BED_SHARES = np.array([0, 0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.25])
_TRIALS = 12
_FEWEST_WITHOUT_END = 5


def logarithmic(run: Array, rise: Array) -> tuple[float, float]:
    """The exponent of Wälder (4-4) and (4-5), and the factor 1: the end is a fixed point.

    A point that is not above the bed has no logarithm, and no say.
    """
    above = rise > 0
    x, y = np.log(run[above]), np.log(rise[above])
    return float(np.clip(x @ y / (x @ x), LOWEST, HIGHEST)) if x.any() else HIGHEST, 1.0


def least_squares(run: Array, rise: Array) -> tuple[float, float]:
    """The exponent and the factor with the least squared residuals.

    A crest is rounded off, or sampled just behind its edge. Held to that one point, a parabola's
    exponent comes out a tenth too low; so the factor is free, and the end has no say.
    """
    kept = len(run) - (len(run) > _FEWEST_WITHOUT_END)
    exponents, factors, _ = _gauss_newton(run[None, :kept], rise[:kept], 10)
    return float(exponents[0]), float(factors[0])


def _gauss_newton(runs: Array, rise: Array, steps: int) -> tuple[Array, Array, Array]:
    """Exponents, factors and squared residuals of (k, n) trials. A run up to 0 is on the bed."""
    # The arrays are small, so np.clip, with its checks, would take a quarter of the time.
    on_flank = runs > 0
    logs = np.log(np.where(on_flank, runs, 1.0))
    # Logarithms weighted by the squared rise are least squares to first order.
    positive = np.maximum(rise, 1e-9)
    weighted = logs * positive**2
    exponents = _dots(weighted, np.log(positive)) / (_dots(weighted, logs) + 1e-300)
    for step in range(steps + 1):
        exponents = np.minimum(np.maximum(exponents, LOWEST), HIGHEST)
        shapes = np.exp(exponents[:, None] * logs) * on_flank
        norms = _dots(shapes, shapes)
        factors = np.maximum(_dots(shapes, rise) / norms, 1e-6)
        residuals = rise - factors[:, None] * shapes
        if step == steps:
            break
        slopes = shapes * logs
        stiffness = np.maximum(_dots(slopes, slopes) - _dots(slopes, shapes) ** 2 / norms, 1e-100)
        change = _dots(slopes, residuals) / (factors * stiffness)
        if np.abs(change).max() < 1e-6:
            break
        exponents += np.minimum(np.maximum(change, -exponents / 2), exponents)
    return exponents, factors, _dots(residuals, residuals)


def _dots(first: Array, second: Array) -> Array:
    return np.einsum("...n,...n->...", first, second)


def bed_within(elevation: Array, lowest: int, depth: float) -> tuple[int, int]:
    """The first and last of the unbroken run of points within a depth of the lowest, (4-1)."""
    limit = elevation[lowest] + depth
    higher = np.flatnonzero(elevation > limit + 4 * np.spacing(abs(limit)))
    first = higher[higher < lowest].max(initial=-1) + 1
    return int(first), int(higher[higher > lowest].min(initial=len(elevation)) - 1)


def best_bed(distance: Array, elevation: Array, lowest: int, noise: float) -> tuple[int, int]:
    """The first and last point of the bed under which the flanks fit best.

    One of some bed depths is the start, from which each foot then moves on its own. The bed
    keeps the lowest point, or one that only noise tells from it.
    """
    depths = _BED_SHARES * (min(elevation[0], elevation[-1]) - elevation[lowest])
    beds = np.array([bed_within(elevation, lowest, depth) for depth in depths])
    sums = np.append(0, np.cumsum(elevation - elevation[lowest]))
    levels = (sums[beds[:, 1] + 1] - sums[beds[:, 0]]) / (beds[:, 1] + 1 - beds[:, 0])
    heights = elevation - elevation[lowest] - levels[:, None]
    misfits = _misfits(-distance[lowest::-1], heights[:, lowest::-1], lowest - beds[:, 0])
    misfits += _misfits(distance[lowest:], heights[:, lowest:], beds[:, 1] - lowest)
    # A huge exponent can mimic a sloping floor, so a wider bed is preferred unless clearly worse.
    bed, widest = tuple(beds[misfits <= 2 * misfits.min()][-1]), beds[-1]
    bottom = bed_within(elevation, lowest, min(4 * noise, depths[-1]))
    # Moving the feet changes the bed's level a little, so a second, near search follows.
    for reach in (len(distance), max(3, len(distance) // 100)):
        height = elevation - elevation[bed[0] : bed[1] + 1].mean()
        middle = min(max(sum(bed) // 2, bottom[0]), bottom[1])
        feet = []
        for sign, foot, farthest in zip((-1, 1), bed, widest):
            now, most = sign * (foot - middle), sign * (farthest - middle)
            half = sign * distance[middle::sign], height[middle::sign]
            feet.append(middle + sign * _best_foot(*half, now - reach, min(now + reach, most)))
        bed = tuple(feet)
    return int(bed[0]), int(bed[1])


def _misfits(outward: Array, height: Array, feet: Array) -> Array:
    """The squared residuals of half a profile, for each of some positions of its foot."""
    kept = len(outward) - (len(outward) - 1 - feet.max() > _FEWEST_WITHOUT_END)
    runs = (outward[:kept] - outward[feet, None]) / (outward[-1] - outward[feet, None])
    return _gauss_newton(runs, height[..., :kept] / height[..., -1:], 1)[2] * height[..., -1] ** 2


def _best_foot(outward: Array, height: Array, low: int, high: int) -> int:
    """Tries some feet between two positions, then closes in on the best."""
    high = max(0, min(high, len(outward) - 3))
    low = min(max(low, 0), high)
    while high > low:
        stride = -(-(high - low) // _TRIALS)
        feet = np.arange(low, high + 1, stride)
        best = int(feet[_misfits(outward, height, feet).argmin()])
        low, high = max(low, best - stride + 1), min(high, best + stride - 1)
    return low
