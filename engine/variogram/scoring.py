"""Finds the most likely numbers of one template, by Fisher scoring in a trust region."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..compat import cached_property
from ..deferred import optimize
from ..errors import InputError
from ..runtime import Runtime
from .estimator import Shapes
from .model import Structure, Variogram
from .restricted import Innovations, RestrictedLikelihood

# Variances are searched as their share of the semivariance between close samples, on a log
# scale from _LEAST to _MOST. That share hardly changes with the range, as the sill does.
_LEAST, _MOST = 1e-8, 1e4
# A fitted nugget is at least this share of the sill, which keeps a smooth model solvable.
_FLOOR = 1e-10
_STEP, _ITERATIONS, _CONVERGED, _STARTS = 1e-4, 40, 0.003, 64
# With fewer contrasts, a trial is mostly Python, and threads would only wait for each other.
_WORTH_THREADS = 250


@dataclass(frozen=True)
class Priors:
    """The standard deviations of three logarithms, each normal around 0.

    ``rise`` is the share of its sill that a structure reaches within a third of the span.
    """

    kappa: float = math.inf
    ratio: float = math.inf
    rise: float = math.inf

    def scores(self, variogram: Variogram, span: float) -> Array:
        terms = variogram.structures
        kappas = [math.log(term.kappa) / self.kappa for term in terms if term.has_kappa]
        ratios = [math.log(term.ratio) / self.ratio for term in terms]
        rises = [
            math.log(replace(term, sill=1.0).semivariance(np.array(span / 3))[0] + 1e-12)
            / self.rise
            for term in terms
            if term.exponent is None
        ]
        return np.array(kappas + ratios + rises)


@dataclass(frozen=True, eq=False)
class Fit:
    """A complete ``variogram`` at a ``position`` of a search."""

    search: Search
    position: Array
    variogram: Variogram
    innovations: Innovations

    @cached_property
    def prior_scores(self) -> Array:
        return self.search.priors.scores(self.variogram, self.search.likelihood.span)

    @cached_property
    def deviance(self) -> float:
        """With the priors' share."""
        return self.innovations.deviance + float(np.sum(self.prior_scores**2))


@dataclass(frozen=True, eq=False)
class Search:
    """A position holds the free shapes and then the free variances, each from 0 to 1.

    The search ends with a step that gains less deviance than ``enough``.
    """

    template: Variogram
    likelihood: RestrictedLikelihood
    priors: Priors = Priors()
    enough: float = _CONVERGED

    def fit(self, guesses: Sequence[Variogram] = ()) -> Fit:
        """Climbs from the most likely of some complete variograms, or else of a coarse grid."""
        starts = filter(None, self.at_each(map(self._position, guesses)))
        fit = min(starts, key=_deviance, default=None)
        fit = fit or min(filter(None, self.at_each(self._grid())), key=_deviance, default=None)
        if fit is None:
            raise InputError(
                f"VARIOGRAM “{self.template}” is singular for these samples, as they lie too "
                "close together for it. Leave the NUGGET to be fitted, or choose a rougher MODEL."
            )
        radius = 0.15
        for _ in range(_ITERATIONS if len(fit.position) else 0):
            before = fit.deviance
            fit, radius = _step(fit, radius)
            if before - fit.deviance < self.enough:
                break
        return self._without_traces(fit)

    @cached_property
    def shapes(self) -> Shapes:
        shortest, longest = self.likelihood.spacing / 10, 10 * self.likelihood.span
        return Shapes(self.template, shortest, longest, self.likelihood.degree)

    @cached_property
    def _given(self) -> Array:
        given = _variances(self.template)
        # Nugget and error look alike, so with both free the error takes it all.
        given[0] = 0.0 if np.isnan(given[:2]).all() else given[0]
        return given

    @cached_property
    def _scaled(self) -> Array:
        """The variance that need not be searched, as a factor on them all has a closed form."""
        fixed = np.nansum(self._given) > 0 or self.likelihood.samples.noise is not None
        return np.flatnonzero(np.isnan(self._given) & (not fixed))[-1:]

    @property
    def is_scalable(self) -> bool:
        """Whether every variance is free, or else zero."""
        return len(self._scaled) > 0

    @cached_property
    def _searched(self) -> Array:
        return np.setdiff1d(np.flatnonzero(np.isnan(self._given)), self._scaled)

    @cached_property
    def bounds(self) -> Array:
        return np.hstack([self.shapes.bounds, np.outer([0, 1], np.ones(len(self._searched)))])

    def _unit(self, structure: Structure) -> float:
        """The size of a structure of sill 1 between close samples."""
        lag = 2 * self.likelihood.spacing / math.sqrt(structure.ratio)
        if (exponent := structure.exponent) is None:
            return max(float(replace(structure, sill=1.0).semivariance(np.array(lag))[0]), 1e-12)
        # Near an even exponent the power is nearly a polynomial, which the drift takes away.
        fades = self.likelihood.degree > 0 and exponent % 2
        return lag**exponent * (abs(math.sin(math.pi * exponent / 2)) if fades else 1.0)

    def _units(self, shape: Variogram) -> Array:
        return np.array([1.0, 1.0, *map(self._unit, shape.structures)])

    def at_each(self, positions: Iterable[Array]) -> list[Fit | None]:
        runtime, positions = self.likelihood.runtime, list(positions)
        if len(positions) < 2 or self.likelihood.count < _WORTH_THREADS:
            return [self.at(position) for position in positions]
        return list(runtime.map(Search.at, self, positions))

    def at(self, position: Array, runtime: Runtime | None = None) -> Fit | None:
        """None where the model is singular."""
        shape, free = self.shapes.at(position), np.isnan(self._given)
        shares = np.ones(len(free))
        shares[self._searched] = _LEAST * (_MOST / _LEAST) ** position[len(self.shapes.axes) :]
        sills = np.where(free, shares * self.likelihood.variance / self._units(shape), self._given)
        sizes = [self.likelihood.span ** (term.exponent or 0) for term in shape.structures]
        sills[:2] += free[:2] * _FLOOR * (sills[2:] @ sizes)
        innovations = self.likelihood.innovations(_with_variances(shape, sills), runtime)
        if innovations is None:
            return None
        factor = innovations.best_factor if self.is_scalable else 1.0
        variogram = _with_variances(shape, sills * factor)
        return Fit(self, position, variogram, innovations.scaled(factor))

    def _position(self, guess: Variogram) -> Array:
        along = self.shapes.position(guess)
        shares = _variances(guess) * self._units(self.shapes.at(along)) / self.likelihood.variance
        shares /= shares[self._scaled].sum() or 1.0
        # Near zero a variance has no slope on the log scale, and the search could not leave.
        searched = np.maximum(shares[self._searched], 1e-4 * shares.sum() + _LEAST)
        searched = np.log(searched / _LEAST) / math.log(_MOST / _LEAST)
        return np.concatenate([along, np.minimum(searched, 1)])

    def _grid(self) -> Iterator[Array]:
        """Nested structures start with the shorter range first."""
        choices = {"azimuth": (0, 0.25, 0.5, 0.75), "ratio": (0.8,), "kappa": (0.5,)}
        grid = [choices.get(axis.name, (0.25, 0.42, 0.6, 0.8)) for axis in self.shapes.axes]
        grid += [(0.55, 0.67) for _ in self._searched]
        ranges = [number for number, axis in enumerate(self.shapes.axes) if axis.name == "range"]
        generator = np.random.default_rng(0)
        drawn = (tuple(map(generator.choice, grid)) for _ in range(_STARTS))
        for point in drawn if math.prod(map(len, grid)) > _STARTS else itertools.product(*grid):
            position = np.array(point)
            position[ranges] = np.sort(position[ranges])
            yield position

    def _without_traces(self, fit: Fit) -> Fit:
        """A variance that the log scale kept just above zero becomes zero."""
        sills = _variances(fit.variogram)
        least = math.exp(2 * fit.innovations.log_spreads.min())
        sills[np.isnan(self._given) & (sills < 1e-3 * least) & (np.arange(len(sills)) < 2)] = 0.0
        return replace(fit, variogram=_with_variances(fit.variogram, sills))


