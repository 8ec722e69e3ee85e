"""Writes tables and vector layers. Every row arrives, or the run fails."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...engine import InputError
from ...engine.arrays import Array
from . import numerals
from .arrow import open_layer
from .compat import make_field
from .gdal_errors import gdal_errors
from .job import Job
from .styles import Style
from .table import Table

Column = Any  # an array or a list, one value per row


def write_table(
    job: Job,
    name: str,
    columns: Mapping[str, Column],
    *,
    geometries: Iterable[Any] | None = None,
    geometry_type: Any = "Point",
    crs: Any = None,
    base: Table | None = None,
    rows: Sequence[int] | Array | None = None,
    aliases: Mapping[str, str] | None = None,
    style: Style | None = None,
) -> None:
    """Writes an output if it is wanted. NaN, NaT and None become NULL.

    ``geometry_type`` is a name such as "PolygonZ", or QGIS's own type. ``base`` is a table
    read with ``keep``; the attributes of its ``rows``, by default all, come first.
    """
    if not job.wants(name):
        return
    fields, cells = _schema(job, name, columns, base, rows)
    kind = QgsWkbTypes.parseType(geometry_type) if isinstance(geometry_type, str) else geometry_type
    kind = QgsWkbTypes.Type.NoGeometry if geometries is None else kind
    crs = QgsCoordinateReferenceSystem() if crs is None else crs
    style = _completed(style or Style(), columns, aliases or {})
    if job.outputs.is_file(name):
        path = job.outputs.stage(name, style)
        _write_file(job, name, path, fields, cells, geometries, kind, crs)
        return

    def write() -> str:
        sink, layer = job.algorithm.parameterAsSink(
            job.parameters, name, job.context, fields, kind, crs
        )
        _add(job, name, sink, _features(fields, cells, geometries))
        return str(layer)

    job.outputs.defer(name, write, style)


def _completed(style: Style, columns: Mapping[str, Column], aliases: Mapping[str, str]) -> Style:
    readable = {name: name.replace("_", " ").capitalize() for name in columns if len(name) > 2}
    style = replace(style, aliases={**readable, **aliases})
    if style.column in columns and not style.classes and not style.limits:
        values = np.asarray(columns[style.column], dtype=float)
        if len(known := values[np.isfinite(values)]):
            style.limits = float(known.min()), float(known.max())
    return style


def _plain(column: Column) -> list[Any]:
    """Python values, since QGIS drops a row that holds a NumPy scalar."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        days = column.astype("datetime64[D]")
        whole_days = ((days == column) | np.isnat(column)).all()
        return list((days if whole_days else column.astype("datetime64[ms]")).tolist())
    cells = column.tolist() if isinstance(column, np.ndarray) else column
    cells = (cell.item() if isinstance(cell, np.generic) else cell for cell in cells)
    return [None if isinstance(c, float) and not math.isfinite(c) else c for c in cells]


def _kind(column: Column, cells: list[Any]) -> str:
    types = set(map(type, cells)) - {type(None)}
    if not types:
        code = column.dtype.kind if isinstance(column, np.ndarray) else "f"
        return {"f": "real", "i": "integer", "b": "boolean", "M": "date"}.get(code, "text")
    kinds: dict[str, set[type]] = {
        "boolean": {bool},
        "integer": {int},
        "real": {int, float},
        "date": {date},
        "datetime": {date, datetime},
    }
    return next((kind for kind, allowed in kinds.items() if types <= allowed), "text")


