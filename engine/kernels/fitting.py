"""Picks the way to solve a model: whole, blended from patches, or by a local search."""

from __future__ import annotations

from ..runtime import Runtime
from ..surface import Neighborhood, Samples
from ..surface.neighbors import ALL_SAMPLES
from .blended import BlendedSurface
from .conditioning import warn_of_ridge
from .dense import DenseSurface
from .drift import Drift
from .local import LocalSurface
from .model import KernelModel
from .surface import KernelSurface

#: The most samples in one system. Its matrix then takes 200 MB and about a second to factorise.
DENSE_LIMIT = 5000


def fit_model(
    model: KernelModel,
    samples: Samples,
    neighborhood: Neighborhood = ALL_SAMPLES,
    runtime: Runtime | None = None,
    dense_limit: int | None = None,
) -> KernelSurface:
    runtime = runtime or Runtime()
    Drift(samples, model.degree).require_independent(len(samples), model.degree_parameter)
    if not neighborhood.takes_all(len(samples)):
        return LocalSurface(model, samples, neighborhood, runtime)
    limit = min(dense_limit or DENSE_LIMIT, DENSE_LIMIT)
    if len(samples) > limit:
        note_blend(runtime, len(samples), limit)
        return BlendedSurface(model, samples, runtime)
    surface = DenseSurface(model, samples, runtime)
    if surface.system.ridge:
        warn_of_ridge(runtime, surface.system.ridge)
    return surface


def note_blend(runtime: Runtime, count: int, limit: int) -> None:
    runtime.note(
        f"{count:,} samples are more than the {limit:,} of one system, so the surface is a "
        "smooth blend of overlapping local solutions."
    )
