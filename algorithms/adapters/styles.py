"""How results look when QGIS loads them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
)
from qgis.PyQt.QtGui import QColor

#: Viridis for values, magma reversed for errors, blue to red for signed departures.
RAMPS = {
    "value": ("#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#fde725"),
    "error": ("#fcfdbf", "#feaf77", "#f1605d", "#b73779", "#721f81", "#2c115f", "#000004"),
    "residual": ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b"),
}


@dataclass
class Style:
    """A ``ramp`` over ``limits``, or ``classes`` of value to colour; by a band or a field."""

    ramp: str = "value"
    column: str = ""
    band: int = 1
    classes: Mapping[Any, str] | None = None
    limits: tuple[float, float] | None = None
    aliases: dict[str, str] = field(default_factory=dict)
    #: Of a line layer, in millimetres.
    line_width: float | None = None
    #: Draws polygons as outlines of this colour, so that they hide nothing.
    outline: str = ""

    def span(self) -> tuple[float, float]:
        low, high = self.limits or (0.0, 1.0)
        if self.ramp == "residual":
            high = max(abs(low), abs(high)) or 1.0
            return -high, high
        return low, high if high > low else low + 1.0

    def apply(self, layer: Any) -> None:
        if isinstance(layer, QgsRasterLayer):
            layer.setRenderer(self._raster_renderer(layer))
        else:
            for name, alias in self.aliases.items():
                layer.setFieldAlias(layer.fields().lookupField(name), alias)
            if layer.isSpatial() and self.outline:
                look = {"style": "no", "outline_color": self.outline, "outline_width": "0.5"}
                layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))
            elif layer.isSpatial() and layer.fields().lookupField(self.column) >= 0:
                layer.setRenderer(self._vector_renderer(layer))
        layer.triggerRepaint()

    def _raster_renderer(self, layer: Any) -> Any:
        (low, high), colours = self.span(), RAMPS[self.ramp]
        stops = [low + (high - low) * n / (len(colours) - 1) for n in range(len(colours))]
        digits, ramp = _digits(low, high), QgsColorRampShader(low, high)
        ramp.setColorRampItemList(
            [
                QgsColorRampShader.ColorRampItem(stop, QColor(colour), f"{stop:.{digits}g}")
                for stop, colour in zip(stops, colours)
            ]
        )
        ramp.setSourceColorRamp(ramp.createColorRamp())
        legend = QgsColorRampLegendNodeSettings()
        legend.setMinimumLabel(f"{low:.{digits}g}")
        legend.setMaximumLabel(f"{high:.{digits}g}")
        ramp.setLegendSettings(legend)
        shader = QgsRasterShader(low, high)
        shader.setRasterShaderFunction(ramp)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), self.band)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        renderer.setShader(shader)
        return renderer

    def _vector_renderer(self, layer: Any) -> Any:
        def symbol(colour: str) -> Any:
            made = QgsSymbol.defaultSymbol(layer.geometryType())
            made.setColor(QColor(colour))
            if self.line_width:
                made.setWidth(self.line_width)
            return made

        column = QgsExpression.quotedColumnRef(self.column)
        if self.classes:
            categories = [
                QgsRendererCategory(value, symbol(colour), str(value))
                for value, colour in self.classes.items()
            ]
            return QgsCategorizedSymbolRenderer(column, categories)
        (low, high), colours = self.span(), RAMPS[self.ramp]
        digits = _digits(low, high)
        if self.limits and self.limits[0] == self.limits[1]:
            return QgsSingleSymbolRenderer(symbol(colours[len(colours) // 2]))
        edges = [low + (high - low) * n / len(colours) for n in range(len(colours))] + [high]
        ranges = [
            QgsRendererRange(start, end, symbol(colour), f"{start:.{digits}g} to {end:.{digits}g}")
            for start, end, colour in zip(edges, edges[1:], colours)
        ]
        return QgsGraduatedSymbolRenderer(column, ranges)


def _digits(low: float, high: float) -> int:
    """Enough to tell the ends of a legend apart, and to spare everyday sizes an exponent."""
    size = max(abs(low), abs(high))
    whole = math.floor(math.log10(size)) + 1 if size < 1e9 else 0
    return max(3 + math.floor(math.log10(max(size / (high - low), 1))), whole)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, hidden: bool) -> None:
        super().__init__()
        self._style, self._hidden = style, hidden

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._style.apply(layer)
        if self._hidden and (node := context.project().layerTreeRoot().findLayer(layer.id())):
            node.setItemVisibilityChecked(False)


# QGIS calls a post-processor's Python methods only while Python holds a reference to it.
_stylers: dict[str, _Styler] = {}


def style_on_load(
    context: Any, layer: str, style: Style, title: str, field: str, behind: bool
) -> None:
    """A layer that would be named by its output's ``title`` alone also gets the ``field``.

    One ``behind`` must not cover the main result. Before 3.32 QGIS stacks results in no set
    order, so there it loads switched off.
    """
    if context.willLoadLayerOnCompletion(layer):
        details = context.layerToLoadOnCompletionDetails(layer)
        if can_sort := hasattr(details, "layerSortKey"):
            details.layerSortKey = 0 if behind else 1
        _stylers[layer] = _Styler(style, behind and not can_sort)
        details.setPostProcessor(_stylers[layer])
        if field and details.name == title:
            details.name = f"{title}: {field}"
