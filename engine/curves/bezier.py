"""Bézier and B-spline curves from (n, d) control points, Wälder (3-12)."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, chunks
from ..deferred import interpolate, special
from ..errors import InputError
from ..runtime import Runtime


def _control_points(points: Array) -> Array:
    points = np.asarray(points, dtype=float)
    if points.ndim != 2 or len(points) < 2 or not np.isfinite(points).all():
        raise InputError("A curve needs two or more control points with finite coordinates.")
    return points


def bezier_curve(points: Array, segments: int, runtime: Runtime | None = None) -> Array:
    """The curve of degree n - 1 at ``segments`` + 1 even steps of its parameter."""
    points, runtime = _control_points(points), runtime or Runtime()
    up, t = np.arange(len(points)), np.linspace(0, 1, segments + 1)[:, None]
    down, curve = up[::-1], np.empty((len(t), points.shape[1]))
    # Bernstein's weights through logarithms, which neither overflow nor cancel at any degree.
    binomials = special.gammaln(len(points)) - special.gammaln(up + 1) - special.gammaln(down + 1)
    # Points farther than this from number t n weigh less than rounding (Hoeffding's bound).
    width = min(2 * math.ceil(4.5 * math.sqrt(len(points))) + 2, len(points))
    offsets = points - points[0]
    for rows in chunks(len(t), width):
        runtime.check()
        first = (t[rows] * up[-1] - width / 2 + 1).astype(int).clip(0, len(points) - width)
        near = first + np.arange(width)
        logs = special.xlogy(near, t[rows]) + special.xlog1py(down[near], -t[rows])
        weights = np.exp(binomials[near] + logs)
        weights /= weights.sum(axis=1, keepdims=True)
        curve[rows] = np.einsum("mk,mkd->md", weights, offsets[near])
    curve += points[0]
    curve[-1] = points[-1]
    return curve


def bspline_curve(points: Array, segments: int, degree: int = 3, closed: bool = False) -> Array:
    """The uniform B-spline, from the first point to the last, or ``closed`` without a corner.

    Too few points lower the degree of an open curve. A closed one does not repeat its first point.
    """
    points = _control_points(points)
    if degree < 1:
        raise InputError(f"DEGREE must be at least 1, not {degree}.")
    if closed:
        spans, points = len(points), points[np.arange(len(points) + degree) % len(points)]
        knots = np.arange(-degree, spans + degree + 1.0)
    else:
        degree = min(degree, len(points) - 1)
        spans = len(points) - degree
        knots = np.arange(-degree, spans + degree + 1.0).clip(0, spans)
    spline = interpolate.BSpline(knots, points - points[0], degree)
    curve = points[0] + spline(np.linspace(0, spans, segments + 1))
    curve[-1] = curve[0] if closed else points[-1]
    return curve
