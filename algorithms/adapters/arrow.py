"""Reads a large point file in columns, through OGR's Arrow stream (GDAL 3.6 and later)."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsWkbTypes

from .gdal_errors import gdal_errors
from .geometry import Vertices, vertices_of
from .table import Table

#: Below this, the feature iterator is quick enough.
LEAST_FEATURES = 1000


def open_layer(source: str, options: list[str] | None = None) -> tuple[Any, Any]:
    """OGR's data set and layer for a QGIS data source. The layer lives as long as the set."""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", source)
    dataset = gdal.OpenEx(parts["path"], gdal.OF_VECTOR, open_options=options or [])
    if dataset is None:
        return None, None
    name, number = parts.get("layerName"), parts.get("layerId")
    return dataset, dataset.GetLayerByName(name) if name else dataset.GetLayer(int(number or 0))


def read_arrow(table: Table, layer: Any, positions: list[int]) -> bool:
    """Fills the table and returns True, or returns False if this way does not suit the layer."""
    if (
        layer.storageType() not in ("GPKG", "ESRI Shapefile", "FlatGeobuf")
        or QgsWkbTypes.flatType(layer.wkbType()) != QgsWkbTypes.Type.Point
        or layer.featureCount() < LEAST_FEATURES
        or any(part in layer.source() for part in ("|geometrytype", "|subset", "/vsi"))
        or not all(table.fields[position].isNumeric() for position in positions)
    ):
        return False
    wanted = {table.names[position]: position for position in positions}
    with gdal_errors(f"{table.parameter} could not be read"):
        _dataset, stored = open_layer(layer.source())
        if not hasattr(stored, "GetArrowStreamAsNumPy"):
            return False
        names = [field.GetName() for field in stored.schema]
        if not set(wanted) <= set(names):
            return False
        stored.SetIgnoredFields([name for name in names if name not in wanted])
        columns: dict[int, list[Any]] = {position: [] for position in positions}
        ids, parts, count = [], [], 0
        for batch in stored.GetArrowStreamAsNumPy(["USE_MASKED_ARRAYS=YES"]):
            table.job.runtime.check()
            # A batch's memory is freed with the next batch, so everything is copied.
            ids.append(np.array(batch[stored.GetFIDColumn() or "OGC_FID"]))
            shapes = np.ma.getdata(batch[stored.GetGeometryColumn() or "wkb_geometry"])
            parts.append(vertices_of(shapes.tolist(), count))
            count += len(shapes)
            for name, position in wanted.items():
                cells = batch[name]
                whole = not np.ma.is_masked(cells)
                columns[position].append(
                    np.array(cells) if whole else cells.astype(float).filled(np.nan)
                )
    row_ids = np.concatenate(ids)
    # Some versions of GDAL lose or repeat rows where the ids have gaps.
    if count != layer.featureCount() or (np.diff(row_ids) <= 0).any():
        return False
    table.columns = {position: np.concatenate(cells) for position, cells in columns.items()}
    table.row_ids, table.vertices = row_ids, Vertices.joined(parts)
    return True
