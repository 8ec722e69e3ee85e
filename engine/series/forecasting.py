"""The distribution of an ARIMA process's future, given its past."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..deferred import linalg, signal, special
from ..errors import InputError
from .arma import Arma
from .likelihood import GapSystem
from .spacing import MAX_STEPS
from .timeline import bridged


@dataclass(frozen=True, eq=False)
class Forecast:
    """A future is ``value``, plus the effect of new shocks, plus what the past leaves unknown.

    ``response`` is the effect of one shock, and the rows of ``unknown`` are independent parts.
    """

    value: Array
    response: Array
    unknown: Array

    @property
    def std_error(self) -> Array:
        return np.sqrt(np.cumsum(self.response**2) + np.square(self.unknown).sum(axis=0))

    def interval(self, confidence: float = 0.95) -> tuple[Array, Array]:
        reach = special.ndtri(0.5 + confidence / 2) * self.std_error
        return self.value - reach, self.value + reach

    def simulate(self, count: int, seed: int | list[int] = 1) -> Array:
        """(count, horizon) possible futures."""
        horizon = len(self.value)
        if count * horizon > MAX_STEPS:
            raise InputError(
                f"SIMULATIONS times HORIZON is {count * horizon:,}, and the limit is "
                f"{MAX_STEPS:,}. Lower either."
            )
        noise = np.random.default_rng(seed).standard_normal((count, horizon + len(self.unknown)))
        new = signal.fftconvolve(noise[:, :horizon], self.response[None], axes=1)[:, :horizon]
        return self.value + new + noise[:, horizon:] @ self.unknown


def extend(process: Arma, differences: int, past: Array, sigma: float, horizon: int) -> Forecast:
    """The first steps ahead are treated as gaps. The AR recursion carries them further."""
    if not 1 <= horizon <= MAX_STEPS:
        raise InputError(f"HORIZON must be from 1 to {MAX_STEPS:,}, not {horizon}.")
    polynomial = process.ar_polynomial(differences)
    lead = max(len(polynomial) - 1, len(process.ma), 1)
    series = np.append(past, np.full(lead, np.nan))
    system = GapSystem(process, differences, np.isnan(series))
    expected = system.solve(bridged(series)[None])[1][:, -lead:]
    response = process.impulse_response(max(horizon, lead), differences)
    new = linalg.toeplitz(response[:lead], np.zeros(lead))
    variances, directions = np.linalg.eigh(system.last_covariance(lead) - new @ new.T)
    first = np.vstack([expected, sigma * (directions * np.sqrt(variances.clip(0))).T])
    drive = np.zeros((len(first), len(response)))
    drive[:, :lead] = signal.lfilter(polynomial, [1.0], first)
    paths = signal.lfilter([1.0], polynomial, drive)[:, :horizon]
    return Forecast(paths[0], sigma * response[:horizon], paths[1:])
