"""What simple, ordinary and universal kriging share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine.kriging import Kriging
from ...engine.surface import Surface
from ...engine.variogram.empirical import residuals
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData
from ..adapters.search import read_neighborhood, search_parameters
from ..adapters.variogram_report import add_variogram
from ..adapters.variograms import lag_parameters, read_estimator, read_lags, variogram_parameters
from ..surface import SurfaceAlgorithm


class KrigingAlgorithm(SurfaceAlgorithm):
    """A subclass declares and reads what it knows of the mean."""

    HAS_ERROR = True

    def drift_parameters(self) -> Iterator[Any]:
        yield from ()

    def drift(self, job: Job, data: SampleData) -> tuple[int, float | None]:
        """The polynomial's degree, and the mean if it is known."""
        return 0, None

    def method_parameters(self) -> Iterator[Any]:
        yield from self.drift_parameters()
        yield from variogram_parameters()
        yield from lag_parameters()
        yield from search_parameters()

    def own_outputs(self) -> Iterator[Any]:
        yield p.text_result("VARIOGRAM", "The variogram used")

    def method(self, job: Job, data: SampleData) -> Kriging:
        kriging = Kriging(read_estimator(job), *self.drift(job, data), read_neighborhood(job))
        return kriging.resolved(data.samples, job.runtime.part(0.05, 0.1))

    def explain(self, job: Job, data: SampleData, method: Any, surface: Surface) -> None:
        job.results["VARIOGRAM"] = str(method.variogram)
        if job.wants("REPORT"):
            left = residuals(data.samples, method.degree)
            label = data.label if left is data.samples else f"{data.label} residuals"
            add_variogram(job, left, read_lags(job), method.variogram, label, data.space.unit)
