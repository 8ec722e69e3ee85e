"""Nonlinear least squares, Wälder §3.2.1. Errors are those of the curve's tangent at the fit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, chunks
from ..compat import cached_property
from ..deferred import optimize
from ..errors import InputError
from ..runtime import Runtime
from .bases import Span
from .fitting import Observations
from .least_squares import LinearFit, solve, triangle_of
from .shapes import Shape
from .starts import find_starts

#: Starts are sought on this many values, and this many of the best are followed downhill.
_SEARCHED, _FOLLOWED = 200, 6
_EVALUATIONS, _LAST_STEPS = 150, 12
#: Converged: a further step would move the curve by less than this share of the residuals.
_OFFSET = 1e-6
#: An unknown is undetermined if the others can mimic its effect to within this share.
_MIMICKED = 1e-7
#: While searching, a point to pass through weighs as much as this many values.
_FORCED = 1e6


@dataclass(frozen=True, eq=False)
class ShapeFit:
    """``stated`` has the unknowns as its coefficients."""

    shape: Shape
    span: Span
    stated: LinearFit
    r_squared: float
    #: The changes of the unknowns over which the curve's slopes are taken.
    steps: Array

    def predict(self, x: Array, runtime: Runtime | None = None) -> tuple[Array, Array]:
        """The curve and its standard error."""
        x, runtime = np.asarray(x, dtype=float), runtime or Runtime()
        unknowns, (value, error) = self.stated.coefficients, np.empty((2, len(x)))
        for rows in chunks(len(x), len(unknowns)):
            runtime.check()
            value[rows] = self.shape.at(x[rows], unknowns)
            error[rows] = self.stated.spread(_slopes(self.shape, x[rows], unknowns, self.steps))
        return value, error


class _Unsettled(InputError):
    """The message says why, as a clause."""


def fit_shape(
    x: Array,
    values: Array,
    shape: Shape,
    weights: Array | None = None,
    through: tuple[Array, Array] | None = None,
    start: Mapping[str, float] | None = None,
    runtime: Runtime | None = None,
) -> ShapeFit:
    """Unknowns without a ``start`` find their own. The rest is as for ``fit_curve``."""
    runtime, start, names = runtime or Runtime(), start or {}, shape.names
    for name in (name for name in start if name not in names):
        raise InputError(f"START names “{name}”, but the unknowns are: {', '.join(names)}.")
    data = Observations.of(x, values, weights, through, len(names), "Choose a simpler curve.")
    whole, given = _Problem(shape, data, runtime), np.array([start.get(n, np.nan) for n in names])
    try:
        try:
            fit = whole.solved(given)
        except _Unsettled:
            if not start:
                raise
            fit = whole.solved(np.full(len(names), np.nan))
            runtime.warn("The fit did not converge from START, so other starting values were used.")
    except _Unsettled as reason:
        raise InputError(
            f"The fit did not converge: {reason}. Check that the values have the shape of "
            f"{shape.formula}, choose a curve with fewer unknowns, or give values in START."
        ) from None
    if not fit.freedom:
        runtime.warn("There are as many unknowns as values, so the fit is exact and has no errors.")
    return ShapeFit(shape, data.span, fit, data.r_squared(fit), whole.steps(fit.coefficients))


def _slopes(shape: Shape, x: Array, unknowns: Array, steps: Array) -> Array:
    """By each unknown, from central differences; one-sided at the edge of the formula's domain."""
    slopes = np.empty((len(x), len(steps)))
    for column, (change, step) in enumerate(zip(np.diag(steps), steps)):
        above, below = shape.at(x, unknowns + change), shape.at(x, unknowns - change)
        if np.isnan(difference := (above - below) / 2).any():
            here = shape.at(x, unknowns)
            difference = np.where(
                np.isnan(difference), np.fmax(above - here, here - below), difference
            )
        slopes[:, column] = difference / step
    return slopes


