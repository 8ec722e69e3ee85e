"""Finds the most likely numbers of one template, by Fisher scoring in a trust region."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..deferred import optimize
from .estimator import Shapes
from .model import Structure, Variogram
from .restricted import Innovations, RestrictedLikelihood

# Variances are searched as their share of the semivariance between close samples, on a log
# scale from _LEAST to _MOST. That share hardly changes with the range, as the sill does.
_LEAST, _MOST = 1e-8, 1e4
# A fitted nugget is at least this share of the sill, which keeps a smooth model solvable.
_FLOOR = 1e-10
_STEP, _ITERATIONS, _CONVERGED = 1e-4, 40, 0.01


@dataclass(frozen=True, eq=False)
class Trial:
    """A complete ``variogram`` at a ``position`` of the search."""

    position: Array
    variogram: Variogram
    innovations: Innovations | None

    @property
    def deviance(self) -> float:
        return self.innovations.deviance if self.innovations else math.inf


class Search:
    """A position holds the free shapes and then the free variances, each from 0 to 1."""

    def __init__(self, template: Variogram, likelihood: RestrictedLikelihood, degree: int) -> None:
        # Nugget and error look alike, so with both free the error takes it all.
        if math.isnan(template.nugget) and math.isnan(template.error):
            template = replace(template, nugget=0.0)
        self.template, self._likelihood, self._degree = template, likelihood, degree
        self.shapes = Shapes(template, likelihood.spacing / 4, 10 * likelihood.span, degree)
        self._given = variances(template)
        free = np.flatnonzero(np.isnan(self._given))
        self.size = len(self.shapes.axes) + len(free)
        # A factor on all variances has a closed form, so one of them need not be searched.
        fixed = np.nansum(self._given) > 0 or likelihood.samples.noise is not None
        self._scalable = len(free) > 0 and not fixed
        self._searched = free[:-1] if self._scalable else free
        low, high = self.shapes.bounds
        self._low = np.concatenate([low, np.zeros(len(self._searched))])
        self._high = np.concatenate([high, np.ones(len(self._searched))])

    def _unit(self, structure: Structure) -> float:
        """The size of a structure of sill 1 between close samples."""
        lag = 2 * self._likelihood.spacing / math.sqrt(structure.ratio)
        if (exponent := structure.exponent) is None:
            return max(float(replace(structure, sill=1.0).semivariance(np.array(lag))[0]), 1e-12)
        # Near an even exponent the power is nearly a polynomial, which the drift takes away.
        fading = abs(math.sin(math.pi * exponent / 2)) if self._degree > 0 and exponent % 2 else 1
        return lag**exponent * fading

    def _units(self, shape: Variogram) -> Array:
        return np.array([1.0, 1.0, *map(self._unit, shape.structures)])

    def at(self, position: Array) -> Trial:
        shape, count = self.shapes.at(position), len(self.shapes.axes)
        shares = np.ones(len(self._given))
        shares[self._searched] = _LEAST * (_MOST / _LEAST) ** position[count:]
        free = np.isnan(self._given)
        sills = np.where(free, shares * self._likelihood.variance / self._units(shape), self._given)
        span = self._likelihood.span
        size = sum(s * span ** (t.exponent or 0) for s, t in zip(sills[2:], shape.structures))
        sills[:2] += free[:2] * _FLOOR * size
        innovations = self._likelihood.innovations(with_variances(shape, sills))
        if self._scalable and innovations:
            sills *= innovations.best_factor
            innovations = innovations.scaled(innovations.best_factor)
        return Trial(position, with_variances(shape, sills), innovations)

    def near(self, guess: Variogram) -> Trial:
        """The trial nearest to a complete variogram with as many structures."""
        along = self.shapes.position(guess)
        shares = variances(guess) * self._units(self.shapes.at(along)) + 1e-300
        last = np.flatnonzero(np.isnan(self._given))[-1:]
        shares /= shares[last] if self._scalable else self._likelihood.variance
        searched = np.log(shares[self._searched] / _LEAST) / math.log(_MOST / _LEAST)
        return self.at(np.concatenate([along, np.clip(searched, 0, 1)]))

    def starts(self) -> Iterable[Trial]:
        """A coarse grid. Nested structures start with the shorter range first."""
        choices = {"azimuth": (0, 0.25, 0.5, 0.75), "ratio": (0.8,), "kappa": (0.5,)}
        axes = self.shapes.axes
        grid = [choices.get(axis.name, (0.15, 0.35, 0.55, 0.8)) for axis in axes]
        ranges = [number for number, axis in enumerate(axes) if axis.name == "range"]
        grid += [(0.55, 0.67) if row < 2 else (0.62,) for row in self._searched]
        random = np.random.default_rng(0)
        if math.prod(map(len, grid)) > 64:
            points = [tuple(map(random.choice, grid)) for _ in range(64)]
        else:
            points = list(itertools.product(*grid))
        for position in map(np.array, points):
            position[ranges] = np.sort(position[ranges])
            yield self.at(position)

    def best(self, starts: Iterable[Trial]) -> Trial:
        """Climbs from the most likely of the starts."""
        trial, radius = min(starts, key=lambda start: start.deviance), 0.15
        for _ in range(_ITERATIONS if len(trial.position) and trial.innovations else 0):
            before = trial.deviance
            trial, radius = self._step(trial, radius)
            if before - trial.deviance < _CONVERGED:
                break
        return trial

    def _step(self, trial: Trial, radius: float) -> tuple[Trial, float]:
        gradient, information = self._derivatives(trial)
        information += np.diag(1e-9 * np.diagonal(information) + 1e-6)
        root = np.linalg.cholesky(information)
        target = -np.linalg.solve(root, gradient)
        for _ in range(5):
            low = np.maximum(self._low - trial.position, -radius)
            high = np.minimum(self._high - trial.position, radius)
            step = optimize.lsq_linear(root.T, target, (low, high), method="bvls").x
            expected = -2 * gradient @ step - step @ information @ step
            if expected < _CONVERGED / 10:
                break
            moved = self.at(trial.position + step)
            gain, length = trial.deviance - moved.deviance, float(np.abs(step).max())
            radius = min(2 * radius, 0.3) if gain > expected / 2 else length / 2
            if gain > expected / 10:
                return moved, radius
            radius = length / 3
        return trial, radius

    def _derivatives(self, trial: Trial) -> tuple[Array, Array]:
        """Of minus the log-likelihood: its gradient, and Fisher's information."""
        here = trial.innovations or Innovations(np.zeros(0), np.zeros(0))
        scores, spreads = np.zeros((2, len(trial.position), len(here.scores)))
        for axis, direction in enumerate(np.eye(len(trial.position))):
            step = _STEP if trial.position[axis] < 0.5 else -_STEP
            if there := self.at(trial.position + step * direction).innovations:
                scores[axis] = (there.scores - here.scores) / step
                spreads[axis] = (there.log_spreads - here.log_spreads) / step
        errors = scores + spreads * here.scores
        gradient = scores @ here.scores + spreads.sum(axis=1)
        return gradient, errors @ errors.T + 2 * spreads @ spreads.T


def variances(variogram: Variogram) -> Array:
    """The nugget, the error and the partial sills."""
    return np.array([variogram.nugget, variogram.error, *(s.sill for s in variogram.structures)])


def with_variances(variogram: Variogram, values: Array) -> Variogram:
    nugget, error, *sills = values.tolist()
    structures = (replace(term, sill=sill) for term, sill in zip(variogram.structures, sills))
    return Variogram(tuple(structures), nugget, error)
