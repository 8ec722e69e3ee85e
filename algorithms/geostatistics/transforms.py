"""The parameters of the transforms of skewed values."""

from __future__ import annotations

from typing import Any

from ...engine import InputError
from ...engine.arrays import Array
from ...engine.kriging.transforms import MAX_POWER, BoxCox, NormalScores, Transform
from ..adapters import parameters as p
from ..adapters.job import Job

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
