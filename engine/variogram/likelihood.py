"""The automatic model: candidates fitted by restricted maximum likelihood, and compared."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .. import blas
from ..errors import InputError
from ..kernels.drift import Drift
from ..kernels.fitting import DENSE_LIMIT
from ..runtime import Runtime
from ..surface import Samples
from .candidates import (
    ANISOTROPY_PRICE,
    MANY_SAMPLES,
    Candidates,
    average,
    criterion,
    fit_candidates,
    is_open,
    shares,
    title,
)
from .covariance import require_drift, require_valid
from .empirical import require_plane, residuals
from .estimator import ONLY_NUGGET, Estimator, with_families
from .gaps import check_in_gaps
from .model import FREE, UNKNOWN, Variogram
from .restricted import RestrictedLikelihood
from .safeguards import hedged, widened
from .scoring import Fit, Search

# With fewer contrasts only the sills are fitted, or the fit draws a warning.
_FOR_A_SHAPE, _FOR_A_SURE_FIT = 8, 29
# Spatial correlation counts as found when it lowers the deviance by this much.
_CORRELATION_PRICE = 6.0


@dataclass(frozen=True)
class Likelihood(Estimator):
    """Fits what ``template`` leaves open. An open family becomes a weighted average of several.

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
        _require_fittable(self.template, samples, degree)
        left = residuals(samples, degree).values
        if (left == (mean if degree < 0 else left[0])).all():
            return Variogram()
        with blas.single_threaded():
            likelihood = RestrictedLikelihood(samples, degree, mean, runtime)
            if likelihood.count < _FOR_A_SHAPE:
                fitted = _from_very_few(self.template, likelihood)
            else:
                fitted = self._compared(likelihood)
        require_valid(fitted, samples, runtime)
        return fitted.rounded()

    def _compared(self, likelihood: RestrictedLikelihood) -> Variogram:
        planar = likelihood.samples.points.shape[1] == 2
        candidates = fit_candidates(self.template, likelihood, self.try_anisotropy and planar)
        fits = candidates.fits
        # With many samples the choice is sure, and each further structure costs time.
        averaged = is_open(self.template) and len(likelihood.samples) < MANY_SAMPLES
        weights = shares(fits) if averaged else [1.0] + [0.0] * (len(fits) - 1)
        _explain(candidates, weights, likelihood)
        fitted = average([fit.variogram for fit in fits], weights)
        if averaged and fits[0].search.is_scalable:
            if fitted.is_isotropic and math.isnan(self.template.nugget) and not self.template.error:
                fitted = hedged(fitted, likelihood)
            numbers = sum(weight * (len(fit.position) + 1) for fit, weight in zip(fits, weights))
            fitted = widened(fitted, numbers, likelihood)
        used = [fit for fit, weight in zip(fits, weights) if weight]
        if is_open(self.template) and planar and len(likelihood.samples) > DENSE_LIMIT:
            fitted, used[0] = check_in_gaps(fits, likelihood)
        _warn(used, likelihood)
        given = {name: getattr(self.template, name) for name in ("nugget", "error")}
        return replace(fitted, **{name: x for name, x in given.items() if not math.isnan(x)})


def _require_fittable(template: Variogram, samples: Samples, degree: int) -> None:
    require_drift(template, degree)
    drift = Drift(samples, degree)
    drift.require_independent(len(samples), "DRIFT_DEGREE")
    if len(samples) < (needed := max(len(drift.kept) + 1, 2)):
        raise InputError(
            f"Fitting a variogram needs at least {needed} samples, not {len(samples)}. Add "
            "samples, or give the model in VARIOGRAM."
        )
    if not template.is_isotropic:
        require_plane(samples, "Anisotropy (AZIMUTH or RATIO)")


def _from_very_few(template: Variogram, likelihood: RestrictedLikelihood) -> Variogram:
    """Assumes a continuous surface with a range of half the span."""
    structures = []
    for term in with_families(template, ("Exp",))[0].structures:
        reach = likelihood.span / 2 if term.exponent is None else 1.0
        assumed = {"range": reach, "azimuth": 0.0, "ratio": 1.0, "kappa": 0.5, "sill": FREE}
        structures.append(replace(term, **{name: assumed[name] for name in term.free}))  # type: ignore[arg-type]
    nugget = 0.0 if structures and math.isnan(template.nugget) else template.nugget
    likelihood.runtime.warn(
        f"{len(likelihood.samples)} samples are too few to fit a variogram, so its shape is "
        "assumed and only its sill is fitted. The errors are a rough guess. Add samples, or give "
        "the model in VARIOGRAM."
    )
    return Search(Variogram(tuple(structures), nugget, template.error), likelihood).fit().variogram


def _explain(
    candidates: Candidates, weights: list[float], likelihood: RestrictedLikelihood
) -> None:
    runtime, fits = likelihood.runtime, candidates.fits
    way = "" if likelihood.is_exact else ", in Vecchia's approximation"
    runtime.note(
        f"The variogram was fitted by restricted maximum likelihood{way}. Like kriging, that "
        "heeds close samples most, so at long distances it may leave the empirical variogram."
    )
    if (gain := candidates.anisotropy_gain) is not None:
        verdict = "anisotropy" if gain > ANISOTROPY_PRICE else "no clear anisotropy"
        runtime.note(
            f"The data show {verdict}: it lowers the deviance by {max(gain, 0):.1f}, where "
            f"{ANISOTROPY_PRICE:g} is needed."
        )
    if len(fits) > 1:
        listed = "; ".join(
            f"{title(fit.variogram)} +{criterion(fit) - criterion(fits[0]):.1f}"
            + f" (weight {weight:.0%})" * (0 < weight < 1)
            for fit, weight in zip(fits, weights)
        )
        outcome = "The first wins." if weights[0] == 1 else "The model is their weighted average."
        runtime.note(f"Models compared, by AIC above the best: {listed}. {outcome}")


def _warn(fits: list[Fit], likelihood: RestrictedLikelihood) -> None:
    runtime = likelihood.runtime
    if likelihood.count < _FOR_A_SURE_FIT:
        runtime.warn(
            f"{len(likelihood.samples)} samples determine a variogram poorly, so the errors may "
            "be too small. About 50 are needed, or a model given in VARIOGRAM."
        )
    nugget = Search(Variogram(nugget=FREE), likelihood).fit()
    # A given number may fit worse than any nugget, which says nothing about the data.
    if abs(nugget.deviance - fits[0].innovations.deviance) < _CORRELATION_PRICE:
        runtime.warn(ONLY_NUGGET)
        return
    for fit in fits:
        fit.search.shapes.warn_of_limits(fit.position, fit.variogram, runtime)
