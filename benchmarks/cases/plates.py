"""Minimum curvature against GMT, and the terrain model against a TIN and GRASS."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from pathlib import Path

import matplotlib.cbook
import numpy as np
from osgeo import gdal, ogr, osr

from measure import (
    CRS,
    ORIGIN,
    SIDE,
    Row,
    cell_centres,
    command,
    mapped,
    ours,
    r,
    read_band,
    scattered,
    write_points,
)


def _waves(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = (x - ORIGIN[0]) / SIDE, (y - ORIGIN[1]) / SIDE
    return np.sin(9 * x) * np.cos(7 * y) + 0.5 * np.sin(31 * x + 23 * y)


def _rmse(found: np.ndarray, truth: np.ndarray) -> float:
    return float(np.sqrt(np.mean((found - truth) ** 2)))


def _against_gmt(folder: Path, tension: float, noisy: bool) -> Row:
    points, values = scattered(100_000)
    values = values if noisy else _waves(*points.T)
    layer = write_points(folder / "samples.gpkg", points, z=values)
    run, found = mapped("minimumcurvature", layer, 2000, TENSION=tension)
    x, y = cell_centres(2000)
    np.savetxt(folder / "samples.txt", np.column_stack([points, values]))
    grid = f"-R{x[0]}/{x[-1]}/{y[-1]}/{y[0]} -I{SIDE / 2000} --GMT_HISTORY=false"
    script = f"gmt blockmean samples.txt {grid} | gmt surface {grid} -T{tension} -Gpeer.nc"
    seconds = command("sh", "-c", f"cd {shlex.quote(str(folder))} && {script}")
    truth = _waves(*np.meshgrid(x, y))
    own, peer = _rmse(found, truth), _rmse(read_band(folder / "peer.nc"), truth)
    kind, figures = "noisy" if noisy else "exact", f"RMSE {own:.2g}; GMT {peer:.2g}"
    if noisy:
        settings = {"TENSION": tension, "SMOOTHING": 0.1}
        _, smoothed = mapped("minimumcurvature", layer, 2000, repeats=1, **settings)
        figures += f"; ours with SMOOTHING 0.1, {_rmse(smoothed, truth):.2g}"
    return Row(
        f"Minimum curvature, tension {tension:g}, 100,000 {kind} -> 2000²",
        run,
        "gmt blockmean and surface",
        seconds,
        goal=1,
        figures=figures,
        checks={"accuracy": own <= peer},
    )


def minimum_curvature(folder: Path) -> Iterator[Row]:
    yield _against_gmt(folder, 0, noisy=False)


def minimum_curvature_in_tension(folder: Path) -> Iterator[Row]:
    yield _against_gmt(folder, 0.25, noisy=True)


def minimum_curvature_growth(folder: Path) -> Iterator[Row]:
    runs = []
    for count, cells in ((100_000, 2000), (400_000, 4000)):
        points, values = scattered(count)
        layer = write_points(folder / f"samples{count}.gpkg", points, z=values)
        runs.append(mapped("minimumcurvature", layer, cells, repeats=1)[0])
    growth = runs[1].seconds / runs[0].seconds
    yield Row(
        "Minimum curvature, 400,000 -> 4000²",
        runs[1],
        megabytes=4 * runs[0].megabytes,
        figures=f"{growth:.1f} times the time of a quarter of the job",
        checks={"linear": growth <= 5},
    )


def _contoured(folder: Path, heights: np.ndarray, pixel: float, interval: float) -> Path:
    """The levels lie half a metre off the whole metres that the DEMs hold."""
    rows, columns = heights.shape
    dem = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float64)
    dem.SetGeoTransform((ORIGIN[0], pixel, 0, ORIGIN[1] + rows * pixel, 0, -pixel))
    dem.WriteRaster(0, 0, columns, rows, heights.astype(float).tobytes())
    reference, path = osr.SpatialReference(), folder / "contours.gpkg"
    reference.SetFromUserInput(CRS)
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = store.CreateLayer("contours", reference, ogr.wkbLineString)
    layer.CreateField(ogr.FieldDefn("z", ogr.OFTReal))
    layer.StartTransaction()
    gdal.ContourGenerate(dem.GetRasterBand(1), interval, 0.5, [], 0, 0, layer, -1, 0)
    layer.CommitTransaction()
    return path


def _grass(folder: Path, box: tuple[float, ...], pixel: float, *steps: str) -> float:
    """The time of a session that leaves the raster ``dem`` in peer.tif."""
    region = " ".join(f"{side}={edge}" for side, edge in zip("wesn", box))
    script = [
        f"cd {shlex.quote(str(folder))}",
        "v.in.ogr -o input=contours.gpkg output=lines",
        f"g.region {region} res={pixel}",
        *steps,
        "r.out.gdal -c --overwrite input=dem output=peer.tif",
    ]
    return command("grass", "--tmp-location", CRS, "--exec", "sh", "-c", " && ".join(script))


def _rebuilt(folder: Path, name: str, truth: np.ndarray, pixel: float, interval: float) -> Row:
    """All run with their defaults, and are scored on the cells that the TIN fills."""
    rows, columns = truth.shape
    box = ORIGIN[0], ORIGIN[0] + columns * pixel, ORIGIN[1], ORIGIN[1] + rows * pixel
    settings = {"INPUT": _contoured(folder, truth, pixel, interval), "FIELD": "z"}
    settings.update(EXTENT=",".join(map(str, box)), PIXEL_SIZE=pixel, OUTPUT=folder / "ours.tif")
    found = {"TIN": read_band(ours("tin", repeats=1, **settings).results["OUTPUT"])}
    run = ours("terrainmodel", repeats=1, **settings)
    found["ours"] = read_band(run.results["OUTPUT"])
    burn = "v.to.rast input=lines output=cells use=attr attribute_column=z"
    _grass(folder, box, pixel, burn, "r.surf.contour input=cells output=dem")
    found["r.surf.contour"] = read_band(folder / "peer.tif")
    seconds = _grass(folder, box, pixel, "v.surf.rst input=lines zcolumn=z elevation=dem")
    found["v.surf.rst"] = read_band(folder / "peer.tif")
    scored = np.isfinite(found["TIN"])
    errors = {key: _rmse(values[scored], truth[scored]) for key, values in found.items()}
    own = errors.pop("ours")
    return Row(
        f"Terrain model, {name}, {interval:g} m contours",
        run,
        "GRASS v.surf.rst",
        seconds,
        figures=f"RMSE {own:.3g} m; " + ", ".join(f"{k} {v:.3g}" for k, v in errors.items()),
        checks={key: own <= error * (0.75 if key == "TIN" else 1) for key, error in errors.items()},
    )


def terrain_of_a_volcano(folder: Path) -> Iterator[Row]:
    heights = np.array(r("result <- list(heights = volcano)")["heights"])
    yield _rebuilt(folder, "Maunga Whau (R's volcano)", heights, 10, 10)


def terrain_of_a_fault(folder: Path) -> Iterator[Row]:
    """The north-west corner of Matplotlib's sample, with its cells taken as squares."""
    path = matplotlib.cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)
    yield _rebuilt(folder, "Jacksboro fault", np.load(path)["elevation"][:150, :150], 90, 50)


CASES = (
    minimum_curvature,
    minimum_curvature_in_tension,
    minimum_curvature_growth,
    terrain_of_a_volcano,
    terrain_of_a_fault,
)
