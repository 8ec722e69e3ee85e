from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData
from .kriging import KrigingAlgorithm


class SimpleKriging(KrigingAlgorithm):
    """Krigs values whose mean is known, such as residuals or anomalies.

    Far from the samples the surface returns to that mean. The variogram needs a sill. If the mean
    is not really known, ordinary kriging gives the more honest error.
    """

    ID = "simplekriging"
    TITLE = "Simple kriging"
    TAGS = ("kriging", "geostatistics", "interpolate", "surface", "known mean", "residuals")

    def drift_parameters(self) -> Iterator[Any]:
        text = (
            "The mean of the whole field, in the unit of the values, after any transform. "
            "Empty: that of the samples."
        )
        yield p.number("MEAN", "Known mean", text)

    def drift(self, job: Job, data: SampleData) -> tuple[int, float | None]:
        mean = job.optional_number("MEAN")
        if mean is None:
            mean = float(data.samples.values.mean())
            job.note(f"MEAN is empty, so the samples' mean, {mean:.6g}, is taken as known.")
        return 0, mean