@dataclass(frozen=True, eq=False)
class _Problem:
    shape: Shape
    data: Observations
    runtime: Runtime

    @cached_property
    def rows(self) -> tuple[Array, Array, Array]:
        """Positions, values and roots of weights, with the points to pass through at the end."""
        data = self.data
        heavy = np.full(len(data.forced), _FORCED * data.weights.max())
        roots = np.sqrt(np.append(data.weights, heavy))
        return np.append(data.x, data.forced), np.append(data.values, data.wanted), roots

    @cached_property
    def some(self) -> _Problem:
        """With few values, evenly drawn along the axis."""
        data = self.data
        if len(data.x) <= _SEARCHED:
            return self
        rows = np.argsort(data.x)[np.linspace(0, len(data.x) - 1, _SEARCHED).astype(np.int64)]
        fewer = replace(data, x=data.x[rows], values=data.values[rows], weights=data.weights[rows])
        return replace(self, data=fewer)

    def misses(self, unknowns: Array) -> Array:
        self.runtime.check()
        x, values, roots = self.rows
        return (self.shape.at(x, unknowns) - values) * roots

    def steps(self, unknowns: Array) -> Array:
        """For each unknown, a change that moves the curve a little, but far above rounding."""
        x, spread = self.some.data.x, float(np.ptp(self.data.values))
        here, steps = self.shape.at(x, unknowns), np.maximum(1e-5 * np.abs(unknowns), 1e-100)
        for number, unit in enumerate(np.eye(len(steps))):
            largest = 1e-4 * max(abs(unknowns[number]), spread, 1.0)
            for _ in range(8):
                moved = np.abs(self.shape.at(x, unknowns + steps[number] * unit) - here).max()
                if np.isnan(moved) or 1e-7 < moved / spread < 1e-4:
                    break
                wish = steps[number] * 1e-5 * spread / moved if moved else 1e20 * steps[number]
                steps[number] = min(wish, largest)
        return steps

    def slopes(self, unknowns: Array) -> Array:
        return np.nan_to_num(_slopes(self.shape, self.rows[0], unknowns, self.steps(unknowns)))

    def downhill(self, start: Array) -> tuple[float, Array]:
        """The sum of squares where a trust-region search ends, and that place."""
        if not np.isfinite(self.misses(start)).all():
            return math.inf, start
        roots = self.rows[2][:, None]
        size = np.ptp(self.data.values) * math.sqrt(self.data.weights.max())
        # The search runs from 1, in units that move the curve alike, whatever the data's units.
        units = self.steps(start) * 1e5
        with np.errstate(all="ignore"):
            found = optimize.least_squares(
                lambda at: self.misses(start + (at - 1) * units) / size,
                np.ones(len(start)),
                lambda at: self.slopes(start + (at - 1) * units) * roots * units / size,
                ftol=1e-14,
                xtol=1e-13,
                gtol=1e-14,
                max_nfev=_EVALUATIONS,
            )
        return found.cost, start + (found.x - 1) * units

    def solved(self, given: Array) -> LinearFit:
        some = self.some
        starts = find_starts(self.shape, *some.rows, given, self.runtime)
        ends = [some.downhill(start) for start in starts[:_FOLLOWED]]
        cost, unknowns = min(ends, key=lambda end: end[0], default=(math.inf, given))
        if some is not self and cost < math.inf:
            cost, unknowns = self.downhill(unknowns)
        if cost == math.inf:
            raise _Unsettled("the curve has no value at some positions, for any start tried")
        return self.settled(unknowns)

    def settled(self, unknowns: Array) -> LinearFit:
        """Gauss-Newton steps meet the points to pass through exactly, and prove a minimum."""
        data, names, count = self.data, self.shape.names, len(self.data.x)
        x, values, roots = self.rows
        rounding = 1e-11 * np.linalg.norm(data.values * roots[:count])
        for _ in range(_LAST_STEPS):
            left, slopes = values - self.shape.at(x, unknowns), self.slopes(unknowns)
            if not np.isfinite(left).all():
                break
            triangle = triangle_of(slopes.__getitem__, left[:count], data.weights, self.runtime)
            self._require_determined(np.vstack([triangle[:, :-1], slopes[count:]]), unknowns)
            exact = (slopes[count:], left[count:]) if len(data.forced) else None
            step = solve(triangle, count, names, "Choose a simpler curve.", None, exact)
            unknowns = unknowns + step.coefficients
            moved = np.linalg.norm(triangle[:, :-1] @ step.coefficients)
            if moved <= _OFFSET * math.sqrt(step.squares) + rounding:
                return replace(step, coefficients=unknowns)
        raise _Unsettled(f"the unknowns were still changing at {self._listed(unknowns)}")

    def _require_determined(self, slopes: Array, unknowns: Array) -> None:
        sizes = np.linalg.norm(slopes, axis=0)
        _, strengths, directions = np.linalg.svd(slopes / np.where(sizes > 0, sizes, 1))
        if strengths[-1] < _MIMICKED:
            loose = np.flatnonzero(np.abs(directions[-1]) > 0.05).tolist()
            names = " and ".join(f"“{self.shape.names[number]}”" for number in loose)
            raise _Unsettled(
                f"the values do not determine {names}; it stopped at {self._listed(unknowns)}"
            )

    def _listed(self, unknowns: Array) -> str:
        return "; ".join(f"{name}={value:.4g}" for name, value in zip(self.shape.names, unknowns))
