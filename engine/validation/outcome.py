"""Carries out a plan for one method, and scores its predictions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, compact_groups
from ..compat import cached_property
from ..deferred import special
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Method, Prediction, Samples, Surface
from ..surface.censored import observed_values
from ..surface.scores import Scores, score
from .plans import Plan

#: Leave-one-out without a closed form is refused above this many samples.
MAX_REFITS = 2000

_DEVIATES = np.linspace(-4.5, 4.5, 91)


@dataclass(frozen=True, eq=False)
class Outcome:
    """For each tested sample; NaN without a prediction. ``inside`` is 1 within its interval."""

    observed: Array
    predicted: Prediction
    inside: Array
    crps: Array

    @property
    def residuals(self) -> Array:
        return self.observed - self.predicted.value

    @cached_property
    def scores(self) -> Scores:
        return score(self.observed, self.predicted)

    def summary(self) -> dict[str, float]:
        """The means over the samples with a prediction. NaN where they need an error."""
        known, scores = np.isfinite(self.predicted.value), self.scores
        variance = float(self.observed[known].var())
        return {
            "mean_error": scores.g1,
            "mae": float(np.abs(self.residuals[known]).mean()),
            "rmse": scores.rmse,
            "r_squared": 1 - scores.rmse**2 / variance if variance else math.nan,
            "g1": scores.g1,
            "g2": scores.g2,
            "coverage": float(self.inside[known].mean()),
            "crps": float(self.crps[known].mean()),
        }


def cross_validate(
    method: Method, plan: Plan, confidence: float = 0.95, runtime: Runtime | None = None
) -> Outcome:
    """What the method leaves open is fitted anew in each fold, except in leave-one-out."""
    runtime = runtime or Runtime()
    layers = _closed_form(method, plan, confidence, runtime)
    if layers is None:
        layers = _by_folds(method, plan, confidence, runtime)
    if np.isnan(layers[0]).all():
        raise InputError(
            "No withheld sample got a prediction. Raise RADIUS, or check that the tested samples "
            "lie among the others."
        )
    predicted = Prediction(layers[0], layers[1] if method.has_error else None)
    return Outcome(layers[4], predicted, layers[2], layers[3])


def _closed_form(method: Method, plan: Plan, confidence: float, runtime: Runtime) -> Array | None:
    if not plan.is_leave_one_out:
        return None
    found = method.fit(plan.training, runtime.part(0, 0.2)).leave_one_out(runtime.part(0.2, 1))
    if found is not None:
        return _judged(found, plan.training, method.has_error, confidence)
    if len(plan.training) > MAX_REFITS:
        raise InputError(
            f"This method must be fitted anew for each of the {len(plan.training):,} samples, and "
            f"the limit is {MAX_REFITS:,}. Set SCHEME to random folds."
        )
    return None


def _by_folds(method: Method, plan: Plan, confidence: float, runtime: Runtime) -> Array:
    shared, folds = (method, plan, confidence), range(int(plan.fold.max()) + 1)
    if len(folds) == 1:
        return _fold(shared, 0, runtime)
    layers = np.empty((5, len(plan.tested)))
    for result, fold in zip(runtime.map(_fold, shared, folds, len(folds)), folds):
        layers[:, plan.fold == fold] = result
    return layers


def _fold(shared: tuple[Method, Plan, float], fold: int, runtime: Runtime) -> Array:
    method, plan, confidence = shared
    training, held = plan.split(fold)
    tested = plan.tested.take(held)
    surface = method.fit(training, runtime if plan.rows is None else runtime.quiet())
    groups, layers = compact_groups(tested.points, 2048), np.empty((5, len(held)))
    parts = (tested.take(rows) for rows in groups)
    results = runtime.map(_predict, (surface, method.has_error, confidence), parts, len(groups))
    for result, rows in zip(results, groups):
        layers[:, rows] = result
    return layers


def _predict(shared: tuple[Surface, bool, float], tested: Samples, runtime: Runtime) -> Array:
    surface, has_error, confidence = shared
    if has_error:
        return _judged(surface.predict_measured(tested, runtime), tested, True, confidence)
    found = surface.predict(tested.points, tested.covariates, runtime=runtime)
    return _judged(found, tested, False, confidence)


def _judged(found: Prediction, tested: Samples, has_error: bool, confidence: float) -> Array:
    """The value, its error, whether the interval holds, the CRPS, and the observation."""
    observed = observed_values(tested, found) if has_error else tested.values
    if not has_error:
        unknown = np.full(len(observed), np.nan)
        return np.array([found.value, unknown, unknown, np.abs(observed - found.value), observed])
    low, high = (found.quantile((1 + side * confidence) / 2) for side in (-1, 1))
    inside = np.where(np.isnan(found.value), np.nan, (low <= observed) & (observed <= high))
    return np.array([found.value, found.errors(), inside, crps(found, observed), observed])


def crps(found: Prediction, observed: Array) -> Array:
    """The continuous ranked probability score: the absolute error, generalised to a spread."""
    if type(found) is Prediction:
        spread = np.maximum(found.errors(), 1e-150)
        z = np.clip((observed - found.value) / spread, -40, 40)
        density = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        pull = (observed - found.value) * (2 * special.ndtr(z) - 1)
        return pull + spread * (2 * density - 1 / math.sqrt(math.pi))
    # Twice the mean quantile loss, over probabilities that are even steps of a normal deviate.
    weights, total = np.exp(-(_DEVIATES**2) / 2), np.zeros(len(observed))
    for probability, weight in zip(special.ndtr(_DEVIATES), weights / weights.sum()):
        miss = observed - found.quantile(probability)
        total += 2 * weight * miss * (probability - (miss < 0))
    return total


def t_value(differences: Array, group: Array) -> float:
    """The mean of some differences over its standard error, where only groups are independent."""
    known = np.isfinite(differences)
    differences, group = differences[known], np.unique(group[known], return_inverse=True)[1]
    sums = np.bincount(group, differences - differences.mean()) if known.any() else np.zeros(0)
    if len(sums) < 5 or not sums.any():
        return 0.0
    return float(differences.sum() / math.sqrt(sums @ sums * len(sums) / (len(sums) - 1)))
