"""Finds the ARMA coefficients of greatest likelihood."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..arrays import Array
from ..deferred import optimize, signal
from ..runtime import Runtime
from .arma import Arma
from .likelihood import Likelihood

# The cost, per value, of a process whose likelihood cannot be computed.
_REFUSED = 1e3
# The likelihood of a short series often has several peaks, so it is climbed from two sides.
_SHORT = 2000


def _process(free: Array, order: int) -> Arma:
    """The first ``order`` numbers set partial autocorrelations, so any of them is stationary."""
    ar = np.empty(0)
    for partial in np.tanh(free[:order].clip(-9, 9)):
        ar = np.append(ar - partial * ar[::-1], partial)
    return Arma(ar, free[order:])


def _invertible(ma: Array) -> Array:
    """The MA part with the same autocorrelations and no root inside the unit circle."""
    inverse_roots = np.roots(np.append(1.0, ma))
    outside = np.abs(inverse_roots) > 1
    if not outside.any():
        return ma
    inverse_roots[outside] = 1 / inverse_roots[outside]
    return np.poly(inverse_roots).real[1:]


def _conditional_start(likelihood: Likelihood, p: int, q: int, runtime: Runtime) -> Array:
    """The least-squares estimate that takes shocks before the series as zero."""
    series = likelihood.differenced[0]

    def shocks(free: Array) -> Array:
        runtime.check()
        process = _process(free, p)
        filtered = np.convolve(series, process.ar_polynomial(), "valid")
        if not q:
            return filtered
        return signal.lfilter([1.0], np.append(1.0, _invertible(process.ma)), filtered)

    free = optimize.leastsq(shocks, np.zeros(p + q), ftol=1e-6, factor=1, full_output=True)[0]
    return np.append(free[:p].clip(-3, 3), _invertible(free[p:]))


def _cost(likelihood: Likelihood, process: Arma, runtime: Runtime) -> float:
    runtime.check()
    try:
        return -likelihood.profile(process).log_likelihood / likelihood.count
    except np.linalg.LinAlgError:
        return _REFUSED


def maximize(
    likelihood: Likelihood, p: int, q: int, runtime: Runtime, *, thorough: bool = True
) -> tuple[Arma, bool]:
    """The best process, and whether the search converged. The series has a variance near 1."""
    if p + q == 0:
        return _process(np.empty(0), 0), True

    def climb(start: Array) -> Any:
        return optimize.minimize(
            lambda free: _cost(likelihood, _process(free, p), runtime),
            start,
            method="L-BFGS-B",
            options={"ftol": 1e-12 if thorough else 1e-8, "gtol": 1e-6, "maxiter": 300},
        )

    starts = [_conditional_start(likelihood, p, q, runtime)]
    starts += [np.zeros(p + q)] * (thorough and likelihood.count <= _SHORT)
    best = min(map(climb, starts), key=lambda result: result.fun)
    if not np.array_equal(ma := _invertible(best.x[p:]), best.x[p:]):
        best = climb(np.append(best.x[:p], ma))
    return _process(np.append(best.x[:p], _invertible(best.x[p:])), p), best.status != 1


def standard_errors(likelihood: Likelihood, process: Arma, runtime: Runtime) -> Array:
    """Of the AR and MA coefficients, from the curvature of the likelihood; NaN if it has none."""
    centre, order = np.append(process.ar, process.ma), len(process.ar)
    step, size = 1e-4, len(centre)
    shifts = step * np.eye(size)

    def cost(shift: Array) -> float:
        return _cost(likelihood, Arma(*np.split(centre + shift, [order])), runtime)

    def bend(shift: Array) -> float:
        sides = cost(shift), cost(-shift)
        return np.nan if _REFUSED in sides else (sum(sides) - 2 * least) / step**2

    least = cost(np.zeros(size))
    curvature = np.diag([bend(shift) for shift in shifts])
    for i, j in itertools.combinations(range(size), 2):
        mixed = bend(shifts[i] + shifts[j]) - curvature[i, i] - curvature[j, j]
        curvature[i, j] = curvature[j, i] = mixed / 2
    if size == 0 or np.isnan(curvature).any() or np.linalg.eigvalsh(curvature)[0] <= 0:
        return np.full(size, np.nan)
    return np.sqrt(np.diag(np.linalg.inv(curvature)) / likelihood.count)
