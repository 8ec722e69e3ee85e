"""What every surface algorithm does around its method: read, fit, map, check and report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from ..engine.surface import Method, Surface
from ..engine.surface.gridding import PREDICTION, STD_ERROR, Band, Piece, Quantile, Recipe
from ..engine.surface.limits import Bounds, Support
from .adapters import parameters as p
from .adapters.canvas import Canvas, grid_parameters, plan_canvas
from .adapters.covariates import Covariates
from .adapters.crs import transform
from .adapters.job import Job
from .adapters.leave_one_out import add_leave_one_out, check_parameters, wants_check
from .adapters.mapping import Product, pieces, read_targets, write_predictions, write_rasters
from .adapters.raster_writer import RasterWriter, check_room
from .adapters.samples import SampleData, read_samples, reading_parameters, sample_parameters
from .adapters.styles import Style
from .adapters.surface_report import add_map
from .base import Algorithm


class SurfaceAlgorithm(Algorithm):
    """A subclass gives ``method_parameters`` and ``method``; the other steps may be extended."""

    #: Whether the method gives a standard error, and with it confidence limits.
    HAS_ERROR: ClassVar[bool] = False
    #: Whether the method needs a plane, even for samples that span a continent.
    PLANAR: ClassVar[bool] = False
    #: What to change in the method when its surface overshoots.
    REMEDY: ClassVar[str] = "a NUGGET or a rougher MODEL"

    def method_parameters(self) -> Iterator[Any]:
        raise NotImplementedError

    def method(self, job: Job, data: SampleData) -> Method:
        raise NotImplementedError

    def own_outputs(self) -> Iterator[Any]:
        """Further destinations and results."""
        yield from ()

    def read(self, job: Job) -> SampleData:
        return read_samples(job, planar=self.PLANAR)

    def reach(self, job: Job) -> float | None:
        """The search radius, for a method that does not heed it by itself."""
        return None

    def explain(self, job: Job, data: SampleData, method: Method, surface: Surface) -> None:
        """Writes the algorithm's own outputs and adds its parts to the report."""

    def tiles(
        self, job: Job, canvas: Canvas, data: SampleData, covariates: Covariates
    ) -> Iterator[Piece]:
        """What the cells stand for: their centres."""
        return pieces(canvas, data.space, covariates)

    def products(self, job: Job) -> list[Product]:
        """The rasters on offer. The first holds the prediction."""
        products = [Product("OUTPUT", [PREDICTION])]
        if self.HAS_ERROR:
            tail = (1 - job.number("CONFIDENCE") / 100) / 2
            products += [
                Product("STD_ERROR", [STD_ERROR], Style("error")),
                Product("LOWER", [Band("lower", Quantile(tail), needs_error=True)]),
                Product("UPPER", [Band("upper", Quantile(1 - tail), needs_error=True)]),
            ]
        return products

    def point_bands(self, products: Sequence[Product], wanted: Sequence[Product]) -> list[Band]:
        """The fields of PREDICTIONS."""
        chosen = [p for p in products if p.output in ("OUTPUT", "STD_ERROR") or p in wanted]
        return [band for product in chosen for band in product.bands]

    def declare(self) -> Iterator[Any]:
        yield from sample_parameters()
        yield from self.method_parameters()
        yield from grid_parameters()
        yield targets_parameter()
        yield from limit_parameters()
        if self.HAS_ERROR:
            yield p.confidence("Of the lower and upper limits.")
        yield from reading_parameters()
        yield p.raster_output("OUTPUT", "Prediction", "The surface, in the unit of the values.")
        if self.HAS_ERROR:
            yield p.raster_output("STD_ERROR", "Standard error", "In the unit of the values.")
            for side in ("lower", "upper"):
                label = f"{side.capitalize()} confidence limit"
                text = f"The {side} end of the prediction interval."
                yield p.raster_output(side.upper(), label, text, by_default=False)
        yield predictions_output()
        yield from self.own_outputs()
        yield p.report_output()
        yield p.number_result("SAMPLES", "Samples used")
        yield from check_parameters(self.HAS_ERROR)

    def execute(self, job: Job) -> None:
        data = self.read(job)
        covariates = Covariates(job, data.space.crs)
        data = covariates.attach(data)
        job.results["SAMPLES"], job.report.subject = len(data.samples), data.subject
        products = self.products(job)
        wanted = [product for product in products if job.wants(product.output)]
        canvas = plan_rasters(job, data, {item.output: len(item.bands) for item in wanted})
        targets = read_targets(job, data.space)
        support, bounds = read_limits(job, data, self.reach(job))
        job.runtime.progress(0.05)

        method = self.method(job, data)
        job.note(f"{method.describe()}.")
        job.report.paragraph(f"{method.describe()}.")
        surface = method.fit(data.samples, job.runtime.part(0.1, 0.2))
        job.runtime.progress(0.2)

        recipe = Recipe(surface, [], support, bounds)
        if canvas:
            metadata = {"METHOD": method.describe(), "FIELD": data.label}
            tiles, runtime = self.tiles(job, canvas, data, covariates), job.runtime.part(0.2, 0.85)
            rasters = write_rasters(job, recipe, wanted, canvas, tiles, metadata, runtime)
            review_rasters(job, rasters, canvas, data)
            if "OUTPUT" in rasters and not rasters["OUTPUT"].is_empty:
                self.check_range(job, data, *rasters["OUTPUT"].limits)
        if targets:
            bands = self.point_bands(products, wanted)
            runtime = job.runtime.part(0.85 if canvas else 0.2, 0.9)
            write_predictions(
                replace(recipe, bands=bands), targets, data.space, covariates, runtime
            )
        self.explain(job, data, method, surface)
        if wants_check(job, data):
            self.validate(job, data, surface)

    def validate(self, job: Job, data: SampleData, surface: Surface) -> None:
        add_leave_one_out(job, data, surface, self.HAS_ERROR, self.REMEDY)

    def check_range(self, job: Job, data: SampleData, low: float, high: float) -> None:
        """Warns if the predictions' range is suspect, or finer than the raster can hold."""
        least, most = data.samples.values.min(), data.samples.values.max()
        spread = most - least
        if spread and (low < least - spread or high > most + spread):
            job.warn(
                f"The surface runs from {low:.4g} to {high:.4g}, far beyond the samples' "
                f"{least:.4g} to {most:.4g}: it overshoots or extrapolates. Consider "
                f"{self.REMEDY}; INSIDE_HULL; or MINIMUM and MAXIMUM."
            )
        if 0 < spread < 1e-4 * max(-least, most) and not job.flag("FLOAT64"):
            job.warn("The values vary too little for the seven digits of Float32. Set FLOAT64.")


