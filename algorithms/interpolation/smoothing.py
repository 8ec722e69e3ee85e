"""The parameters that splines and radial basis functions share."""

from __future__ import annotations

from typing import Any

from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.search import (
    anisotropy_parameters,
    read_anisotropy,
    read_neighborhood,
    search_parameters,
)


def smoothing_parameters() -> list[Any]:
    return [
        p.number(
            "SMOOTHING",
            "Smoothing",
            "0: the surface passes through the samples. Empty: chosen by cross-validation. It is "
            "added to the diagonal of the kernel matrix, so it is in the kernel's unit.",
            minimum=0,
        ),
        p.criterion(generalized=True),
        *anisotropy_parameters(),
        *search_parameters(),
    ]


def read_smoothing(job: Job) -> dict[str, Any]:
    """Keyword arguments for either method."""
    return {
        "smoothing": job.optional_number("SMOOTHING"),
        "generalized": job.choice("CRITERION", p.CRITERIA),
        "anisotropy": read_anisotropy(job),
        "neighborhood": read_neighborhood(job),
    }
