from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine.kriging.method import MAX_DEGREE
from ..adapters import parameters as p
from ..adapters.covariates import covariate_parameters
from ..adapters.job import Job
from ..adapters.samples import SampleData
from ..adapters.variograms import read_template
from .kriging import KrigingAlgorithm


class UniversalKriging(KrigingAlgorithm):
    """Krigs values that follow a trend, or covariate rasters such as elevation.

    The mean is a polynomial in x and y plus a linear function of the covariates (external
    drift), estimated together with the surface. The variogram describes what that drift leaves.
    Generalised covariances, as in intrinsic kriging, also work here.
    """

    ID = "universalkriging"
    TITLE = "Universal kriging (trend and covariates)"
    TAGS = ("kriging", "external drift", "ked", "regression kriging", "trend", "intrinsic", "irf-k")

    def drift_parameters(self) -> Iterator[Any]:
        yield p.integer(
            "DRIFT_DEGREE",
            "Degree of the polynomial drift",
            "0 is a constant, 1 a plane. Empty: 1, or 0 with covariates, or as much as a "
            "generalised covariance needs.",
            minimum=0,
            maximum=MAX_DEGREE,
        )
        yield from covariate_parameters()

    def drift(self, job: Job, data: SampleData) -> tuple[int, float | None]:
        degree = job.optional_integer("DRIFT_DEGREE")
        if degree is None:
            degree = max(int(data.samples.covariates is None), read_template(job).order - 1)
        if (covariates := data.samples.covariates) is not None:
            job.note(f"The drift has {covariates.shape[1]} covariates besides its polynomial.")
        return degree, None
