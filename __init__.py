"""TerraFit: a QGIS plugin, and under ``engine`` a Python library that needs no QGIS."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. ``qgis_process`` passes None."""
    from .plugin import TerraFitPlugin

    return TerraFitPlugin(iface)
