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
TEXT_PROVIDER = "delimitedtext://"


def unwrap(values: Values, value: Any) -> Any:
    """The layer, id or path inside a source or output definition."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        return values.resolved(value.source)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        return values.resolved(value.sink)
    return values.resolved(value)


def _layers(values: Values, name: str) -> list[Any]:
    """The layers that a parameter names, or their paths if they are not loaded."""
    raw, layers = values.raw(name), []
    for item in raw if isinstance(raw, list) else [raw]:
        item = unwrap(values, item)
        if isinstance(item, str):
            item = QgsProcessingUtils.mapLayerFromString(item, values.context, False) or item
        if item is not None:
            layers.append(item)
    return layers


def layer_sources(values: Values, name: str) -> list[str]:
    """The data sources of the layers that a parameter names."""
    layers = _layers(values, name)
    return [item.source() if isinstance(item, QgsMapLayer) else str(item) for item in layers]


def _address(layer: Any) -> str:
    """A text layer keeps its columns and CRS only if its provider is named."""
    if not isinstance(layer, QgsMapLayer):
        return str(layer)
    return TEXT_PROVIDER * (layer.providerType() == "delimitedtext") + str(layer.source())


def _crs_text(crs: Any) -> str:
    return str(crs.authid() or crs.toWkt())


def _words(values: Values, definition: Any) -> list[str]:
    name = definition.name()
    value = unwrap(values, values.parameters.get(name))
    if value is None or (isinstance(value, (int, float)) and value == definition.defaultValue()):
        return []
    if definition.type() in LAYER_PARAMETERS:
        return list(map(_address, _layers(values, name)))
    if definition.isDestination() and value == "TEMPORARY_OUTPUT":
        return [f"{values.algorithm.name()}_{name.lower()}.{definition.defaultFileExtension()}"]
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
