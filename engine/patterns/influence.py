"""Wälder's influence function: each mark as a weighted mean of the marks within a radius."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..runtime import Runtime
from .correlation import check_marks
from .pairs import close_pairs, plan_pairs
from .pattern import Pattern

MAX_DEGREE = 10


@dataclass(frozen=True, eq=False)
class Polynomial:
    """f(r) = 1 + a1 r + ..., with ``scaled`` as its coefficients in r / radius.

    ``sigma`` is Wälder's accuracy, the root mean square of sum f(r_ij) (m_j - m_i). It shrinks
    with f itself, and with every further degree. ``rmse`` is the error of the weighted means as
    predictions of the marks; for ``validated_rmse`` each point's own equation is left out.
    """

    radius: float
    scaled: Array
    sigma: float
    rmse: float
    validated_rmse: float

    @property
    def degree(self) -> int:
        return len(self.scaled) - 1

    @property
    def coefficients(self) -> Array:
        return self.scaled / self.radius ** np.arange(len(self.scaled))

    def __call__(self, r: Array) -> Array:
        return np.polynomial.polynomial.polyval(r / self.radius, self.scaled)

    def minimum(self) -> float:
        """The distance of the deepest dip of f; if it has none, the end at which it is lower."""
        slope = np.polynomial.Polynomial(self.scaled).deriv()
        turns: Array = slope.roots()
        turns = turns.real[np.isreal(turns) & (turns.real > 0) & (turns.real < 1)]
        dips = turns[slope.deriv()(turns) > 0]
        candidates = self.radius * (dips if len(dips) else np.array([0.0, 1.0]))
        return float(candidates[self(candidates).argmin()])


@dataclass(frozen=True, eq=False)
class Influence:
    """The ``chosen`` one of the ``fits``, which start with degree 0: the neighbours' plain mean."""

    chosen: Polynomial
    fits: list[Polynomial]
    points_used: int
    mark_deviation: float


def influence_function(
    pattern: Pattern,
    marks: Array,
    radius: float | None = None,
    degree: int | None = None,
    *,
    interior_only: bool = False,
    runtime: Runtime | None = None,
) -> Influence:
    """Without a ``degree``, takes the lowest whose validated error is within 1% of the best."""
    runtime, marks = runtime or Runtime(), check_marks(pattern, marks)
    if radius is None:
        radius = pattern.window.breadth / 4
        runtime.note(f"RADIUS is {radius:.6g}, a quarter of the window's shorter side.")
    if not 0 < radius <= 10 * pattern.window.diagonal:
        raise InputError(
            f"RADIUS {radius:g} does not suit a window {pattern.window.diagonal:.4g} across."
        )
    if degree is not None and not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"DEGREE must be from 1 to {MAX_DEGREE}, not {degree}.")
    weights, contrasts = _neighbor_sums(pattern, marks, radius, runtime)
    used = weights[:, 0] > 0
    if lonely := np.count_nonzero(~used):
        runtime.warn(
            f"{lonely:,} of {len(used):,} points have no neighbour within RADIUS {radius:g}."
        )
    if interior_only:
        used &= pattern.window.boundary_distance(pattern.points, runtime, radius) >= radius
        runtime.note(f"{used.sum():,} points lie RADIUS or more inside the window, and are fitted.")
    fits: list[Polynomial] = []
    for size in range(1, min(MAX_DEGREE + 2, used.sum())):
        runtime.check()
        if (fit := _fit(weights[used, :size], contrasts[used, :size], radius)) is None:
            break
        fits.append(fit)
    if len(fits) <= (degree or 1):
        raise InputError(
            f"The {used.sum():,} points with neighbours within RADIUS {radius:g} do not settle a "
            f"polynomial of degree {degree or 1}. Raise RADIUS, or lower DEGREE."
        )
    deviation = float(marks[used].std())
    if degree is None:
        enough = 1.01 * min(fit.validated_rmse for fit in fits[1:]) + 1e-7 * deviation
        degree = next(fit.degree for fit in fits[1:] if fit.validated_rmse <= enough)
        runtime.note(f"Degree {degree} was chosen from 1 to {len(fits) - 1} by cross-validation.")
    return Influence(fits[degree], fits, int(used.sum()), deviation)


def _neighbor_sums(
    pattern: Pattern, marks: Array, radius: float, runtime: Runtime
) -> tuple[Array, Array]:
    """Per point and power k: the sums of u^k and of (m_j - m_i) u^k, with u = r / radius."""
    plan_pairs(pattern.points, radius, name="RADIUS")
    weights, contrasts = np.zeros((2, MAX_DEGREE + 1, len(pattern)))
    for pairs in close_pairs(pattern.points, radius, runtime):
        row, column = np.divmod(pairs.cells, len(pairs.columns))
        step = marks[pairs.columns][column] - marks[pairs.rows][row]
        term, ratio = np.ones(len(row)), pairs.distance / radius
        for weight, contrast in zip(weights, contrasts):
            for points, local, sign in ((pairs.rows, row, 1), (pairs.columns, column, -1)):
                weight[points] += np.bincount(local, term, len(points))
                contrast[points] += sign * np.bincount(local, term * step, len(points))
            term *= ratio
    return weights.T, contrasts.T


def _fit(weights: Array, contrasts: Array, radius: float) -> Polynomial | None:
    """Least squares on sum f(r_ij) (m_j - m_i) = 0; None if the data do not settle it."""
    if weights.shape[1] == 1:
        rmse = _error(contrasts[:, 0], weights[:, 0])
        return Polynomial(radius, np.ones(1), _size(contrasts[:, 0]), rmse, rmse)
    left, singular, right = np.linalg.svd(contrasts[:, 1:], full_matrices=False)
    if singular[-1] <= 1e-11 * singular[0]:
        return None
    inverse = left / singular @ right
    scaled = np.concatenate([[1], -contrasts[:, 0] @ inverse])
    residuals, totals = contrasts @ scaled, weights @ scaled
    left_out = residuals / np.maximum(1 - np.square(left).sum(axis=1), 1e-12)
    left_out_totals = totals + left_out * (weights[:, 1:] * inverse).sum(axis=1)
    errors = _error(residuals, totals), _error(left_out, left_out_totals)
    return Polynomial(radius, scaled, _size(residuals), *errors)


def _size(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _error(residuals: Array, totals: Array) -> float:
    """A point whose weights sum to zero has no weighted mean."""
    return _size(residuals / totals) if totals.all() else math.inf
