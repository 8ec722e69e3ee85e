"""What simple, ordinary and universal kriging share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...engine.kriging import Kriging
from ...engine.kriging.variant import KrigingVariant
from ...engine.surface.gridding import Piece
from ...engine.variogram.empirical import residuals
from ..adapters import parameters as p
from ..adapters.canvas import Canvas
from ..adapters.covariates import Covariates
from ..adapters.job import Job
from ..adapters.samples import SampleData
from ..adapters.search import read_neighborhood, search_parameters
from ..adapters.variogram_report import add_variogram
from ..adapters.variograms import lag_parameters, read_estimator, read_lags, variogram_parameters
from ..surface import read_limits
from .blocks import as_blocks, block_output, block_parameters, check_blocks
from .measurement_error import error_parameters, read_uncertain_samples
from .polygon_means import write_polygon_means
from .probabilities import KrigedProbabilities
from .transforms import read_transform, transform_parameters, transform_result


class KrigingAlgorithm(KrigedProbabilities):
    """A subclass declares and reads what it knows of the mean."""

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
        yield from error_parameters()
        yield from transform_parameters()
        yield from super().method_parameters()
        yield from block_parameters()

    def own_outputs(self) -> Iterator[Any]:
        yield from super().own_outputs()
        yield block_output()
        yield p.text_result("VARIOGRAM", "The variogram used")
        yield transform_result()

    def read(self, job: Job) -> SampleData:
        check_blocks(job)
        return read_uncertain_samples(job)

    def method(self, job: Job, data: SampleData) -> KrigingVariant:
        transform = read_transform(job, data.samples.values)
        scores = replace(data, samples=transform.apply(data.samples)) if transform else data
        kriging = Kriging(read_estimator(job), *self.drift(job, scores), read_neighborhood(job))
        kriging = kriging.resolved(scores.samples, job.runtime.part(0.05, 0.1))
        nodes = job.optional_integer("BLOCK_NODES") or KrigingVariant.block_order
        return KrigingVariant(kriging, transform, job.optional_number("BLOCK_SIZE"), nodes)

    def tiles(
        self, job: Job, canvas: Canvas, data: SampleData, covariates: Covariates
    ) -> Iterator[Piece]:
        tiles = super().tiles(job, canvas, data, covariates)
        if job.flag("BLOCK") and not job.given("BLOCK_SIZE"):
            job.note("Each cell holds its mean, and the error of that mean (block kriging).")
            return as_blocks(job, tiles, canvas, data.space)
        return tiles

    def explain(self, job: Job, data: SampleData, method: Any, surface: Any) -> None:
        kriging = method.kriging
        job.results["VARIOGRAM"] = str(kriging.variogram)
        if job.given("BLOCKS"):
            products = self.products(job)
            bands = self.point_bands(
                products, [item for item in products if job.wants(item.output)]
            )
            write_polygon_means(job, data, surface, bands, read_limits(job, data)[1])
        if job.wants("REPORT"):
            scores, model = surface.scores.samples, kriging.variogram
            left = residuals(scores, kriging.degree)
            label = f"transformed {data.label}" if method.transform else data.label
            label += " residuals" * (left is not scores)
            if scores.noise is not None:
                model = replace(model, error=model.error + float(f"{scores.noise.mean():.3g}"))
            add_variogram(job, left, read_lags(job), model, label, data.space.unit)
