"""Chooses the smoothing by ordinary or generalised cross-validation (Ahn §4.4, §6.8).

One eigendecomposition of the kernel, on the weights that cancel the drift, gives the criterion
for every amount of smoothing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, kd_tree, thinned
from ..deferred import optimize
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Samples
from ..surface.anisotropy import Frame
from .drift import Drift
from .model import KernelModel

#: Above this many samples the criterion is summed over some compact groups of them.
WHOLE_LIMIT = 1500

_GROUPS, _GROUP_SIZE = 12, 500
_WORST_LEFT_OUT = 2.0


@dataclass(frozen=True)
class Smoothing:
    """The ``amount`` for K's diagonal, and the noise ``variance`` that it implies.

    With the kernel scaled by ``variance / amount``, kriging errors are the confidence band.
    """

    amount: float
    variance: float
    criterion: float


class Spectrum:
    """The smoother of one group of samples."""

    def __init__(self, model: KernelModel, samples: Samples) -> None:
        drift = Drift(samples, model.degree).matrix(samples.points, samples.covariates)
        free = np.eye(len(samples))
        if drift.size:
            free = np.linalg.qr(drift, mode="complete")[0][:, drift.shape[1] :]
        matrix = model.matrix(Frame(samples, model.kernel.anisotropy).points)
        eigenvalues, vectors = np.linalg.eigh(free.T @ matrix @ free)
        self.eigenvalues = np.maximum(eigenvalues, 0.0)
        self._vectors = free @ vectors
        self._squares = self._vectors**2
        self._scores = self._vectors.T @ (samples.values - model.mean)
        self.count = len(samples)

    def sums(self, amount: float | Array) -> Array:
        """Squared residuals, their degrees of freedom, and squared leave-one-out residuals.

        For (m,) amounts, each is a row of the (3, m) result.
        """
        amounts = np.asarray(amount)[..., None]
        shrink = amounts / (self.eigenvalues + amounts)
        residuals = (shrink * self._scores) @ self._vectors.T
        left_out = residuals / np.maximum(shrink @ self._squares.T, 1e-300)
        return np.array([(residuals**2).sum(-1), shrink.sum(-1), (left_out**2).sum(-1)])


def sample_groups(samples: Samples, whole_limit: int, count: int, size: int) -> list[Samples]:
    """All the samples if they are few, else ``count`` compact groups spread over them."""
    if len(samples) <= whole_limit:
        return [samples]
    centres = samples.points[thinned(samples.points, count)]
    return [samples.take(rows) for rows in kd_tree(samples.points).query(centres, size)[1]]


def choose_smoothing(
    model: KernelModel, samples: Samples, generalized: bool = True, runtime: Runtime | None = None
) -> Smoothing:
    runtime = runtime or Runtime()
    if not model.definite:
        raise InputError(
            f"Smoothing needs a drift of degree {model.kernel.order - 1} or more with this "
            f"kernel. Set SMOOTHING to 0, or raise {model.degree_parameter}."
        )
    spectra = []
    for group in sample_groups(samples, WHOLE_LIMIT, _GROUPS, _GROUP_SIZE):
        runtime.check()
        spectra.append(Spectrum(model, group))
    eigenvalues = np.concatenate([spectrum.eigenvalues for spectrum in spectra])
    if len(eigenvalues) < 2 or not eigenvalues.any():
        raise InputError(
            f"{len(samples)} samples are too few to choose the smoothing by cross-validation. "
            "Give SMOOTHING a value; 0 passes through the samples."
        )
    if len(spectra) > 1:
        runtime.note(f"The smoothing was chosen on {_GROUPS} groups of {_GROUP_SIZE} samples.")
    count = sum(spectrum.count for spectrum in spectra)

    def sums(log_amount: float | Array) -> Array:
        runtime.check()
        return np.sum([spectrum.sums(np.exp(log_amount)) for spectrum in spectra], axis=0)

    def score(squares: Array, freedom: Array, left_out: Array) -> Array:
        return count * squares / freedom**2 if generalized else left_out / count

    def criterion(log_amount: float) -> float:
        return float(score(*sums(log_amount)))

    least = max(eigenvalues.min() * 1e-3, eigenvalues.max() * 1e-14)
    trials = np.linspace(math.log(least), math.log(eigenvalues.max() * 1e3), 60)
    tried = sums(trials)
    # Near interpolation the generalised criterion rests on the closest pair of samples alone. If
    # those agree by chance it has a false minimum there, which the leave-one-out error exposes.
    plausible = tried[2] <= _WORST_LEFT_OUT * tried[2].min()
    best = int(np.argmin(np.where(plausible, score(*tried), np.inf)))
    if best == 0:
        runtime.note("Cross-validation found no noise to smooth away.")
    elif best == len(trials) - 1:
        runtime.warn("Cross-validation smoothed away everything but the drift.")
    bracket = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
    found = optimize.minimize_scalar(criterion, bounds=bracket, method="bounded")
    squares, freedom, _ = sums(found.x)
    return Smoothing(math.exp(found.x), float(squares / freedom), float(found.fun))