def plan_rasters(job: Job, data: SampleData, bands: Mapping[str, int]) -> Canvas | None:
    """The grid around the samples, given each wanted raster's number of ``bands``; if any is."""
    if not bands:
        return None
    canvas = plan_canvas(job, data.xy, data.space.crs)
    check_room(job, canvas.grid, bands)
    return canvas


def targets_parameter() -> Any:
    text = "Returned in order, with their attributes and the prediction."
    return p.source("TARGETS", "Points to predict at", text, optional=True, advanced=True)


def predictions_output() -> Any:
    text = "The points to predict at, with the results as further fields."
    return p.table_output("PREDICTIONS", "Predicted points", text, "geometry", by_default=False)


def review_rasters(
    job: Job, rasters: dict[str, RasterWriter], canvas: Canvas, data: SampleData | None
) -> None:
    """Warns if they are empty, and adds them to the report with the samples on top."""
    if all(raster.is_empty for raster in rasters.values()):
        job.warn("Every cell is NoData. Check EXTENT, MASK, RADIUS and the layers' CRS.")
    if job.wants("REPORT"):
        job.report.heading("Maps")
        xy = transform(data.xy[:2001], data.space.crs, canvas.crs, job) if data else None
        for name, raster in rasters.items():
            caption = job.definition(name).description() + (f": {data.label}" if data else "")
            caption += f", band “{raster.bands[0]}”" * (len(raster.bands) > 1)
            add_map(job.report, caption, raster, canvas.crs, xy)


def limit_parameters() -> Iterator[Any]:
    text = "Places outside the convex hull of the samples become NoData."
    yield p.flag("INSIDE_HULL", "Blank outside the samples' hull", text, advanced=True)
    text = "Places farther than this from every sample become NoData."
    yield p.distance("MAX_DISTANCE", "Blank beyond a distance", text, advanced=True)
    for name, side in (("MINIMUM", "lower"), ("MAXIMUM", "higher")):
        text = f"A {side} prediction is set to this, in the unit of the values."
        yield p.number(name, f"Clamp to a {name.lower()}", text, advanced=True)


def read_limits(
    job: Job, data: SampleData | Surface | None, radius: float | None = None
) -> tuple[Support | None, Bounds | None]:
    hull, reach = job.flag("INSIDE_HULL"), job.optional_number("MAX_DISTANCE")
    if radius is not None:
        reach = radius if reach is None else min(reach, radius)
    support = Support(data.samples, hull, reach) if data and (hull or reach is not None) else None
    low, high = job.optional_number("MINIMUM"), job.optional_number("MAXIMUM")
    if low is None and high is None:
        return support, None
    bounds = Bounds(-math.inf if low is None else low, math.inf if high is None else high)
    job.note(f"Predictions are clamped to between {bounds.minimum:g} and {bounds.maximum:g}.")
    return support, bounds
