from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine.idw import InverseDistance
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData
from ..adapters.search import (
    anisotropy_parameters,
    read_anisotropy,
    read_neighborhood,
    search_parameters,
)
from ..surface import SurfaceAlgorithm


class Idw(SurfaceAlgorithm):
    """Interpolates by a mean of the samples in which near ones count more.

    The surface never leaves the range of the samples, and forms a peak or a pit at each. It has
    no standard error; use kriging for that.
    """

    ID = "idw"
    TITLE = "Inverse distance weighting (IDW)"
    TAGS = ("idw", "inverse distance", "shepard", "interpolate", "surface", "grid")
    REMEDY = "a lower POWER"

    def method_parameters(self) -> Iterator[Any]:
        text = (
            "Weights fall with distance to this power. A higher one makes the surface more local."
        )
        yield p.number("POWER", "Power", text, 2, minimum=0)
        yield p.number(
            "SMOOTHING",
            "Smoothing constant",
            "Added to distance^power in each weight, so in that unit. Above 0 the surface no "
            "longer passes through the samples.",
            0,
            minimum=0,
            advanced=True,
        )
        yield from anisotropy_parameters()
        yield from search_parameters()

    def method(self, job: Job, data: SampleData) -> InverseDistance:
        return InverseDistance(
            job.number("POWER"),
            job.optional_number("SMOOTHING") or 0.0,
            read_anisotropy(job),
            read_neighborhood(job),
        )
