"""Writes a kernel intensity tile by tile, so that the cells add up to the number of points."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import closing

import numpy as np

from ...engine import InputError, Runtime
from ...engine.arrays import Array
from ...engine.patterns import Window
from ...engine.patterns.intensity import KernelIntensity, evaluate_cells
from ...engine.surface import Grid
from ..adapters.canvas import Canvas
from ..adapters.crs import Space, extent_of, transform
from ..adapters.raster_writer import RasterWriter

#: With more cells than this over the window, their sum is near enough without a first pass.
_BALANCED = 16_000_000


class IntensityRaster:
    """``outline`` holds points all around the window, in the layer's CRS."""

    def __init__(self, canvas: Canvas, space: Space, window: Window, outline: Array) -> None:
        self.canvas, self._space = canvas, space
        outline = transform(outline, space.crs, canvas.crs, space.job)
        #: The canvas's cells over the whole window, whatever part of them is written.
        self._whole = canvas.grid.aligned(extent_of(outline, canvas.crs))
        self.cell_side = math.sqrt(np.nanmax(self._areas(outline[:: 1 + len(outline) // 100])))
        if self.cell_side**2 > window.area / 4:
            raise InputError(
                f"Cells of {self.cell_side:.4g} {space.unit} are too large for a window of "
                f"{window.area:.4g} {space.unit}². Lower PIXEL_SIZE."
            )

    def _areas(self, centres: Array) -> Array:
        """Of cells, in the plane where distances are measured."""
        grid, crs = self.canvas.grid, self.canvas.crs
        if self._space.is_plane_of(crs):
            return np.full(len(centres), grid.pixel_width * grid.pixel_height)
        east, north = (
            self._space.project(centres + half, crs) - self._space.project(centres - half, crs)
            for half in np.diag([grid.pixel_width, grid.pixel_height]) / 2
        )
        return np.abs(east[:, 0] * north[:, 1] - east[:, 1] * north[:, 0])

    def _cells(self, grid: Grid) -> Iterator[tuple[Array, Array]]:
        for tile in grid.tiles():
            centres = grid.lattice(tile).points
            yield self._space.project(centres, self.canvas.crs), self._areas(centres)

    def write(
        self, estimate: KernelIntensity, metadata: Mapping[str, str], runtime: Runtime
    ) -> tuple[RasterWriter, float]:
        """The raster, and the number of points that it holds."""
        grid, whole, factor, integral = self.canvas.grid, self._whole, 1.0, 0.0
        if whole.cells <= _BALANCED:
            cells, first = self._cells(whole), runtime.part(0, 0.5)
            total = sum(
                s for _, s in first.map(evaluate_cells, estimate, cells, whole.tile_count())
            )
            if not total > 0:
                raise InputError("No cell near a point lies in the window. Lower PIXEL_SIZE.")
            factor, runtime = len(estimate.points) / total, runtime.part(0.5, 1)
            say = runtime.warn if abs(factor - 1) > 0.05 else runtime.note
            say(f"The cells are multiplied by {factor:.5f} to make up for PIXEL_SIZE's coarseness.")
        job, crs = self._space.job, self.canvas.crs
        results = runtime.map(evaluate_cells, estimate, self._cells(grid), grid.tile_count())
        with (
            RasterWriter(job, "OUTPUT", grid, crs, ["intensity"], metadata) as writer,
            closing(results),
        ):
            for (values, held), tile in zip(results, grid.tiles()):
                writer.write(tile, factor * values)
                integral += factor * held
        return writer, integral
