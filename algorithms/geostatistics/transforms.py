"""The parameters of transforms and of measurement error."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine import InputError
from ...engine.arrays import Array
from ...engine.kriging.transforms import MAX_POWER, BoxCox, NormalScores, Transform
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData, read_samples
from ..adapters.table import Table

TRANSFORMS = {"none": "None", "log": "Logarithm", "boxcox": "Box-Cox", "scores": "Normal scores"}


def transform_parameters() -> list[Any]:
    return [
        p.choice(
            "TRANSFORM",
            "Transform",
            "For skewed values. The variogram and a known mean then refer to the transformed "
            "values; all results come back in the original unit.",
            TRANSFORMS,
            advanced=True,
        ),
        p.number(
            "BOXCOX_POWER",
            "Box-Cox power (lambda)",
            "0 is the logarithm, 0.5 like a square root. Empty: fitted, from 0 to 1.",
            minimum=0,
            maximum=MAX_POWER,
            advanced=True,
        ),
        p.number(
            "SHIFT",
            "Shift before the transform",
            "Added before a logarithm or Box-Cox and taken off after, in the unit of the values.",
            advanced=True,
        ),
    ]


def transform_result() -> Any:
    return p.number_result("BOXCOX_POWER", "The Box-Cox power used")


def read_transform(job: Job, values: Array | None) -> Transform | None:
    """``values`` are the samples', if there are any."""
    kind = job.choice("TRANSFORM", TRANSFORMS)
    for name, kinds in {"BOXCOX_POWER": ["boxcox"], "SHIFT": ["log", "boxcox"]}.items():
        if job.given(name) and kind not in kinds:
            raise InputError(f"{name} does not apply to TRANSFORM “{TRANSFORMS[kind]}”. Clear it.")
    power, shift = job.optional_number("BOXCOX_POWER"), job.optional_number("SHIFT") or 0.0
    if kind in ("none", "log"):
        return BoxCox(0.0, shift) if kind == "log" else None
    if power is None:
        if values is None:
            raise InputError("This TRANSFORM is fitted to samples. Set INPUT, or choose another.")
        if kind == "scores":
            return NormalScores(values)
        power = BoxCox.fitted(values, shift).power
    job.results["BOXCOX_POWER"] = power
    return BoxCox(power, shift)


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
