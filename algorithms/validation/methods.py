"""The methods that can be cross-validated, set up by their own algorithms' code."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...engine import triangulation
from ...engine.kriging import KrigingVariant
from ...engine.surface import Method
from ...engine.validation.yardsticks import Mean
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData
from ..geostatistics import OrdinaryKriging, SimpleKriging, UniversalKriging
from ..geostatistics.blocks import block_parameters
from ..interpolation import Idw, Rbf, Spline, TrendSurfaceAlgorithm
from ..surface import SurfaceAlgorithm

_ALGORITHMS: dict[str, type[SurfaceAlgorithm]] = {
    "Ordinary kriging": OrdinaryKriging,
    "Simple kriging": SimpleKriging,
    "Universal kriging": UniversalKriging,
    "Inverse distance": Idw,
    "Spline": Spline,
    "Radial basis functions": Rbf,
    "Trend surface": TrendSurfaceAlgorithm,
}
_PLAIN: dict[str, Method] = {
    "TIN, linear": triangulation.Tin(),
    "TIN, smooth": triangulation.Tin(smooth=True),
    "Natural neighbour": triangulation.NaturalNeighbor(),
    "Nearest neighbour": triangulation.NearestNeighbor(),
    "Mean": Mean(),
}
#: Models store positions in this list, so a new method goes at its very end.
METHODS = {title: title for title in (*_ALGORITHMS, *_PLAIN)}


def _shared() -> list[Any]:
    """Those that mean something else for each method."""
    return [
        p.number(
            "SMOOTHING",
            "Smoothing",
            "For a spline or RBF, 0 is exact and empty is cross-validated. For inverse distance "
            "it is the smoothing constant.",
            minimum=0,
        ),
        p.integer(
            "DRIFT_DEGREE",
            "Degree of the drift",
            "For universal kriging and RBF. Empty: as in those algorithms.",
            minimum=-1,
        ),
    ]


def setting_parameters() -> Iterator[Any]:
    """The settings of all the methods, each name once; all but the variogram are folded away."""
    seen = {definition.name() for definition in block_parameters()}
    seen |= {"PROBABILITIES", "THRESHOLDS", "FIXED_POINTS", "FIXED_FIELD"}
    own = {definition.name(): definition for definition in _shared()}
    for algorithm in _ALGORITHMS.values():
        for definition in algorithm().method_parameters():
            if (name := definition.name()) not in seen:
                seen.add(name)
                definition = own.get(name, definition)
                yield p.described(definition, definition.help(), advanced=name != "VARIOGRAM")


def settings_of(title: str) -> set[str]:
    algorithm = _ALGORITHMS.get(title)
    return {d.name() for d in algorithm().method_parameters()} if algorithm else set()


def warn_of_unused(job: Job, title: str) -> None:
    used = settings_of(title)
    for definition in setting_parameters():
        name, default = definition.name(), definition.defaultValue()
        changed = job.given(name) and job.text(name).lower() not in _spellings(default)
        if changed and name not in used:
            job.warn(f"{name} has no effect on the METHOD “{title}”.")


def _spellings(default: Any) -> set[str]:
    return set() if default is None else {str(default).lower(), str(float(default))}


def read_method(job: Job, title: str, data: SampleData) -> Method:
    """What the user left open is tuned here, once, on all the samples."""
    if title in _PLAIN:
        return _PLAIN[title]
    method = _ALGORITHMS[title]().method(job, data)
    if isinstance(method, KrigingVariant):
        job.results["VARIOGRAM"] = str(method.kriging.variogram)
        # Here BLOCK_SIZE is the side of the withheld blocks; the samples in them are points.
        return replace(method, block_size=None)
    return method
