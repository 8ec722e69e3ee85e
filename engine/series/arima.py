"""A trend and a season plus an ARIMA process, fitted together by exact likelihood."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from .. import blas
from ..arrays import Array
from ..curves.bases import harmonic_columns, harmonic_names
from ..curves.checks import measured, require_count
from ..errors import InputError
from ..runtime import Runtime
from .arma import Arma, smallest_root
from .estimation import maximize, standard_errors
from .forecasting import Forecast, extend
from .likelihood import Likelihood
from .stationarity import needed_differences
from .timeline import bridged

#: Orders are chosen on this many of the latest steps.
CHOICE_STEPS = 5000
#: The most steps times terms of trend and season.
MAX_CELLS = 30_000_000


@dataclass(frozen=True)
class Arima:
    """An order of None is chosen. ``trend`` is a degree; ``season`` is a period in steps."""

    ar_order: int | None = None
    differences: int | None = None
    ma_order: int | None = None
    trend: int = 0
    season: float | None = None
    harmonics: int | None = None
    max_order: int = 3

    def __post_init__(self) -> None:
        if self.season is not None and self.season < 2:
            raise InputError(f"SEASON must be at least 2 steps, not {self.season:g}.")
        orders = (self.ar_order, self.differences, self.ma_order, self.trend, self.max_order)
        if any(order is not None and order < 0 for order in orders):
            raise InputError(f"Orders and degrees must be 0 or more, not {orders}.")

    def describe(self) -> str:
        extras = [f"a trend of degree {self.trend}"] * (self.trend > 0)
        extras += [f"a season of {self.season:g} steps"] if self.season else []
        orders = f"ARIMA({self.ar_order},{self.differences},{self.ma_order})"
        return orders + f" with {' and '.join(extras)}" * bool(extras)

    def regressors(self, steps: Array, differences: int) -> tuple[list[str], Array]:
        """The names and (c, n) values of the terms that differencing does not remove."""
        powers = range(differences, self.trend + 1)
        names = [("constant", "step")[k] if k < 2 else f"step^{k}" for k in powers]
        columns = np.empty((0, len(steps)))
        columns = np.vstack([columns, *(steps.astype(float) ** k for k in powers)])
        if self.season:
            wanted = self.harmonics or (12 if self.season <= 24 else 4)
            count = min(wanted, int(self.season / 2))
            # At two steps a cycle, the sine is zero throughout.
            terms = 2 * count - (2 * count == self.season)
            names += harmonic_names(count)[:terms]
            columns = np.vstack([columns, harmonic_columns(steps / self.season, count).T[:terms]])
        return names, columns

    def fit(self, values: Array, runtime: Runtime | None = None) -> ArimaFit:
        """To evenly spaced values; NaN marks a gap."""
        values, runtime = np.asarray(values, dtype=float), runtime or Runtime()
        measured(values, 4, "a forecast")
        with blas.single_threaded():
            differences = self._differences(values, runtime)
            problem = _Problem(self, values, differences)
            if 0 < self.trend < differences:
                runtime.note("The differences remove the trend, so it has no terms of its own.")
            p, q, candidates = self.ar_order, self.ma_order, []
            if p is None or q is None:
                candidates = self._compare(problem, runtime.part(0, 0.8))
                p, q, _ = candidates[0]
                runtime.note(f"AICc chose ARIMA({p},{differences},{q}) of {len(candidates)} tried.")
            problem.require_room(p, q)
            return problem.fit(p, q, candidates, runtime)

    def _differences(self, values: Array, runtime: Runtime) -> int:
        if self.differences is not None:
            return self.differences
        problem = _Problem(self, values, 0)
        rest = problem.likelihood.columns[0][~problem.gaps]
        count = needed_differences(rest, self.trend > 0)
        runtime.note(f"The KPSS and Dickey-Fuller tests chose DIFFERENCES {count}.")
        return count

    def _compare(self, problem: _Problem, runtime: Runtime) -> list[tuple[int, int, float]]:
        """The orders p and q with their AICc, the best first."""
        likelihood = problem.likelihood
        if likelihood.count > CHOICE_STEPS:
            start = np.flatnonzero(~problem.gaps)[-CHOICE_STEPS]
            errors = likelihood.columns[0, start:]
            # Trend and season stay as least squares fitted them to the whole series.
            likelihood = Likelihood(errors[None], problem.gaps[start:], likelihood.differences)
            runtime.note(f"The orders were compared on the last {CHOICE_STEPS:,} values.")
        every = range(self.max_order + 1)
        ranges = (every if order is None else [order] for order in (self.ar_order, self.ma_order))
        orders = list(itertools.product(*ranges))
        problem.require_room(*orders[0])
        found: list[tuple[int, int, float]] = []
        for done, (p, q) in enumerate(orders):
            runtime.progress(done / len(orders))
            if found and likelihood.count < 3 * (p + q) + len(likelihood.columns) + 2:
                continue
            process = maximize(likelihood, p, q, runtime, thorough=False)[0]
            # An MA root on the unit circle that an AR root cancels fits the noise.
            if found and p and smallest_root(process.ma_polynomial) < 1.01:
                continue
            peak = likelihood.profile(process).log_likelihood
            peak -= likelihood.count * math.log(problem.scale)
            found.append((p, q, _aicc(peak, p + q + len(likelihood.columns), likelihood.count)))
        return sorted(found, key=lambda candidate: candidate[2])


def _aicc(log_likelihood: float, parameters: int, count: int) -> float:
    return -2 * log_likelihood + 2 * parameters * count / (count - parameters - 1)


@dataclass(frozen=True, eq=False)
class ArimaFit:
    """``model`` has its orders filled in. ``coefficients`` are AR, MA, and then regression terms.

    ``errors`` are the values less trend and season, ``residuals`` the one-step errors.
    """

    model: Arima
    process: Arma
    names: list[str]
    coefficients: Array
    std_errors: Array
    sigma: float
    log_likelihood: float
    aicc: float
    errors: Array
    residuals: Array
    candidates: list[tuple[int, int, float]]

    def forecast(self, horizon: int) -> Forecast:
        """The coefficients are taken as known."""
        differences, process = self.model.differences or 0, self.process
        ahead = extend(process, differences, self.errors, self.sigma, horizon)
        columns = self.model.regressors(len(self.errors) + np.arange(horizon), differences)[1]
        regression = self.coefficients[len(process.ar) + len(process.ma) :] @ columns
        return replace(ahead, value=ahead.value + regression)


class _Problem:
    """The likelihood on a well-conditioned scale: least-squares residuals, orthonormal terms."""

    def __init__(self, model: Arima, values: Array, differences: int) -> None:
        self.model, self.values, self.gaps = model, values, np.isnan(values)
        terms = len(model.regressors(np.arange(1), differences)[0])
        if terms * len(values) > MAX_CELLS:
            raise InputError(
                f"{len(values):,} steps with {terms} terms of trend and season pass the limit of "
                f"{MAX_CELLS:,} for their product. Lower HARMONICS, or set a longer STEP."
            )
        self.names, self.design = model.regressors(np.arange(len(values)), differences)
        known = np.flatnonzero(~self.gaps)
        least = max(terms + differences + 3, math.ceil(model.season or 0))
        require_count(len(known), least, "this model", "Lower DIFFERENCES, TREND or SEASON.")
        # Terms that differencing removes are fitted too, so that they cannot distort the rest.
        removed = np.vander(known / len(values), differences).T
        basis, triangle = np.linalg.qr(np.vstack([removed, self.design[:, known]]).T)
        size = np.append(np.ones(differences), np.abs(self.design).max(axis=1))
        if (np.abs(np.diag(triangle)) < 1e-8 * size).any():
            raise InputError(
                "The values do not determine the trend and season, because part of the season is "
                "never measured. Lower HARMONICS, or change SEASON."
            )
        self.mixing = np.linalg.inv(triangle)[differences:, differences:]
        self.start = self.mixing @ (values[known] @ basis[:, differences:])
        rest = bridged(values - self.start @ self.design)
        self.scale = float(np.sqrt(np.mean(np.diff(rest, differences) ** 2)))
        if self.scale <= 1e-12 * np.abs(values[known]).max():
            raise InputError(
                "The trend, season and differences explain the series exactly, which leaves no "
                "random part to model. Use fitcurve, or lower TREND or DIFFERENCES."
            )
        columns = np.vstack([rest / self.scale, self.mixing.T @ self.design])
        self.likelihood = Likelihood(columns, self.gaps, differences)

    def require_room(self, p: int, q: int) -> None:
        differences = self.likelihood.differences
        if max(p + differences, q) * len(self.values) > MAX_CELLS // 3:
            raise InputError(
                f"ARIMA({p},{differences},{q}) over {len(self.values):,} steps passes the limit of "
                f"{MAX_CELLS // 3:,} for order times steps. Lower the orders, or set a longer STEP."
            )
        require_count(
            self.likelihood.count + differences,
            differences + max(p + q + len(self.names) + 3, 2 * p + q),
            f"ARIMA({p},{differences},{q})",
            "Lower AR_ORDER, MA_ORDER, TREND or HARMONICS.",
        )

    def fit(
        self, p: int, q: int, candidates: list[tuple[int, int, float]], runtime: Runtime
    ) -> ArimaFit:
        likelihood, scale = self.likelihood, self.scale
        process, converged = maximize(likelihood, p, q, runtime)
        if not converged:
            runtime.warn("The search for the coefficients did not settle. Try lower orders.")
        if smallest_root(process.ar_polynomial()) < 1.001:
            runtime.warn("The AR part is barely stationary. Try DIFFERENCES, TREND or SEASON.")
        if smallest_root(process.ma_polynomial) < 1.001:
            runtime.warn("The MA part is barely invertible. Try fewer DIFFERENCES or lower orders.")
        profile = likelihood.profile(process)
        regression = self.start + scale * self.mixing @ profile.coefficients
        covariance = self.mixing @ np.linalg.inv(profile.information) @ self.mixing.T
        errors = self.values - regression @ self.design
        peak = profile.log_likelihood - likelihood.count * math.log(scale)
        names = [f"ar{k + 1}" for k in range(p)] + [f"ma{k + 1}" for k in range(q)] + self.names
        own_errors = standard_errors(likelihood, process, runtime)
        return ArimaFit(
            replace(self.model, ar_order=p, differences=likelihood.differences, ma_order=q),
            process,
            names,
            np.concatenate([process.ar, process.ma, regression]),
            np.append(own_errors, scale * np.sqrt(np.diag(covariance))),
            scale * math.sqrt(profile.variance),
            peak,
            _aicc(peak, len(names) + 1, likelihood.count),
            errors,
            likelihood.shocks(process, bridged(errors)),
            candidates,
        )
