"""The automatic model: candidates fitted by restricted maximum likelihood, and compared."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .. import blas
from ..errors import InputError
from ..kernels.drift import Drift
from ..runtime import Runtime
from ..surface import Samples
from .covariance import require_drift, require_valid
from .empirical import residuals
from .estimator import Estimator, warn_of_pure_nugget, with_families
from .model import FREE, UNKNOWN, Variogram
from .restricted import RestrictedLikelihood
from .scoring import Search, Trial

_FAMILIES = ("Exp", "Sph", "Mat")


@dataclass(frozen=True)
class Likelihood(Estimator):
    """Fits what ``template`` leaves open.

    With ``try_anisotropy`` an isotropic template becomes anisotropic if the data support that.
    """

    template: Variogram = UNKNOWN
    try_anisotropy: bool = True

    def estimate(
        self, samples: Samples, degree: int = 0, mean: float = 0.0, runtime: Runtime | None = None
    ) -> Variogram:
        runtime = runtime or Runtime()
        if self.template.is_complete:
            return self.template
        require_drift(self.template, degree)
        drift = Drift(samples, degree)
        drift.require_independent(len(samples), "DRIFT_DEGREE")
        if len(samples) < len(drift.kept) + 1:
            raise InputError(
                f"Fitting a variogram needs at least {len(drift.kept) + 1} samples, but there "
                f"are {len(samples)}. Add samples, or give the model in VARIOGRAM."
            )
        left = residuals(samples, degree).values
        if (left == (mean if degree < 0 else left[0])).all():
            return Variogram()
        with blas.single_threaded():
            likelihood = RestrictedLikelihood(samples, degree, mean, runtime)
            fits = []
            for template in with_families(self.template, _FAMILIES):
                search = Search(template, likelihood, degree)
                fits.append((search, search.best(search.starts())))
            planar = samples.points.shape[1] == 2
            if self.try_anisotropy and self.template.is_isotropic and planar:
                fits += [_turned(*fit, likelihood, degree) for fit in fits]
        penalty = math.log(likelihood.count)
        search, best = min(fits, key=lambda fit: fit[1].deviance + penalty * fit[0].size)
        require_valid(best.variogram, samples, runtime)
        runtime.note("The variogram was fitted by restricted maximum likelihood.")
        search.shapes.warn_of_limits(best.position, best.variogram, runtime)
        warn_of_pure_nugget(best.variogram, likelihood.spacing, runtime)
        return best.variogram.rounded()


def _turned(
    search: Search, trial: Trial, likelihood: RestrictedLikelihood, degree: int
) -> tuple[Search, Trial]:
    def turn(variogram: Variogram, azimuth: float, ratio: float) -> Variogram:
        terms = (replace(term, azimuth=azimuth, ratio=ratio) for term in variogram.structures)
        return replace(variogram, structures=tuple(terms))

    free = Search(turn(search.template, FREE, FREE), likelihood, degree)
    return free, free.best(free.near(turn(trial.variogram, a, 0.7)) for a in (0, 45, 90, 135))
