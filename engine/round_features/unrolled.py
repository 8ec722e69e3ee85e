"""The deviation of 3D forms laid flat, side by side on one grid.

A panel's x is the length along the form around its axis. Its y is a cylinder's height from the
centre, or the length along a sphere's meridian or around a torus's tube.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Grid
from ..surface.grid import Tile, round_size, whole_cells
from .coverage import Coverage
from .deviation import Deviation
from .fitting import FormFit

MAX_CELLS = 10**8

#: The default pixel size gives between these many cells, by the number of points.
_FEWEST, _MOST = 40_000, 250_000
_GAP = 2


@dataclass(frozen=True)
class Panel:
    """A fit's ``columns`` of the grid from ``column``; its angle 0 lies at x = ``origin``."""

    column: int
    columns: int
    origin: float


def layout(fits: Sequence[FormFit], pixel: float | None = None) -> tuple[Grid, list[Panel]]:
    """By default, the first panel is a whole number of cells wide, so that it wraps exactly."""
    boxes = []
    for fit in fits:
        coverage = Coverage.of(fit.form, fit.coordinates())
        boxes.append([coverage.low * fit.form.scales, coverage.high * fit.form.scales])
    low, high = np.swapaxes(boxes, 0, 1)
    widths, top, height = (high - low)[:, 0], high[:, 1].max(), high[:, 1].max() - low[:, 1].min()
    cells = min(max(sum(len(fit.points) for fit in fits), _FEWEST), _MOST)
    usual = math.sqrt(widths.sum() * height / max(cells, 2500 * len(fits)))
    if pixel is None:
        pixel = float(widths[0] / max(math.ceil(widths[0] / usual), 24))
    elif not pixel > 0:
        raise InputError("PIXEL_SIZE must be above 0. Leave it empty for a size that fits.")
    elif (widths.sum() / pixel + 1) * (height / pixel + 1) > MAX_CELLS:
        raise InputError(
            f"PIXEL_SIZE {pixel:g} gives {widths.sum() / pixel * height / pixel:,.0f} cells, and "
            f"the limit is {MAX_CELLS:,}. {round_size(usual):g} would work."
        )
    panels, column = [], 0
    for number, width in enumerate(widths):
        columns = whole_cells(width, pixel) + _GAP * (number < len(widths) - 1)
        panels.append(Panel(column, columns, float(low[0, 0] + column * pixel - low[number, 0])))
        column += columns
    grid = Grid(float(low[0, 0]), float(top), pixel, pixel, whole_cells(height, pixel), column)
    return grid, panels


def panel_tiles(
    deviation: Deviation, grid: Grid, panel: Panel, runtime: Runtime
) -> Iterator[tuple[Tile, Array]]:
    """Each tile of a panel, with its deviation and standard error; NaN outside the coverage."""
    own = grid.window(Tile(0, panel.column, grid.rows, panel.columns))
    tiles = [tile._replace(column=tile.column + panel.column) for tile in own.tiles()]
    results = runtime.map(_tile, (deviation, grid, panel), tiles, len(tiles))
    for bands, tile in zip(results, tiles):
        yield tile, bands


def _tile(shared: tuple[Deviation, Grid, Panel], tile: Tile, runtime: Runtime) -> Array:
    deviation, grid, panel = shared
    coordinates = (grid.lattice(tile).points - [panel.origin, 0.0]) / deviation.form.scales
    coverage = deviation.coverage
    # A cell that reaches into the covered part has a value, though its centre may lie beyond.
    nearest = np.clip(coordinates, coverage.low, coverage.high)
    beyond = np.abs(coordinates - nearest) * deviation.form.scales / grid.pixel_width
    inside = (beyond.max(axis=1) < 0.5 - 1e-6) & coverage.contains(nearest)
    found = deviation.at(coordinates[inside], error=True, runtime=runtime)
    bands = np.full((2, len(coordinates)), np.nan)
    bands[:, inside] = found.value, found.errors()
    return bands
