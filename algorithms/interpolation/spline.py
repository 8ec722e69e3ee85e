"""Thin-plate, polyharmonic and tension splines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import radial
from ...engine.radial.methods import MAX_ORDER
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData
from ..surface import SurfaceAlgorithm
from .smoothing import read_smoothing, smoothing_parameters


class Spline(SurfaceAlgorithm):
    """Fits the surface that bends least, through the samples or smoothly near them.

    It suits values that vary gently, such as groundwater levels. By default cross-validation
    decides how much is noise; a smoothing of 0 passes through every sample. Tension damps the
    overshoot beside steep changes.
    """

    ID = "spline"
    TITLE = "Spline (thin-plate, polyharmonic, tension)"
    TAGS = ("spline", "thin plate", "tps", "tension", "minimum curvature", "smooth", "interpolate")
    REMEDY = "more SMOOTHING or TENSION"

    def method_parameters(self) -> Iterator[Any]:
        yield from smoothing_parameters()
        yield p.number(
            "TENSION",
            "Tension",
            "0: none. The surface acts as a membrane beyond the samples' usual spacing divided by "
            "this number; 0.1 is slight and 5 is taut.",
            0,
            minimum=0,
        )
        yield p.integer(
            "ORDER",
            "Order",
            "The order of the derivatives that are kept small. 2 is the thin-plate spline; a "
            "higher one is smoother and overshoots more.",
            2,
            minimum=2,
            maximum=MAX_ORDER,
            advanced=True,
        )

    def own_outputs(self) -> Iterator[Any]:
        yield p.number_result("SMOOTHING", "Smoothing used")

    def method(self, job: Job, data: SampleData) -> radial.Spline:
        wished = radial.Spline(job.integer("ORDER"), job.number("TENSION"), **read_smoothing(job))
        method = wished.resolved(data.samples, job.runtime.part(0.05, 0.1))
        job.results["SMOOTHING"] = method.smoothing
        return method
