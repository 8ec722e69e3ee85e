"""The deterministic surfaces against SciPy, gdal_grid and SAGA."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

from measure import (
    EXTENT,
    ORIGIN,
    SIDE,
    Row,
    Run,
    cell_centres,
    command,
    difference,
    ours,
    read_band,
    scattered,
    timed,
    write_points,
)

MEGABYTES = 1500


def _map(name: str, layer: Path, cells: int, **settings: object) -> tuple[Run, np.ndarray]:
    output = layer.with_name("ours.tif")
    grid = {"EXTENT": EXTENT, "PIXEL_SIZE": SIDE / cells, "OUTPUT": output}
    return ours(name, INPUT=layer, FIELD="z", **grid, **settings), read_band(output)


def thin_plate(folder: Path) -> Iterator[Row]:
    """SciPy predicts every tenth row. Its time per cell is constant, and is scaled up."""
    points, values = scattered(5000)
    layer = write_points(folder / "samples.gpkg", points, z=values)
    run, found = _map("spline", layer, 1000, SMOOTHING=0)
    x, y = cell_centres(1000)
    targets = np.dstack(np.meshgrid(x, y[::10])).reshape(-1, 2)
    fitting, peer = timed(lambda: RBFInterpolator(points, values))
    predicting, expected = timed(lambda: peer(targets))
    yield Row(
        "Exact thin-plate spline, 5,000 -> 1000²",
        run,
        "SciPy (scaled from a tenth of the cells)",
        fitting + 10 * predicting,
        goal=15,
        difference=difference(found[::10], expected),
        megabytes=MEGABYTES,
    )


def linear_tin(folder: Path) -> Iterator[Row]:
    """gdal_grid does not centre its coordinates, and loses close samples in UTM.

    So it is timed on the same layer, but the answers are compared on one moved to the origin.
    """
    points, values = scattered(100_000)

    def gdal_grid(layer: Path, left: float, bottom: float, repeats: int) -> float:
        return command(
            *("gdal_grid", "-q", "-a", "linear:radius=0:nodata=-9999", "-zfield", "z"),
            *("-txe", left, left + SIDE, "-tye", bottom, bottom + SIDE, "-outsize", 2000, 2000),
            *("-ot", "Float32", layer, folder / "peer.tif"),
            repeats=repeats,
        )

    layer = write_points(folder / "samples.gpkg", points, z=values)
    run, found = _map("tin", layer, 2000)
    seconds = gdal_grid(layer, *ORIGIN, 3)
    moved = write_points(folder / "moved.gpkg", points - ORIGIN - SIDE / 2, z=values)
    gdal_grid(moved, -SIDE / 2, -SIDE / 2, 1)
    gap = difference(found, read_band(folder / "peer.tif"))
    case = "Linear TIN, 100,000 -> 2000²"
    yield Row(case, run, "gdal_grid", seconds, goal=1, difference=gap, megabytes=MEGABYTES)


def natural_neighbor(folder: Path) -> Iterator[Row]:
    points, values = scattered(100_000)
    layer = write_points(folder / "samples.shp", points, z=values)
    run, found = _map("naturalneighbor", layer, 1000)
    x, y = cell_centres(1000)
    grid = {"SIZE": SIDE / 1000, "XMIN": x[0], "XMAX": x[-1], "YMIN": y[-1], "YMAX": y[0]}
    seconds = command(
        *("saga_cmd", "-f=s", "grid_gridding", 3, f"-POINTS={layer}", "-FIELD=z", "-METHOD=1"),
        *(f"-TARGET_USER_{name}={value}" for name, value in grid.items()),
        f"-TARGET_OUT_GRID={folder / 'peer.sdat'}",
    )
    expected = read_band(folder / "peer.sdat")
    # SAGA leaves a hole well inside the hull, where there is nothing to compare.
    gap = difference(found[np.isfinite(expected)], expected[np.isfinite(expected)])
    case = "Natural neighbour, 100,000 -> 1000²"
    yield Row(case, run, "SAGA", seconds, goal=1, difference=gap, megabytes=MEGABYTES)


CASES = (thin_plate, linear_tin, natural_neighbor)
