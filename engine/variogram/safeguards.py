"""Guards the likelihood's model of a small data set against what that model assumes.

The likelihood takes the values as normal and, once fitted, the model as known. A few high values
can sway it, and make intervals hold less than they claim. Leave-one-out shows both.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..kernels.dense import DenseSurface
from .candidates import average
from .covariance import kernel_model
from .empirical import empirical_variogram, residuals
from .least_squares import LeastSquares
from .model import FREE, Structure, Variogram
from .restricted import RestrictedLikelihood

# With fewer samples the empirical variogram and a 95% quantile are too unsure.
_LEAST_SAMPLES = 50
# The classical fit gets this weight if its leave-one-out RMSE is within this factor of ours.
_HEDGE, _NEARLY_AS_GOOD = 0.5, 1.05
_CLASSICAL = LeastSquares(Variogram((Structure("Sph"),), FREE))


def _left_out(model: Variogram, likelihood: RestrictedLikelihood) -> tuple[Array, Array]:
    """The errors of leave-one-out, and their standard errors."""
    likelihood.runtime.check()
    system = kernel_model(model, likelihood.degree, likelihood.mean)
    surface = DenseSurface(system, likelihood.samples, likelihood.runtime.quiet())
    errors, variances = surface.system.leave_one_out()
    known = variances > 0
    return errors[known], np.sqrt(variances[known])


def hedged(model: Variogram, likelihood: RestrictedLikelihood) -> Variogram:
    """Averaged with the spherical least-squares fit, where that predicts nearly as well."""
    samples, runtime = likelihood.samples, likelihood.runtime
    if len(samples) < _LEAST_SAMPLES:
        return model
    empirical = empirical_variogram(residuals(samples, likelihood.degree), None, runtime.quiet())
    if len(empirical) < 5 or not empirical.semivariance.all():
        return model
    classical = _CLASSICAL.fit(empirical, runtime.quiet())
    ours, theirs = (np.linalg.norm(_left_out(m, likelihood)[0]) for m in (model, classical))
    if theirs > _NEARLY_AS_GOOD * ours:
        return model
    runtime.note(
        "A spherical model fitted to the empirical variogram has a leave-one-out RMSE of "
        f"{theirs / ours:.3f} times that model's, so it joins with a weight of {_HEDGE:.0%}."
    )
    return average([model, classical], [1 - _HEDGE, _HEDGE])


def widened(model: Variogram, numbers: float, likelihood: RestrictedLikelihood) -> Variogram:
    """By Akaike's factor for so many fitted numbers, or further until the intervals hold."""
    factor = (likelihood.count + numbers) / (likelihood.count - numbers)
    reason = "allow for its being fitted"
    if len(likelihood.samples) >= _LEAST_SAMPLES:
        errors, spreads = _left_out(model, likelihood)
        needed = float(np.quantile(np.abs(errors) / spreads, 0.95) / 1.959964) ** 2
        if needed > factor:
            factor, reason = needed, "give 95% intervals that hold 95% of the left-out samples"
    likelihood.runtime.note(
        f"The variogram is raised by {factor - 1:.1%}, so that the errors {reason}. That does "
        "not change the predictions."
    )
    return average([model], [factor])