def _to_qt(cell: Any) -> Any:
    if not isinstance(cell, date):
        return cell
    day = QDate(cell.year, cell.month, cell.day)
    if not isinstance(cell, datetime):
        return day
    # As UTC, in which every clock time exists once.
    clock = QTime(cell.hour, cell.minute, cell.second, cell.microsecond // 1000)
    return QDateTime(day, clock, Qt.TimeSpec.UTC)


def _schema(
    job: Job, name: str, columns: Mapping[str, Column], base: Table | None, rows: Any
) -> tuple[Any, list[list[Any]]]:
    entries: list[tuple[str, Column, Any]] = []
    if base is not None:
        for position, title in enumerate(base.names):
            column = base.column(position)
            column = column if rows is None else [column[row] for row in rows]
            entries.append((title, column, base.fields[position] if base.fields else None))
    entries += [(title, column, None) for title, column in columns.items()]
    fields, all_cells, taken = QgsFields(), [], set()
    for title, column, original in entries:
        cells = _plain(column)
        options = itertools.chain([title], (f"{title}_{n}" for n in itertools.count(2)))
        unique = next(option for option in options if option.casefold() not in taken)
        taken.add(unique.casefold())
        if unique != title:
            job.warn(f"{name} already has a field “{title}”, so the next is “{unique}”.")
        kind = _kind(column, cells)
        field = make_field(unique, kind) if original is None else QgsField(original)
        field.setName(unique)
        fields.append(field)
        if kind == "text" and original is None:
            cells = [cell if cell is None else str(cell) for cell in cells]
        all_cells.append(list(map(_to_qt, cells)) if kind.startswith("date") else cells)
    return fields, all_cells


def _features(fields: Any, cells: list[list[Any]], geometries: Any) -> Iterator[Any]:
    shapes = itertools.repeat(None) if geometries is None else geometries
    for shape, *attributes in zip(shapes, *cells):
        feature = QgsFeature(fields)
        feature.setAttributes(attributes)
        if shape is not None:
            feature.setGeometry(shape)
        yield feature


def _add(job: Job, name: str, sink: Any, features: Iterator[Any]) -> int:
    count = 0
    while batch := list(itertools.islice(features, 2000)):
        job.runtime.check()
        if not sink.addFeatures(batch):
            raise InputError(f"{name} could not be written: {sink.lastError()}")
        count += len(batch)
    return count


def _inert(cell: Any, driver: str) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks text."""
    starts = {"CSV": ("=", "+", "-", "@", "\t", "\r"), "ODS": ("of:=",)}.get(driver, ())
    if isinstance(cell, str) and cell.lstrip(" ").startswith(starts):
        return cell if cell == "-" or numerals.readings(cell) else f"'{cell}"
    return cell


def _layer_options(driver: str, fields: Any, kind: Any) -> list[str]:
    names = {name.casefold() for name in fields.names()}
    if driver == "CSV" and kind != QgsWkbTypes.Type.NoGeometry:
        if QgsWkbTypes.flatType(kind) != QgsWkbTypes.Type.Point:
            return ["GEOMETRY=AS_WKT"]
        axes = "XYZ" if QgsWkbTypes.hasZ(kind) else "XY"
        return [] if names & {"x", "y"} else [f"GEOMETRY=AS_{axes}"]
    if driver != "GPKG":
        return []
    # A user's own fid or geom field is plain data.
    spare = {
        option: next(n for n in (usual + "_" * k for k in itertools.count()) if n not in names)
        for option, usual in (("FID", "fid"), ("GEOMETRY_NAME", "geom"))
    }
    return [f"{option}={column}" for option, column in spare.items()]


def _write_file(
    job: Job,
    name: str,
    path: Path,
    fields: Any,
    cells: list[list[Any]],
    geometries: Any,
    kind: Any,
    crs: Any,
) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver = QgsVectorFileWriter.driverForExtension(path.suffix.lower())
    if not driver:
        raise InputError(f"{name} cannot be written as “{path.suffix}”. Use .gpkg or .csv.")
    if path.suffix.lower() == ".shp" and geometries is None:
        raise InputError(f"{name} has no geometry, so it cannot be a shapefile. Use .gpkg or .csv.")
    options.fileEncoding, options.layerOptions = "UTF-8", _layer_options(driver, fields, kind)
    if driver in ("CSV", "ODS"):
        cells = [[_inert(cell, driver) for cell in column] for column in cells]
        for position, title in enumerate(fields.names()):
            fields.rename(position, _inert(title, driver))
    context = job.context.transformContext()
    writer = QgsVectorFileWriter.create(str(path), fields, kind, crs, context, options)
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise InputError(f"{name} could not be written: {writer.errorMessage()}")
        count = _add(job, name, writer, _features(fields, cells, geometries))
    finally:
        del writer
    _verify(name, path, driver, count)


def _verify(name: str, path: Path, driver: str, count: int) -> None:
    """Some drivers say nothing when the disk fills as they close."""
    if driver == "CSV":
        with path.open("rb") as file:
            lines = [line.endswith(b"\n") for line in file]
        complete = len(lines) > count and lines[-1]
    else:
        with gdal_errors(f"{name} could not be written"):
            _dataset, layer = open_layer(str(path))
            complete = count == 0 or (layer is not None and layer.GetFeatureCount() >= count)
    if not complete:
        raise InputError(f"{name} could not be written in full. Is the disk full?")
