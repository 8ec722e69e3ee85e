"""Takes the manual's screenshots. Run it with: scripts/desktop.py scripts/screenshots.py"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

IMAGES = Path(__file__).resolve().parent.parent / "help" / "images"


def save(widget: Any, name: str) -> None:
    IMAGES.mkdir(exist_ok=True)
    widget.grab().save(str(IMAGES / f"{name}.png"), "PNG", 0)


def main(iface: Any) -> Iterator[None]:
    import processing
    from qgis.core import QgsProject
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar, QTreeView
    from qgis.utils import plugins

    window, project = iface.mainWindow(), QgsProject.instance()
    window.setGeometry(0, 0, 1280, 720)
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar"))
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() in ("Layers", "ProcessingToolbox"))
    plugins["terrafit"].actions[0].trigger()
    toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
    tree = toolbox.findChild(QTreeView)
    rows = (tree.model().index(row, 0) for row in range(tree.model().rowCount()))
    ours = next(index for index in rows if index.data() == "TerraFit")
    for index in (ours, tree.model().index(0, 0, ours), tree.model().index(3, 0, ours)):
        tree.expand(index)
    window.resizeDocks([toolbox], [310], 1)
    yield
    tree.scrollTo(ours, tree.ScrollHint.PositionAtTop)

    (samples,) = project.mapLayersByName("Meuse soil samples")
    settings = {"INPUT": samples.id(), "FIELD": "zinc", "MAX_DISTANCE": 220, "TRANSFORM": 1}
    dialog = processing.createAlgorithmDialog("terrafit:ordinarykriging", settings)
    dialog.resize(900, 680)
    dialog.show()
    yield
    save(dialog, "dialog")
    dialog.runButton().click()
    while not project.mapLayersByName("Standard error: zinc"):
        yield
    dialog.close()
    root = project.layerTreeRoot()
    root.findLayer(project.mapLayersByName("Standard error: zinc")[0]).setItemVisibilityChecked(
        False
    )
    root.findGroup("TerraFit sample data").setExpanded(False)
    root.setCustomLayerOrder([samples, *(n for n in root.layerOrder() if n is not samples)])
    root.setHasCustomLayerOrder(True)
    samples.renderer().symbol().setColor(window.palette().base().color())
    iface.messageBar().clearWidgets()
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() in ("Layers", "ProcessingToolbox"))
    iface.mapCanvas().setExtent(samples.extent().buffered(100))
    iface.mapCanvas().refreshAllLayers()
    yield from [None] * 10
    tree.scrollTo(ours, tree.ScrollHint.PositionAtTop)
    save(window, "map")
