"""Chooses a kernel's length by leave-one-out."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..arrays import diagonal, kd_tree, thinned
from ..deferred import optimize
from ..kernels.dense import DenseSurface
from ..kernels.model import KernelModel
from ..kernels.smoothing import Spectrum, sample_groups
from ..runtime import Runtime
from ..surface import Samples

#: Above this many samples the error is summed over some compact groups of them.
WHOLE_LIMIT = 600

_GROUPS, _GROUP_SIZE = 8, 250
#: With a leave-one-out variance below this share of the kernel, the system is about to fail.
_LEAST_VARIANCE = 1e-9


def spacing(samples: Samples) -> float:
    """The median distance from a sample to the nearest other one."""
    if len(samples) < 2:
        return 1.0
    some = samples.points[thinned(samples.points, 5000)]
    return float(np.median(kd_tree(samples.points).query(some, [2])[0])) or 1.0


def _error_as_given(model: KernelModel, groups: list[Samples], runtime: Runtime) -> float:
    total = 0.0
    for group in groups:
        runtime.check()
        system = DenseSurface(model, group, runtime.quiet()).system
        residuals, variance = system.leave_one_out()
        size = np.abs(model.kernel.matrix(group.points[:1], group.points)).max()
        if (
            system.ridge
            or (np.abs(np.nan_to_num(variance, nan=size)) < _LEAST_VARIANCE * size).any()
        ):
            return math.inf
        total += float(np.nansum(residuals**2))
    return total


def _error_at_best_smoothing(model: KernelModel, groups: list[Samples], runtime: Runtime) -> float:
    spectra = []
    for group in groups:
        runtime.check()
        spectra.append(Spectrum(model, group))
    largest = max(spectrum.eigenvalues.max(initial=1e-200) for spectrum in spectra)
    amounts = largest * np.logspace(-11, 1, 49)
    return float(min(sum(spectrum.sums(amount)[2] for spectrum in spectra) for amount in amounts))


def choose_shape(
    model_at: Callable[[float], KernelModel], samples: Samples, smoothed: bool, runtime: Runtime
) -> float:
    """The length with the least error; if ``smoothed``, each gets the smoothing that suits it."""
    step = spacing(samples)
    if len(samples) < 4 or np.ptp(samples.values) == 0:
        runtime.note("The samples cannot tell a SHAPE, so it is their spacing.")
        return step
    groups = sample_groups(samples, WHOLE_LIMIT, _GROUPS, _GROUP_SIZE)
    if len(groups) > 1:
        runtime.note(f"SHAPE is chosen on {_GROUPS} groups of {_GROUP_SIZE} samples.")
    measure = _error_at_best_smoothing if smoothed else _error_as_given
    errors: dict[float, float] = {}

    def error(log_length: float) -> float:
        errors[log_length] = measure(model_at(math.exp(log_length)), groups, runtime)
        return min(errors[log_length], 1e300)

    longest = 4 * max(diagonal(group.points) for group in groups)
    trials = np.linspace(math.log(step / 8), math.log(longest), 13)
    for number, trial in enumerate(trials):
        runtime.progress(number / 20)
        error(trial)
        if math.isinf(errors[trial]):  # a longer one is worse conditioned still
            break
    tried = list(errors.values())
    if math.isinf(min(tried)):
        runtime.warn("Some samples are too close for any SHAPE, so it is the samples' spacing.")
        return step
    best = int(np.argmin(tried))
    if best in (0, len(trials) - 1):
        end = "shortest" if best == 0 else "longest"
        runtime.note(f"The best SHAPE is near the {end} one tried; another KERNEL may suit better.")
    bracket = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
    with np.errstate(over="ignore", invalid="ignore"):
        optimize.minimize_scalar(error, bounds=bracket, method="bounded", options={"xatol": 0.03})
    return math.exp(min(errors, key=errors.__getitem__))
