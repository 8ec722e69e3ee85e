"""Natural neighbour and nearest neighbour interpolation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import triangulation
from ...engine.surface import Method
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData, read_samples
from ..adapters.search import reach_parameters, read_reach
from ..surface import SurfaceAlgorithm
from .triangle_input import read_vertices

METHODS = {"sibson": "Natural neighbour (Sibson)", "nearest": "Nearest neighbour"}


class NaturalNeighbor(SurfaceAlgorithm):
    """Interpolates from the surrounding samples, weighted by the area each gives up to a place.

    It has no settings to tune, copes with uneven sampling, never overshoots, and ends at the
    samples' convex hull. The nearest neighbour gives Thiessen polygons, and suits class codes.
    """

    ID = "naturalneighbor"
    TITLE = "Natural neighbour"
    TAGS = ("natural neighbor", "sibson", "nearest", "voronoi", "thiessen", "interpolate")
    REMEDY = "kriging"

    def method_parameters(self) -> Iterator[Any]:
        text = "Sibson's surface is continuous. The nearest neighbour copies one sample's value."
        yield p.choice("METHOD", "Method", text, METHODS)
        yield from reach_parameters()

    def reach(self, job: Job) -> float | None:
        return read_reach(job)

    def read(self, job: Job) -> SampleData:
        return (
            read_vertices(job) if job.choice("METHOD", METHODS) == "sibson" else read_samples(job)
        )

    def method(self, job: Job, data: SampleData) -> Method:
        if job.choice("METHOD", METHODS) == "nearest":
            return triangulation.NearestNeighbor()
        return triangulation.NaturalNeighbor()
