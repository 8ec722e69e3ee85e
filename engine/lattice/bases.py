"""Weights along one axis. A surface is their product over both (Wälder 3-3, 3-5, 3-13).

For (m,) places each returns the first coefficient that counts, and (m, k) weights from there.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..deferred import interpolate, special

Weights = tuple[Array, Array]


def lagrange(nodes: Array, at: Array, window: int) -> Weights:
    """The polynomial through the ``window`` nodes around each place."""
    window = min(window, len(nodes))
    position = np.interp(at, nodes, np.arange(len(nodes)))
    first = np.clip(np.floor(position + 1 - window / 2), 0, len(nodes) - window).astype(np.intp)
    near = nodes[first[:, None] + np.arange(window)]
    weights = np.ones(near.shape)
    for other in range(window):
        own = np.arange(window) != other
        root = near[:, other, None]
        weights[:, own] *= (at[:, None] - root) / (near[:, own] - root)
    return first, weights


def spline_coefficients(nodes: Array, values: Array) -> Array:
    """The B-spline coefficients of natural cubic splines through (n, c) values; (n + 2, c)."""
    return interpolate.make_interp_spline(nodes - nodes[0], values, bc_type="natural").c


def cubic(nodes: Array, at: Array) -> Weights:
    """The four cubic B-splines at each place, by de Boor's recurrence."""
    first = np.clip(np.searchsorted(nodes, at, "right") - 1, 0, len(nodes) - 2)
    offsets = nodes.take(first[:, None] + np.arange(-2, 4), mode="clip") - at[:, None]
    weights = np.ones((len(at), 1))
    for degree in (1, 2, 3):
        left, right = offsets[:, 3 - degree : 3], offsets[:, 3 : 3 + degree]
        shares, weights = weights / (right - left), np.zeros((len(at), degree + 1))
        weights[:, :-1] += right * shares
        weights[:, 1:] -= left * shares
    return first, weights


def bezier(nodes: Array, at: Array) -> Weights:
    """Bernstein polynomials, at the parameter where the curve of the nodes reaches each place."""
    offsets, wanted = nodes - nodes[0], np.clip(at, nodes[0], nodes[-1]) - nodes[0]
    if np.ptp(np.diff(nodes)) <= 1e-7 * offsets[1]:
        return _bernstein(len(nodes) - 1, wanted / offsets[-1])
    shares = np.full(len(at), 0.5)
    for step in range(2, 48):
        first, weights = _bernstein(len(nodes) - 1, shares)
        reached = np.sum(weights * offsets[first[:, None] + np.arange(weights.shape[1])], axis=1)
        shares += np.sign(wanted - reached) * 0.5**step
    return _bernstein(len(nodes) - 1, shares)


def _bernstein(degree: int, shares: Array) -> Weights:
    """They are binomial probabilities, below 1e-14 beyond 4 sqrt(degree) of their mean."""
    width = min(degree + 1, 8 * math.isqrt(degree) + 10)
    first = np.clip(np.rint(shares * degree - width / 2), 0, degree + 1 - width).astype(np.intp)
    counts, shares = first[:, None] + np.arange(width), shares[:, None]
    factorials = special.gammaln(np.arange(degree + 1) + 1)
    logs = special.xlogy(counts, shares) + special.xlog1py(degree - counts, -shares)
    weights = np.exp(logs + factorials[degree] - factorials[counts] - factorials[degree - counts])
    return first, weights / weights.sum(axis=1, keepdims=True)
