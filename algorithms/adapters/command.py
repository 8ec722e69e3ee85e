"""The ``qgis_process`` command that repeats a run."""

from __future__ import annotations

import os
import shlex
import subprocess  # nosec B404 # only for its Windows quoting rules
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsRectangle,
)

from .values import Values

LAYER_PARAMETERS = ("source", "raster", "vector", "multilayer")


def unwrap(values: Values, value: Any) -> Any:
    """The layer, id or path inside a source or output definition."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        return values.resolved(value.source)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        return values.resolved(value.sink)
    return values.resolved(value)


def layer_sources(values: Values, name: str) -> list[str]:
    """The data sources of the layers that a parameter names."""
    raw, sources = values.raw(name), []
    for item in raw if isinstance(raw, list) else [raw]:
        item = unwrap(values, item)
        if isinstance(item, str):
            item = QgsProcessingUtils.mapLayerFromString(item, values.context, False) or item
        if item is not None:
            sources.append(item.source() if isinstance(item, QgsMapLayer) else str(item))
    return sources


def _crs_text(crs: Any) -> str:
    return str(crs.authid() or crs.toWkt())


def _words(values: Values, definition: Any) -> list[str]:
    name = definition.name()
    value = unwrap(values, values.parameters.get(name))
    if value is None or (isinstance(value, (int, float)) and value == definition.defaultValue()):
        return []
    if definition.type() in LAYER_PARAMETERS:
        return layer_sources(values, name)
    if isinstance(value, QgsCoordinateReferenceSystem):
        return [_crs_text(value)] if value.isValid() else []
    if isinstance(value, QgsRectangle):
        text = f"{value.xMinimum()},{value.xMaximum()},{value.yMinimum()},{value.yMaximum()}"
        return [f"{text} [{_crs_text(value.crs())}]" if hasattr(value, "crs") else text]
    if isinstance(value, QgsMapLayer):
        return [value.source()]
    if isinstance(value, list):
        return [("," if definition.type() == "enum" else ";").join(map(str, value))]
    return [str(value).lower() if isinstance(value, bool) else str(value)]


def command_line(values: Values) -> str:
    words = ["qgis_process", "run", f"terrafit:{values.algorithm.name()}", "--"]
    for definition in values.algorithm.parameterDefinitions():
        words += [f"{definition.name()}={word}" for word in _words(values, definition)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
