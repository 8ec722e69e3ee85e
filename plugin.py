"""Adds the provider to QGIS, and takes it out again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .processing_provider.provider import TerraFitProvider


class TerraFitPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: TerraFitProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = TerraFitProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
