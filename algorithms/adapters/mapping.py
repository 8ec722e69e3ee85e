"""Carries a fitted surface to its outputs: rasters, tile by tile, and points."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...engine import InputError, Runtime
from ...engine.arrays import Array, compact_groups
from ...engine.surface.gridding import Band, Piece, Recipe, compute
from ...engine.surface.targets import Targets
from .canvas import Canvas
from .covariates import Covariates
from .geometry import point_geometries
from .job import Job
from .points import Points, read_points
from .raster_writer import RasterWriter
from .samples import SampleData
from .sinks import write_table
from .space import Space
from .styles import Style


@dataclass(frozen=True)
class Product:
    """A raster ``output`` and its bands. They are also fields of PREDICTIONS if it is wanted."""

    output: str
    bands: Sequence[Band]
    style: Style = field(default_factory=Style)
    metadata: Mapping[str, str] = field(default_factory=dict)


def pieces(canvas: Canvas, space: Space, covariates: Covariates | None = None) -> Iterator[Piece]:
    """The cell centres of each tile, in working coordinates."""
    for tile in canvas.grid.tiles():
        lattice = canvas.grid.lattice(tile)
        wanted = canvas.mask.inside(canvas.grid, tile) if canvas.mask else None
        if wanted is not None and not wanted.any():
            yield Piece(lattice, wanted)
            continue
        if covariates and covariates.rasters:
            lattice.covariates = covariates.at(lattice.points, canvas.crs)
        if space.is_plane_of(canvas.crs):
            yield Piece(lattice, wanted)
        else:
            points = space.project(lattice.points, canvas.crs)
            yield Piece(Targets(points, lattice.covariates), wanted)


def write_rasters(
    job: Job,
    recipe: Recipe,
    products: Sequence[Product],
    canvas: Canvas,
    tiles: Iterator[Piece],
    metadata: Mapping[str, str],
    runtime: Runtime,
) -> dict[str, RasterWriter]:
    """Computes all the products' bands in one pass, whatever bands the recipe has."""
    recipe = replace(recipe, bands=[band for product in products for band in product.bands])
    ends = list(itertools.accumulate(len(product.bands) for product in products))
    grid, writers = canvas.grid, {}
    with ExitStack() as stack:
        for product in products:
            names, tags = [band.name for band in product.bands], {**metadata, **product.metadata}
            writers[product.output] = stack.enter_context(
                RasterWriter(job, product.output, grid, canvas.crs, names, tags, product.style)
            )
        results = stack.enter_context(
            closing(runtime.map(compute, recipe, tiles, grid.tile_count(), remote=True))
        )
        for layers, tile in zip(results, grid.tiles()):
            for writer, values in zip(writers.values(), np.split(layers, ends[:-1])):
                writer.write(tile, values)
    return writers


def read_targets(job: Job, space: Space) -> Points | None:
    """TARGETS, if PREDICTIONS is wanted."""
    if job.wants("PREDICTIONS") and job.given("TARGETS"):
        return read_points(job, "TARGETS", keep=True, crs=space.crs)
    if job.wants("PREDICTIONS"):
        job.warn("PREDICTIONS is not written, because there are no TARGETS to predict at.")
    elif job.given("TARGETS"):
        raise InputError("TARGETS is set, but PREDICTIONS is skipped. Give it a destination.")
    return None


def one_place_per_row(targets: Points) -> Array:
    """(rows, 2) coordinates: a row's point or its shape's centroid; NaN if it has no place."""
    table = targets.table
    xy = np.full((len(table), 2), np.nan)
    xy[targets.row] = targets.xy
    shapes = np.flatnonzero(np.bincount(targets.row) > 1)
    if len(shapes) and table.geometries:
        table.job.note(f"{len(shapes):,} targets are no single points; their centroids are used.")
        centres = (table.geometries[row].centroid().asPoint() for row in shapes)
        xy[shapes] = [(centre.x(), centre.y()) for centre in centres]
    return xy


def predict_points(recipe: Recipe, targets: Targets, runtime: Runtime) -> Array:
    """The recipe's bands at any number of targets; shape (bands, m)."""
    groups = compact_groups(np.nan_to_num(targets.points), 16_384)
    tasks = (Piece(targets.take(rows)) for rows in groups)
    layers = np.empty((len(recipe.bands), len(targets)))
    for result, rows in zip(runtime.map(compute, recipe, tasks, len(groups), remote=True), groups):
        layers[:, rows] = result
    return layers


def write_at_targets(targets: Points, xy: Array, columns: Mapping[str, Any], shown: str) -> None:
    """PREDICTIONS: the targets in order, with their attributes and the ``columns``.

    The layer is coloured by the column ``shown``, which is NaN where there is no prediction.
    """
    table, job = targets.table, targets.table.job
    if missing := np.count_nonzero(np.isnan(columns[shown])):
        job.warn(f"{missing:,} of {len(xy):,} targets have no prediction, and hold NULL.")
    write_table(
        job,
        "PREDICTIONS",
        columns,
        geometries=table.geometries or point_geometries(xy),
        geometry_type=table.wkb_type if table.geometries else "Point",
        crs=targets.crs,
        base=table,
        style=Style(column=shown),
    )


def write_predictions(
    recipe: Recipe, targets: Points, space: Space, covariates: Covariates, runtime: Runtime
) -> None:
    xy = one_place_per_row(targets)
    working = Targets(space.project(xy, targets.crs), covariates.at(xy, targets.crs))
    layers = predict_points(recipe, working, runtime)
    columns = {band.name: layer for band, layer in zip(recipe.bands, layers)}
    write_at_targets(targets, xy, columns, recipe.bands[0].name)


def write_residual_points(data: SampleData, name: str, columns: Mapping[str, Array]) -> None:
    """The samples in the input's order, coloured by the column "residual"."""
    order = np.argsort(data.row, kind="stable")
    write_table(
        data.space.job,
        name,
        {title: column[order] for title, column in columns.items()},
        geometries=point_geometries(data.xy[order]),
        crs=data.space.crs,
        base=data.table,
        rows=data.row[order],
        style=Style("residual", "residual"),
    )
