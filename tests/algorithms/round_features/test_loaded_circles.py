from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject
from qgis.PyQt.QtCore import Qt

from harness import run
from reference import DATA


def loaded(name):
    wish = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    results = run("fitcircle", INPUT=DATA / "bearing.csv", **{name: wish})
    layer = results.context.getMapLayer(results[name])
    styler = results.context.layerToLoadOnCompletionDetails(results[name]).postProcessor()
    styler.postProcessLayer(layer, results.context, None)
    return results.context.takeResultLayer(results[name])


def test_a_temporary_layer_of_a_table_without_a_crs_has_none():
    assert not loaded("RESIDUALS").crs().isValid()


def test_the_reference_circle_hides_nothing():
    layer = loaded("REFERENCE")
    assert layer.renderer().symbol().symbolLayer(0).brushStyle() == Qt.BrushStyle.NoBrush


def test_a_single_circle_gets_no_legend_of_empty_classes():
    layer = loaded("OUTPUT")
    assert layer.renderer().type() == "singleSymbol"
