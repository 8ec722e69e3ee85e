"""The grid of a raster output, from EXTENT, PIXEL_SIZE, TARGET_CRS, TEMPLATE and MASK."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine import InputError
from ...engine.arrays import Array
from ...engine.surface import Grid
from ...engine.surface.grid import Extent, round_size
from . import parameters as p
from .crs import crs_name, differ, extent_of, known_crs, transform, transform_extent, unit_of
from .job import Job
from .mask import Mask, read_mask
from .raster_reader import open_raster
from .raster_writer import precision_parameter

MAX_CELLS = 10**10
#: The default pixel size gives at most this many cells along the longer side.
DEFAULT_CELLS = 500


def grid_parameters(when_empty: str = "") -> list[Any]:
    """``when_empty`` describes a default pixel size other than the usual one."""
    usual = f"a round size that gives up to {DEFAULT_CELLS} cells along the longer side"
    return [
        p.number(
            "PIXEL_SIZE",
            "Pixel size (units of the output CRS)",
            "In the units of the output CRS, so in degrees for longitude/latitude. Empty: "
            f"{when_empty or usual}.",
            minimum=0,
        ),
        p.extent("EXTENT", "Extent", "Empty: that of the template, else the mask, else the data."),
        p.source(
            "MASK",
            "Mask",
            "Polygons. A cell whose centre lies outside them is NoData.",
            "polygon",
            optional=True,
        ),
        p.crs("TARGET_CRS", "Output CRS", "Empty: that of the template, else of the input."),
        p.raster(
            "TEMPLATE",
            "Raster to align with",
            "Gives its CRS, pixel size, cell edges and extent, unless those are set.",
            optional=True,
            advanced=True,
        ),
        precision_parameter(),
        p.scheduler(),
    ]


@dataclass(frozen=True)
class Canvas:
    grid: Grid
    crs: Any
    mask: Mask | None = None

    def describe(self) -> str:
        grid = self.grid
        return (
            f"{grid.columns:,} x {grid.rows:,} cells of {grid.pixel_width:g} "
            f"{unit_of(self.crs)} in {crs_name(self.crs)}"
        )


def plan_canvas(job: Job, xy: Array | None, crs: Any, cells: float | None = None) -> Canvas:
    """``xy``, in ``crs``, are the data that the defaults follow, if there are any.

    With ``cells``, the default pixel size puts that many along the data's longer side.
    """
    template = open_raster(job, "TEMPLATE") if job.given("TEMPLATE") else None
    target = job.crs("TARGET_CRS")
    if target is not None and not crs.isValid():
        raise InputError(
            "TARGET_CRS is set, but the input has no CRS to start from. Set INPUT_CRS."
        )
    if target is None:
        target = template.crs if template and template.crs.isValid() else crs
    pixel, pattern = job.optional_number("PIXEL_SIZE"), None
    if pixel == 0:
        raise InputError(
            "PIXEL_SIZE must be above 0. Leave it empty for a size that fits the data."
        )
    if template and not differ(template.crs, target):
        pattern = template.grid
    elif template:
        job.warn(
            "TEMPLATE is not in TARGET_CRS, so it gives the extent but cannot align the cells."
        )
    data = None if xy is None else _data_extent(job, xy, crs, target)
    mask = None
    if job.given("EXTENT"):
        extent = _given_extent(job, target)
    elif template:
        extent = _moved(job, template.grid.extent, template.crs, target, "TEMPLATE")
    elif job.given("MASK"):
        mask = read_mask(job, "MASK", target, crs)
        extent = mask.extent
    elif data:
        left, bottom, right, top = extent = _with_area(data)
        if target.isGeographic() and data[1] >= -90 and data[3] <= 90:
            extent = left, max(bottom, -90), right, min(top, 90)
    else:
        raise InputError("Without INPUT, the raster needs an EXTENT, a TEMPLATE or a MASK.")
    longer = max(extent[2] - extent[0], extent[3] - extent[1])
    if pixel and pixel > longer and target.isGeographic():
        raise InputError(
            f"PIXEL_SIZE {pixel:g} is in degrees, as the output is in {crs_name(target)}, and the "
            f"extent is only {longer:.3g}° across. Use about {round_size(longer / DEFAULT_CELLS):g}"
            ", or set TARGET_CRS to a projected CRS for a size in metres."
        )
    if pattern:
        pattern = replace(pattern, pixel_width=pixel, pixel_height=pixel) if pixel else pattern
        grid = pattern.aligned(extent)
    else:
        if data and cells and not pixel:
            pixel = max(data[2] - data[0], data[3] - data[1]) / cells
        grid = Grid.covering(extent, pixel or round_size(longer / DEFAULT_CELLS))
    check_size(Canvas(grid, target))
    if job.given("MASK") and not mask:
        mask = read_mask(job, "MASK", target, crs, grid.extent)
    canvas = Canvas(grid, target, mask)
    if target.isGeographic() and (extent[1] > 80 or extent[3] < -80):
        job.warn("Cells in degrees are slivers this near a pole. Consider a polar TARGET_CRS.")
    if data and not _overlap(data, grid.extent, target.isGeographic()):
        job.warn("No input point lies in the output's extent. Check EXTENT and the layers' CRS.")
    job.note(f"The grid has {canvas.describe()}.")
    return canvas


def check_size(canvas: Canvas) -> None:
    grid = canvas.grid
    if grid.cells > MAX_CELLS or max(grid.shape) >= 2**31:
        workable = round_size(grid.pixel_width * max(grid.shape) / 5000)
        count = f"{grid.cells:,}" if grid.cells < 10**24 else f"over 1e{len(str(grid.cells)) - 1}"
        raise InputError(
            f"PIXEL_SIZE {grid.pixel_width:g} gives {count} cells, and the limit is "
            f"{MAX_CELLS:,}. The size is in {unit_of(canvas.crs)}; {workable:g} would work."
        )


def _overlap(first: Extent, second: Extent, wraps: bool) -> bool:
    across = any(
        first[0] + turn <= second[2] and second[0] <= first[2] + turn
        for turn in ((-360, 0, 360) if wraps else (0,))
    )
    return across and first[1] <= second[3] and second[1] <= first[3]


def _with_area(extent: Extent) -> Extent:
    """Widens the box of one point, or of points on a line along an axis."""
    left, bottom, right, top = extent
    margin = max(right - left, top - bottom) / 10 or 0.5
    across, along = (margin * (side < margin / 10_000) for side in (right - left, top - bottom))
    return left - across, bottom - along, right + across, top + along


def _moved(job: Job, extent: Extent, source: Any, target: Any, what: str) -> Extent:
    if moved := transform_extent(extent, source, target, job):
        return moved
    raise InputError(f"{what} lies outside what {crs_name(target)} can show. Check its CRS.")


def _data_extent(job: Job, xy: Array, source: Any, target: Any) -> Extent:
    moved = transform(xy, source, target, job)
    if np.isnan(moved).all():
        raise InputError(f"The input lies outside what {crs_name(target)} can show. Check its CRS.")
    return extent_of(moved, target)


def _given_extent(job: Job, target: Any) -> Extent:
    """An extent that names no CRS is in the output's."""
    value, arguments = job.raw("EXTENT"), (job.parameters, "EXTENT", job.context)
    own = QgsCoordinateReferenceSystem()
    written = re.fullmatch(r"([-+\d.eE,\s]+?)\s*(?:\[(.*)\])?\s*", str(value), re.DOTALL)
    if isinstance(value, str) and written:
        # Read here, since QGIS would swap the sides of an extent that crosses 180°.
        try:
            left, right, bottom, top = map(float, written[1].split(","))
        except ValueError:
            left = right = bottom = top = math.nan
        if written[2]:
            own = QgsCoordinateReferenceSystem(written[2])
            if not own.isValid():
                raise InputError(f"EXTENT names the unknown CRS “{written[2]}”.")
        if left > 0 > right and (own if own.isValid() else target).isGeographic():
            right += 360
    else:
        box = job.algorithm.parameterAsExtent(*arguments)
        left, right, bottom, top = box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()
        if isinstance(value, str) or hasattr(value, "crs"):
            own = known_crs(job.algorithm.parameterAsExtentCrs(*arguments))
    if not (0 < right - left < math.inf and 0 < top - bottom < math.inf):
        raise InputError(f"EXTENT “{value}” has no area. Write it as xmin,xmax,ymin,ymax [CRS].")
    return _moved(job, (left, bottom, right, top), own, target, "EXTENT")
