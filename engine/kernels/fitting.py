"""Picks the way to solve a model: whole, blended from patches, or by a local search."""

from __future__ import annotations

from ..runtime import Runtime
from ..surface import Neighborhood, Samples, Surface
from ..surface.neighbors import ALL_SAMPLES
from .blended import BlendedSurface
from .conditioning import warn_of_ridge
from .dense import DenseSurface
from .drift import Drift
from .local import LocalSurface
from .model import KernelModel

#: The most samples in one system. Its matrix then takes 200 MB and about a second to factorise.
DENSE_LIMIT = 5000


def fit_model(
    model: KernelModel,
    samples: Samples,
    neighborhood: Neighborhood = ALL_SAMPLES,
    runtime: Runtime | None = None,
) -> Surface:
    runtime = runtime or Runtime()
    Drift(samples, model.degree).require_independent(len(samples), model.degree_parameter)
    if not neighborhood.takes_all(len(samples)):
        return LocalSurface(model, samples, neighborhood, runtime)
    if len(samples) > DENSE_LIMIT:
        runtime.note(
            f"{len(samples):,} samples are more than the {DENSE_LIMIT:,} of one system, so the "
            "surface is a smooth blend of overlapping local solutions."
        )
        return BlendedSurface(model, samples, runtime)
    surface = DenseSurface(model, samples, runtime)
    if surface.system.ridge:
        warn_of_ridge(runtime, surface.system.ridge)
    return surface
