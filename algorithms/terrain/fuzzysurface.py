from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...engine.fuzzy import FuzzyInverseDistance, FuzzyLagrange
from ...engine.fuzzy.lagrange import MOST_NODES, USUAL_NODES
from ...engine.fuzzy.samples import Part, as_fuzzy
from ...engine.idw import InverseDistance
from ...engine.surface import Method, Surface
from ...engine.surface.gridding import PREDICTION, Band
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.mapping import Product
from ..adapters.samples import SampleData
from ..adapters.search import read_neighborhood, search_parameters
from ..adapters.styles import Style
from ..surface import SurfaceAlgorithm
from .fuzzy_rasters import BANDS, CENTRE_BAND, SURFACE, fuzzy_metadata
from .fuzzy_samples import read_fuzzy_samples, uncertainty_parameters

METHODS = {"idw": "Inverse distance weighting", "lagrange": "Lagrange polynomial"}
NODE_SPACINGS = {"chebyshev": "Closer at the edges (Chebyshev)", "even": "Even"}


class FuzzySurface(SurfaceAlgorithm):
    """Interpolates measurements together with their bounds of uncertainty.

    The raster has the bands lower, centre, upper and width. Any values, and any places, within
    the measurements' bounds give a surface between the lower and the upper band.
    """

    ID = "fuzzysurface"
    TITLE = "Fuzzy surface"
    TAGS = ("fuzzy", "interval", "uncertainty", "idw", "lagrange", "interpolate", "surface", "dem")
    REMEDY = "inverse distance as the METHOD"

    def declare(self) -> Iterator[Any]:
        # Clamped bounds would no longer enclose the surfaces that they stand for.
        return (each for each in super().declare() if each.name() not in ("MINIMUM", "MAXIMUM"))

    def method_parameters(self) -> Iterator[Any]:
        yield from uncertainty_parameters()
        text = "The polynomial passes through a grid of nodes, which get their values by weighting."
        yield p.choice("METHOD", "Method", text, METHODS)
        text = "Weights fall with distance to this power."
        yield p.number("POWER", "Power", text, 2, minimum=0, advanced=True)
        text = "Added to distance^power in each weight, so in that unit. Wälder takes 0.6 m²."
        yield p.number("SMOOTHING", "Smoothing constant", text, 0, minimum=0, advanced=True)
        yield p.integer(
            "NODES",
            "Lagrange nodes along each side",
            f"One more than the polynomial's degree. Empty: {USUAL_NODES}, or the samples "
            "themselves if they form a full grid.",
            minimum=2,
            maximum=MOST_NODES,
            advanced=True,
        )
        text = "Even nodes are the book's, but more than about seven make the polynomial swing."
        yield p.choice("NODE_SPACING", "Spacing of the nodes", text, NODE_SPACINGS, advanced=True)
        yield from search_parameters()

    def own_outputs(self) -> Iterator[Any]:
        text = "Of the Lagrange polynomial, as a fuzzy raster, in value units per unit of distance."
        yield p.raster_output("GRADIENT", "Gradient length", text, by_default=False)
        yield p.number_result("SAMPLE_WIDTH", "Mean width of the samples' bounds")

    def read(self, job: Job) -> SampleData:
        if job.wants("GRADIENT") and not _is_lagrange(job):
            job.warn("GRADIENT needs the Lagrange METHOD. For this surface, use fuzzyterrain.")
        return read_fuzzy_samples(job, planar=_is_lagrange(job))

    def method(self, job: Job, data: SampleData) -> Method:
        power, smoothing = job.number("POWER"), job.number("SMOOTHING")
        weighting = InverseDistance(power, smoothing, neighborhood=read_neighborhood(job))
        if not _is_lagrange(job):
            return FuzzyInverseDistance(weighting)
        evenly = job.choice("NODE_SPACING", NODE_SPACINGS) == "even"
        return FuzzyLagrange(FuzzyInverseDistance(weighting), job.optional_integer("NODES"), evenly)

    def products(self, job: Job) -> list[Product]:
        offered = [("OUTPUT", "fuzzy", SURFACE), ("GRADIENT", "gradient_length", "gradient length")]
        return [
            Product(
                output,
                [Band(band, Part(attribute, band)) for band in BANDS],
                Style(band=CENTRE_BAND),
                fuzzy_metadata(quantity),
            )
            for output, attribute, quantity in offered[: 1 + _is_lagrange(job)]
        ]

    def point_bands(self, products: Sequence[Product], wanted: Sequence[Product]) -> list[Band]:
        bounds = [band for band in products[0].bands if band.name != "centre"]
        gradient = [band for product in products[1:] for band in product.bands]
        return [PREDICTION, *bounds, *(replace(b, name=f"gradient_{b.name}") for b in gradient)]

    def explain(self, job: Job, data: SampleData, method: Method, surface: Surface) -> None:
        width = float(as_fuzzy(data.samples).fuzzy.width.mean())
        job.results["SAMPLE_WIDTH"] = width
        job.report.conclude(f"The samples' bounds lie {width:.4g} apart on average.")


def _is_lagrange(job: Job) -> bool:
    return job.choice("METHOD", METHODS) == "lagrange"
