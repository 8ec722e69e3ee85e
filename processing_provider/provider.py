"""Lists the algorithms for Processing."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms import (
    geostatistics,
    interpolation,
    point_patterns,
    round_features,
    series,
    terrain,
    validation,
)
from ..algorithms.base import ROOT
from ..engine import __version__

GROUPS = (interpolation, geostatistics, validation, point_patterns, terrain, round_features, series)
MODELS = Path(__file__).with_name("models")


class TerraFitProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "terrafit"

    def name(self) -> str:
        return "TerraFit"

    def versionInfo(self) -> str:
        return __version__

    def svgIconPath(self) -> str:
        return str(ROOT / "icons" / "terrafit.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for group in GROUPS:
            for algorithm in group.ALGORITHMS:
                self.addAlgorithm(algorithm())
        for path in sorted(MODELS.glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)