def _deviance(fit: Fit) -> float:
    return fit.deviance


def _step(fit: Fit, radius: float) -> tuple[Fit, float]:
    """A better fit within the radius, if there is one, and the radius for the next step."""
    gradient, information = _derivatives(fit)
    information += np.diag(1e-9 * np.diagonal(information) + 1e-6)
    root = np.linalg.cholesky(information)
    target = -np.linalg.solve(root, gradient)
    for _ in range(5):
        limits = np.clip(fit.search.bounds - fit.position, -radius, radius)
        step = optimize.lsq_linear(root.T, target, tuple(limits), method="bvls").x
        expected = -2 * gradient @ step - step @ information @ step
        if expected < fit.search.enough / 10:
            break
        moved, length = fit.search.at(fit.position + step), float(np.abs(step).max())
        if moved and (gain := fit.deviance - moved.deviance) > expected / 10:
            return moved, min(2 * radius, 0.3) if gain > expected / 2 else length / 2
        radius = length / 3
    return fit, radius


def _derivatives(fit: Fit) -> tuple[Array, Array]:
    """Of half the deviance: its gradient, and Fisher's information."""
    here, rows = fit.innovations, []
    steps = np.where(fit.position < 0.5, _STEP, -_STEP)
    for step, found in zip(steps, fit.search.at_each(fit.position + np.diag(steps))):
        moved = found or fit
        changes = (
            moved.innovations.scores - here.scores,
            moved.innovations.log_spreads - here.log_spreads,
            moved.prior_scores - fit.prior_scores,
        )
        rows.append([change / step for change in changes])
    scores, spreads, priors = map(np.array, zip(*rows))
    errors = scores + spreads * here.scores
    gradient = scores @ here.scores + spreads.sum(axis=1) + priors @ fit.prior_scores
    return gradient, errors @ errors.T + 2 * spreads @ spreads.T + priors @ priors.T


def _variances(variogram: Variogram) -> Array:
    """The nugget, the error and the partial sills."""
    terms = variogram.structures
    return np.array([variogram.nugget, variogram.error, *(term.sill for term in terms)], float)


def _with_variances(variogram: Variogram, values: Array) -> Variogram:
    nugget, error, *sills = values.tolist()
    structures = (replace(term, sill=sill) for term, sill in zip(variogram.structures, sills))
    return Variogram(tuple(structures), nugget, error)
