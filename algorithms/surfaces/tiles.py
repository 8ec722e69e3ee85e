"""Carries a fitted surface to its rasters, tile by tile."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace

import numpy as np

from ...engine import Runtime
from ...engine.arrays import Array, finite_rows
from ...engine.surface import Surface
from ...engine.surface.gridding import PREDICTION, Band, Piece, Recipe, compute
from ...engine.surface.ground import sampled_ground
from ...engine.surface.targets import BentLattice, Targets
from ..layers.styles import Style
from ..rasters.output_grid import OutputGrid, plan_grid
from ..rasters.writer import RasterWriter, check_room
from ..run.job import Job
from ..run.request import Request
from ..spatial.crs import differ, transform_geometry
from ..spatial.mask import Mask
from ..spatial.polygons import PolygonData
from ..spatial.samples import SampleData
from ..spatial.space import Space
from .options.covariates import Covariates


@dataclass(frozen=True)
class Raster:
    """An ``output`` and its bands.

    If it is wanted, or ``always``, tables of predictions get its ``fields``: by default its bands.
    """

    output: str
    bands: Sequence[Band]
    style: Style = field(default_factory=Style)
    metadata: Mapping[str, str] = field(default_factory=dict)
    always: bool = False
    fields: Sequence[Band] = ()


def plan_rasters(job: Job, data: SampleData, bands: Mapping[str, int]) -> OutputGrid | None:
    """The grid around the samples, given each wanted raster's number of ``bands``; if any is."""
    if not bands:
        return None
    output = grid_around(job, data)
    check_room(job, output.grid, bands)
    return output


def grid_around(request: Request, data: SampleData) -> OutputGrid:
    """With CLIP and no MASK, it is the grid of the ground that the samples cover."""
    if isinstance(data, PolygonData):
        return _grid_of_polygons(request, data)
    if request.flag("CLIP") and not request.given("MASK"):
        # The wide gaps between contour lines are gentle slopes, and no bays.
        are_points = len(np.unique(data.row)) == len(data.row)
        if ground := sampled_ground(data.samples, bays=are_points):
            request.note("The map is clipped to the ground that the samples cover (CLIP).")
            rim = data.space.unproject(ground.rim())
            xy = np.vstack([data.xy, rim[finite_rows(rim)]])
            return replace(plan_grid(request, xy, data.space.crs), ground=ground)
        request.note("The samples have no outline to clip the map to (CLIP).")
    return plan_grid(request, data.xy, data.space.crs)


def _grid_of_polygons(request: Request, data: PolygonData) -> OutputGrid:
    crs = data.space.crs
    output = plan_grid(request, data.outline, crs)
    if output.mask or not request.flag("CLIP"):
        return output
    shapes = [transform_geometry(shape, crs, output.crs, request) for shape in data.shapes]
    return replace(output, mask=Mask(shapes, output.crs, differ(crs, output.crs)))


def in_larger_tiles(output: OutputGrid, space: Space) -> OutputGrid:
    """Only if they are whole lattices: scattered cells would take much more memory."""
    if output.mask or output.ground or not space.is_plane_of(output.crs):
        return output
    return replace(output, grid=output.grid.in_larger_tiles())


def pieces(
    output: OutputGrid, space: Space, covariates: Covariates | None = None
) -> Iterator[Piece]:
    """The cell centres of each tile, in working coordinates."""
    for tile in output.grid.tiles():
        lattice = output.grid.lattice(tile)
        wanted = output.mask.inside(output.grid, tile) if output.mask else None
        if wanted is not None and not wanted.any():
            yield Piece(lattice, wanted)
            continue
        if covariates and covariates.rasters:
            lattice.covariates = covariates.at(lattice.points, output.crs)
        targets: Targets = lattice
        if not space.is_plane_of(output.crs):
            points = space.project(lattice.points, output.crs)
            targets = BentLattice(points, tile.shape, lattice.covariates)
        if output.ground:
            wanted = finite_rows(targets.points)
            wanted[wanted] = output.ground.contains(targets.points[wanted])
        yield Piece(targets, wanted)


def in_memory(surface: Surface, output: OutputGrid, space: Space, runtime: Runtime) -> Array:
    """The predictions on a small grid, as (rows, columns) with NaN for NoData."""
    grid, cells = output.grid, np.empty(output.grid.shape)
    recipe = Recipe(surface, [PREDICTION])
    with closing(runtime.map(compute, recipe, pieces(output, space), grid.tile_count())) as results:
        for values, tile in zip(results, grid.tiles()):
            cells[tile.slices] = values.reshape(tile.shape)
    return cells


def write_rasters(
    job: Job,
    recipe: Recipe,
    rasters: Sequence[Raster],
    output: OutputGrid,
    tiles: Iterator[Piece],
    metadata: Mapping[str, str],
    runtime: Runtime,
) -> dict[str, RasterWriter]:
    """Computes all the rasters' bands in one pass, whatever bands the recipe has."""
    recipe = replace(recipe, bands=[band for raster in rasters for band in raster.bands])
    ends = list(itertools.accumulate(len(raster.bands) for raster in rasters))
    grid, writers = output.grid, {}
    if job.given("BARRIERS"):
        metadata = {**metadata, "BARRIERS": "yes"}
    with ExitStack() as stack:
        for raster in rasters:
            names, tags = [band.name for band in raster.bands], {**metadata, **raster.metadata}
            writers[raster.output] = stack.enter_context(
                RasterWriter(job, raster.output, grid, output.crs, names, tags, raster.style)
            )
        results = stack.enter_context(
            closing(runtime.map(compute, recipe, tiles, grid.tile_count(), remote=True))
        )
        for layers, tile in zip(results, grid.tiles()):
            for writer, values in zip(writers.values(), np.split(layers, ends[:-1])):
                writer.write(tile, values)
    return writers
