"""Finds the best form among many starts, with or without outliers."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, thinned
from ..deferred import special
from ..runtime import Runtime
from .forms import Form
from .least_squares import FINAL, TRIAL, refine
from .starts import starts

#: Starts are tried on this many points; the last steps use all.
SEARCH_POINTS = 600

_FINALISTS = 4


def _sample(points: Array, random: np.random.Generator) -> Array:
    """Shuffled, so that its first rows are a fair sample too."""
    return points[random.permutation(thinned(points, SEARCH_POINTS, int(random.integers(2**31))))]


def _squares(form: Form, points: Array, count: int) -> float:
    """The mean of the ``count`` smallest squared distances."""
    if form.radius <= 0:
        return math.inf
    return float(np.mean(np.sort(form.residuals(points) ** 2)[:count]))


def best_form(kind: type[Form], points: Array, floor: float, runtime: Runtime) -> Form:
    """The least-squares form. Distances below ``floor`` are rounding."""
    is_whole = not kind.HAS_AXIS and len(points) <= SEARCH_POINTS
    sample = points if is_whole else _sample(points, np.random.default_rng(0))
    count = len(sample)
    trials = starts(kind, sample)
    if len(trials) > 1:
        trials = [refine(start, sample, runtime, TRIAL) for start in trials]
        trials.sort(key=lambda form: _squares(form, sample, count))
    if not kind.HAS_AXIS:
        return refine(trials[0], points, runtime)
    finalists = [refine(form, sample, runtime) for form in trials[:_FINALISTS]]
    limit = min(_squares(form, sample, count) for form in finalists) * (1 + 1e-9) + floor**2
    tied = [form for form in finalists + trials if _squares(form, sample, count) <= limit]
    best = max(tied, key=lambda form: abs(form.axis[2]))
    if any(abs(form.axis @ best.axis) < 0.99 for form in tied):
        runtime.warn(
            f"More than one {kind.NAME} fits the points equally well, and the most upright one "
            "found was taken. More points would settle it."
        )
    return refine(best, points, runtime)


def _concentrate(form: Form, points: Array, count: int, steps: int, runtime: Runtime) -> Form:
    """Least trimmed squares: refits to the ``count`` nearest points, again and again."""
    kept = np.empty(0, np.intp)
    for _ in range(steps):
        previous, kept = kept, np.sort(np.argsort(np.abs(form.residuals(points)))[:count])
        if np.array_equal(kept, previous):
            break
        form = refine(form, points[kept], runtime, TRIAL // 2)
    return form


def robust_form(
    kind: type[Form], points: Array, limit: float, floor: float, seed: int, runtime: Runtime
) -> tuple[Form, Array]:
    """The least-squares form of the points within ``limit`` standard deviations, and their mask."""
    random = np.random.default_rng(seed)
    sample = _sample(points, random)
    half = (len(sample) + kind.PARAMETERS + 1) // 2
    trials = starts(kind, sample, random)
    for steps, survivors in ((3, _FINALISTS), (20, 1)) if kind.HAS_AXIS else ((4, 1),):
        trials = [_concentrate(form, sample, half, steps, runtime) for form in trials]
        trials = sorted(trials, key=lambda form: _squares(form, sample, half))[:survivors]
    form = trials[0]
    # The best half of a few points fits far better than their noise would suggest.
    small_sample = 1 + 5 * kind.PARAMETERS / (len(sample) - kind.PARAMETERS)
    median = np.sort(np.abs(form.residuals(sample)))[half - 1]
    reach = limit * small_sample * median / special.ndtri(0.75)
    used = np.zeros(len(points), bool)
    for _ in range(12):
        distances = np.abs(form.residuals(points))
        least = np.partition(distances, kind.PARAMETERS)[kind.PARAMETERS]
        within = distances <= max(reach, floor, least)
        if np.count_nonzero(within != used) <= len(points) // 10_000:
            break
        used = within
        form = refine(form, points[used], runtime, FINAL)
        freedom = np.count_nonzero(used) - kind.PARAMETERS
        spread = math.sqrt(np.sum(form.residuals(points[used]) ** 2) / freedom)
        reach = spread * special.stdtrit(freedom, special.ndtr(min(limit, 7.0))) * max(limit / 7, 1)
    return form, used
