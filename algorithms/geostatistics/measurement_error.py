"""The measurement error of the samples: one for all, or a field."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine import InputError
from ...engine.arrays import Array
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData, read_samples
from ..adapters.table import Table


def error_parameters() -> list[Any]:
    return [
        p.number(
            "MEASUREMENT_ERROR",
            "Measurement error (standard deviation)",
            "In the unit of the values. It is filtered out, and comes on top of the variogram's "
            "nugget. With an error field, it holds where that is empty.",
            minimum=0,
            maximum=1e100,
            advanced=True,
        ),
        p.field(
            "ERROR_FIELD",
            "Measurement error field",
            "Each sample's own standard deviation, in the unit of the values.",
            optional=True,
            advanced=True,
        ),
    ]


def read_uncertain_samples(job: Job, *, keep: bool = False) -> SampleData:
    """The samples, with the variance of their measurement error if one is given."""
    if not (job.given("ERROR_FIELD") or job.optional_number("MEASUREMENT_ERROR")):
        return read_samples(job, keep=keep)
    data = read_samples(job, keep=keep, variances=error_variances)
    job.note("Measurement error is filtered out, so the result does not pass through the samples.")
    return data


def error_variances(table: Table) -> Array:
    """One for each row; NaN for a row to skip."""
    name, constant = table.job.text("ERROR_FIELD"), table.job.optional_number("MEASUREMENT_ERROR")
    if not name:
        return np.full(len(table), (constant or 0.0) ** 2)
    if constant is None:
        errors = table.values(name)
    else:
        errors = table.screen(table.numbers(name), f"“{name}”")
        if missing := np.count_nonzero(np.isnan(errors)):
            table.job.note(f"{missing:,} rows with no number in “{name}” take MEASUREMENT_ERROR.")
        errors = np.where(np.isnan(errors), constant, errors)
    if len(wrong := np.flatnonzero((errors < 0) | (errors > 1e100))):
        raise InputError(
            f"ERROR_FIELD “{name}” holds {errors[wrong[0]]:g} in {table.where(wrong[0])}, which is "
            "no standard deviation. Correct it, or set NODATA."
        )
    return errors**2
