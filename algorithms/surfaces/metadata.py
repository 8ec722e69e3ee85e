"""What a surface's rasters record of their making, for other programs and for a map sheet."""

from __future__ import annotations

import numpy as np

from ...engine.surface import Samples
from ..reports.validation_report import gain
from ..spatial.samples import SampleData
from .fitted import Fitted
from .verdict import USELESS


def least_positive(samples: Samples) -> float:
    """The lowest result or detection limit above 0, or else 0. No finer value was measured."""
    tops = samples.values if samples.intervals is None else samples.intervals[:, 1]
    return float(tops[tops > 0].min()) if (tops > 0).any() else 0.0


def surface_metadata(data: SampleData, fitted: Fitted) -> dict[str, str]:
    """RMSE is that of leaving each sample out, if that was done."""
    evidence, values = fitted.evidence, data.samples.values
    tags = {"METHOD": fitted.method.describe(), "FIELD": data.label, "SAMPLES": str(len(values))}
    if least := least_positive(data.samples):
        tags["LEAST_POSITIVE"] = f"{least:.7g}"
    if (nodata := data.table.options.nodata) is not None:
        tags["SAMPLE_NODATA"] = repr(nodata)
    if "VARIOGRAM" in evidence.settings:
        tags["VARIOGRAM"] = evidence.settings["VARIOGRAM"]
    if (check := fitted.left_out_check(data.samples)) and check.known.any():
        tags["RMSE"] = f"{check.scores.rmse:.7g}"
        if np.ptp(values) and gain(check) < USELESS:
            tags["CAUTION"] = "That is no better than using the mean, so the pattern is uncertain."
    return tags
