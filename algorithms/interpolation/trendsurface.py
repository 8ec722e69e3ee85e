"""Polynomial trend surfaces."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import InputError
from ...engine.kernels.model import KernelModel
from ...engine.surface import Method, Samples, Surface
from ...engine.trend import Trend
from ...engine.trend.fit import TrendSurface
from ...engine.trend.method import MAX_DEGREE
from ...engine.variogram import LeastSquares, parse_variogram
from ...engine.variogram.covariance import kernel_model, require_valid
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData, merge_samples, read_samples, read_values
from ..adapters.search import read_neighborhood, search_parameters
from ..surface import SurfaceAlgorithm
from .trend_outputs import trend_outputs, write_residuals, write_tables


class TrendSurfaceAlgorithm(SurfaceAlgorithm):
    """Fits a polynomial in x and y to the samples, to part the regional trend from local detail.

    It gives the trend with its standard error, the residuals, the coefficients and an analysis
    of variance. With a variogram, clustered and correlated samples count for less.
    """

    ID = "trendsurface"
    TITLE = "Trend surface"
    TAGS = ("trend", "polynomial", "regression", "least squares", "gls", "residual", "anova")
    REMEDY = "a lower DEGREE"
    HAS_ERROR = True

    def method_parameters(self) -> Iterator[Any]:
        limits: dict[str, Any] = {"minimum": 0, "maximum": MAX_DEGREE}
        text = "The highest total power of x and y: 1 is a plane, 2 a bowl or a saddle."
        yield p.integer("DEGREE", "Degree", text, 1, **limits)
        for axis in "xy":
            text = (
                f"The highest power of {axis}, with every product of the powers of x and y. Empty: "
                "the total degree holds, or stands in if only the other axis is given."
            )
            name = f"DEGREE_{axis.upper()}"
            yield p.integer(name, f"Degree in {axis}", text, advanced=True, **limits)
        yield p.string(
            "VARIOGRAM",
            "Variogram of the residuals",
            "For generalised least squares: text such as 0.05 Nug + 0.59 Sph(900), where ? stands "
            "for a number to fit. Empty: ordinary least squares.",
            advanced=True,
        )
        yield p.source(
            "FIXED_POINTS",
            "Points to pass through",
            "The trend takes exactly their values.",
            optional=True,
            advanced=True,
        )
        yield p.field(
            "FIXED_FIELD",
            "Value field of the points to pass through",
            "Empty: their Z.",
            parent="FIXED_POINTS",
            optional=True,
            advanced=True,
        )
        yield from search_parameters()

    def own_outputs(self) -> Iterator[Any]:
        return trend_outputs()

    def read(self, job: Job) -> SampleData:
        by_axis = job.given("DEGREE_X") or job.given("DEGREE_Y")
        return read_samples(job, planar=by_axis, keep=job.wants("RESIDUALS"))

    def method(self, job: Job, data: SampleData) -> Trend:
        total = job.integer("DEGREE")
        in_x, in_y = (job.optional_integer(f"DEGREE_{axis}") for axis in "XY")
        degree: int | tuple[int, int] = total
        if in_x is not None or in_y is not None:
            degree = total if in_x is None else in_x, total if in_y is None else in_y
        through = _fixed_points(job, data) if job.given("FIXED_POINTS") else None
        covariance = _covariance(job, data, degree) if job.text("VARIOGRAM").strip() else None
        return Trend(degree, covariance, through, read_neighborhood(job))

    def explain(self, job: Job, data: SampleData, method: Method, surface: Surface) -> None:
        if isinstance(surface, TrendSurface):
            write_tables(job, data, surface)
        elif job.wants("COEFFICIENTS") or job.wants("ANOVA"):
            job.warn("COEFFICIENTS and ANOVA are not written: a local trend has no single set.")
        write_residuals(job, data, surface)


def _covariance(job: Job, data: SampleData, degree: int | tuple[int, int]) -> KernelModel:
    """What the variogram leaves open is fitted to the residuals of ordinary least squares."""
    samples, variogram = data.samples, parse_variogram(job.text("VARIOGRAM").strip())
    if not variogram.is_complete:
        trend = Trend(degree).fit(samples, job.runtime.quiet()).predict(samples.points).value
        residuals = samples.with_values(samples.values - trend)
        variogram = LeastSquares(variogram).estimate(residuals, runtime=job.runtime.part(0.05, 0.1))
    if variogram.is_zero:
        raise InputError("VARIOGRAM is 0 everywhere. Clear it for ordinary least squares.")
    require_valid(variogram, samples, job.runtime)
    job.results["VARIOGRAM"] = str(variogram)
    job.note(f"The residuals have the variogram {variogram}.")
    return kernel_model(variogram, variogram.order)


def _fixed_points(job: Job, data: SampleData) -> Samples:
    points, values, label = read_values(job, "FIXED_POINTS", "FIXED_FIELD", crs=data.space.crs)
    working = data.space.project(points.xy, points.crs)
    return merge_samples(points, working, values, data.space, label).samples
