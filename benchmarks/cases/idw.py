"""Inverse distance weighting against gdal_grid and QGIS's own."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from measure import (
    CRS,
    EXTENT,
    SIDE,
    Row,
    cell_centres,
    difference,
    gdal_grid,
    mapped,
    ours,
    read_band,
    scattered,
    write_points,
)


def all_samples(folder: Path) -> Iterator[Row]:
    """gdal_grid sums in single precision, so the answer is checked against a plain sum."""
    points, values = scattered(20_000)
    layer = write_points(folder / "samples.gpkg", points, z=values)
    run, found = mapped("idw", layer, 1000)
    seconds, _ = gdal_grid("invdist:power=2", layer, 1000)
    x, y = cell_centres(1000)
    weights = 1 / cdist(np.dstack(np.meshgrid(x[::19], y[::23])).reshape(-1, 2), points) ** 2
    gap = difference(found[::23, ::19], weights @ values / weights.sum(axis=1))
    yield Row("IDW, all of 20,000 -> 1000²", run, "gdal_grid", seconds, goal=2, difference=gap)


def against_qgis(folder: Path) -> Iterator[Row]:
    points, values = scattered(2000)
    layer = write_points(folder / "samples.shp", points, z=values)
    run, found = mapped("idw", layer, 500)
    peer = ours(
        "qgis:idwinterpolation",
        repeats=1,
        INTERPOLATION_DATA=f"{layer}::~::0::~::0::~::0",
        DISTANCE_COEFFICIENT=2,
        EXTENT=f"{EXTENT} [{CRS}]",
        PIXEL_SIZE=SIDE / 500,
        OUTPUT=folder / "peer.asc",
    )
    gap = difference(found, read_band(folder / "peer.asc"))
    yield Row("IDW, all of 2,000 -> 500²", run, "QGIS", peer.seconds, goal=50, difference=gap)


def nearest(folder: Path) -> Iterator[Row]:
    """gdal_grid needs a radius. It gets the least round one that holds 12 samples everywhere."""
    points, values = scattered(1_000_000)
    layer = write_points(folder / "samples.gpkg", points, z=values)
    run, found = mapped("idw", layer, 1000, NEIGHBORS=12)
    method = "invdistnn:power=2:max_points=12:radius=50"
    seconds, expected = gdal_grid(method, layer, 1000, repeats=1)
    gap = difference(found, expected)
    case = "IDW, 12 of 1,000,000 -> 1000²"
    yield Row(case, run, "gdal_grid", seconds, goal=2, difference=gap)


CASES = (all_samples, against_qgis, nearest)
