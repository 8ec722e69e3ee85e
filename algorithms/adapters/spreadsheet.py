"""Reads a sheet's cells as they stand, so that its header is found as in a text file."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from osgeo import gdal, ogr

from ...engine import InputError, Runtime
from .arrow import open_layer
from .destinations import source_file
from .gdal_errors import gdal_errors
from .headers import find_header, is_blank
from .textfile import Sheet, make_sheet

SPREADSHEETS = (".xlsx", ".xlsm", ".ods", ".xls")

_HEADER_OPTIONS = ("OGR_XLSX_HEADERS", "OGR_ODS_HEADERS", "OGR_XLS_HEADERS")


def _cell(feature: Any, position: int) -> Any:
    if not feature.IsFieldSetAndNotNull(position):
        return None
    if feature.GetFieldType(position) in (ogr.OFTDate, ogr.OFTDateTime):
        *parts, second, _ = feature.GetFieldAsDateTime(position)
        return datetime(*parts) + timedelta(seconds=second)
    return feature.GetField(position)


def read_spreadsheet(source: str, hints: Collection[str], runtime: Runtime) -> Sheet:
    name, rows = source_file(source).name, []
    for option in _HEADER_OPTIONS:
        gdal.SetThreadLocalConfigOption(option, "DISABLE")
    try:
        with gdal_errors(f"{name} could not be read"):
            dataset, layer = open_layer(source)
            if layer is None:
                raise InputError(f"{name} could not be opened as a spreadsheet.")
            if dataset.GetLayerCount() > 1:
                runtime.note(f"Of the sheets of {name}, “{layer.GetName()}” was read.")
            for feature in layer:
                runtime.check()
                row = [_cell(feature, n) for n in range(feature.GetFieldCount())]
                if not all(map(is_blank, row)):
                    rows.append((feature.GetFID(), row))
    finally:
        for option in _HEADER_OPTIONS:
            gdal.SetThreadLocalConfigOption(option, None)
    return make_sheet(
        rows, find_header([r for _, r in rows], hints) if rows else None, name, runtime
    )
