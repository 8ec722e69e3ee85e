"""A circle's polygons and its table of harmonics."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ....engine.arrays import Array
from ....engine.round_features.fitting import FormFit
from ....engine.round_features.outline import even_angles, ring
from ...layers.sinks import write_table
from ...layers.styles import Style
from ...run.job import Job
from ...spatial.geometry import line_geometry, polygon_geometry
from .features import Feature, Features
from .quantities import label

_FIELDS = ("center_x", "center_y", "radius", "roundness", "coverage")
_COLOURS = {"REFERENCE": "#31688e", "OUTLINE": "#d95f02", "BAND": "#999999"}


def _polygon(feature: Feature, rings: list[Array]) -> Any:
    if not rings:
        return None
    ends = np.cumsum([len(each) for each in rings[:-1]], dtype=int)
    outer, *holes = np.split(feature.on_map(np.vstack(rings)), ends)
    polygon = polygon_geometry(outer)
    for hole in holes:
        line = line_geometry(np.vstack([hole, hole[:1]]))
        polygon.get().addInteriorRing(line.constGet().clone())
    return polygon


def write_polygons(job: Job, features: Features) -> None:
    segments, confidence = job.integer("SEGMENTS"), job.number("CONFIDENCE") / 100

    def reference(fit: FormFit, profile: Any) -> list[Array]:
        return [ring(fit.form, even_angles(segments))]

    def outline(fit: FormFit, profile: Any) -> list[Array]:
        return [] if profile is None else [profile.outline(segments)]

    def band(fit: FormFit, profile: Any) -> list[Array]:
        return [] if profile is None else profile.band(confidence)

    def polygons(rings: Callable[[FormFit, Any], list[Array]]) -> Iterator[Any]:
        for feature, fit in features.fitted:
            yield _polygon(feature, rings(fit, feature.layers.get("OUTLINE")))

    items = [feature for feature, _ in features.fitted]
    columns = {name: [item.values.get(name) for item in items] for name in _FIELDS}
    for name, rings in {"REFERENCE": reference, "OUTLINE": outline, "BAND": band}.items():
        write_table(
            job,
            name,
            features.labelled(items, columns),
            geometries=polygons(rings),
            geometry_type="Polygon",
            crs=features.source.crs,
            aliases={field: label(field, features.unit) for field in _FIELDS},
            style=Style(outline=_COLOURS[name]),
        )


def write_harmonics(job: Job, features: Features) -> None:
    parts = [(f, f.layers["HARMONICS"]) for f, _ in features.fitted if "HARMONICS" in f.layers]
    fields = {"harmonic": "order", **{name: name for name in ("amplitude", "std_error", "azimuth")}}
    columns = {
        field: np.concatenate([getattr(each, name) for _, each in parts] or [np.empty(0)])
        for field, name in fields.items()
    }
    owners = [feature for feature, harmonics in parts for _ in harmonics.order]
    aliases = {
        "harmonic": "Lobes per turn",
        "amplitude": f"Amplitude ({features.unit})",
        "std_error": f"Standard error of the amplitude ({features.unit})",
        "azimuth": "Azimuth of the first crest (°)",
    }
    write_table(job, "HARMONICS", features.labelled(owners, columns), aliases=aliases)
