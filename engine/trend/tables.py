"""A trend's coefficients and its analysis of variance, as columns."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..deferred import special
from .fit import TrendSurface


def _ratio(above: Array, below: Array | float) -> Array:
    return above / np.where(np.asarray(below) > 0, below, np.nan)


def coefficient_table(surface: TrendSurface) -> dict[str, Any]:
    """For offsets from the polynomial's centre and, as ``raw``, for the coordinates themselves."""
    polynomial = surface.polynomial
    centred, raw = polynomial.around(polynomial.centre), polynomial.around(0 * polynomial.centre)
    values, errors = centred @ surface.coefficients, np.linalg.norm(centred @ surface.root, axis=1)
    scores = _ratio(values, errors)
    below = -np.abs(scores)
    tail = special.ndtr(below) if surface.generalized else special.stdtr(surface.freedom, below)
    return {
        "term": polynomial.names(),
        "coefficient": values,
        "std_error": errors,
        "t_value": scores,
        "p_value": 2 * tail,
        "raw_coefficient": raw @ surface.coefficients,
        "raw_std_error": np.linalg.norm(raw @ surface.root, axis=1),
    }


def variance_table(surface: TrendSurface) -> dict[str, Any]:
    """What each degree adds to the lower ones, then their sum, the residual and the total.

    These are of the free fit. A last row tests what it costs to pass through fixed points.
    """
    degrees = np.array([sum(term) for term in surface.polynomial.terms])
    squares, count = surface.effects**2, len(surface.samples)
    rows: list[tuple[str, Any, Any]] = [
        (f"Degree {degree}", np.count_nonzero(degrees == degree), squares[degrees == degree].sum())
        for degree in range(1, degrees.max() + 1)
    ]
    residual = len(rows) + 1
    rows += [
        ("Trend", len(degrees) - 1, squares[1:].sum()),
        ("Residual", count - len(degrees), surface.free_squares),
        ("Total", count - 1, squares[1:].sum() + surface.free_squares),
    ]
    if surface.fixed_count:
        rows.append(("Fixed points", surface.fixed_count, surface.fixed_squares))
    sources, freedom, sums = map(np.array, zip(*rows))
    means = _ratio(sums, freedom)
    statistics = _ratio(means, means[residual])
    statistics[residual : residual + 2] = np.nan
    return {
        "source": sources.tolist(),
        "freedom": freedom,
        "sum_of_squares": sums,
        "mean_square": means,
        "f_value": statistics,
        "p_value": special.fdtrc(freedom, freedom[residual], statistics),
    }


def r_squared(surface: TrendSurface) -> float:
    """The share of the squares around the mean that the trend removes, fixed points included."""
    total = float(np.sum(surface.effects[1:] ** 2)) + surface.free_squares
    return 1 - (surface.free_squares + surface.fixed_squares) / total if total else math.nan
