"""A made-up winding valley of known form. Run as a script, it writes the sample data."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

EPSG = 32632
#: Where the axis starts. It runs east, so its left is north.
START = np.array([600_000.0, 5_200_000.0])


@dataclass(frozen=True)
class WindingValley:
    """Lengths in metres. The form coefficients go from their first to their second value."""

    length: float = 4000
    left: tuple[float, float] = (2.2, 1.0)
    right: tuple[float, float] = (1.8, 0.9)
    half_bed: float = 60
    half_top: float = 500
    depth: float = 220

    def axis(self, x: np.ndarray | None = None) -> np.ndarray:
        x = np.arange(0, self.length + 1, 50.0) if x is None else x
        return START + np.column_stack([x, 180 * np.sin(2 * np.pi * x / 2600)])

    def elevation(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Power laws of the distance from the axis, with ground that falls behind the crests."""
        along = np.arange(-1000, self.length + 1000, 2.0)
        axis, points = self.axis(along), np.stack([x, y], axis=-1)
        nearest = cKDTree(axis).query(points)[1]
        tangent, gap = np.gradient(axis, axis=0)[nearest], points - axis[nearest]
        tangent /= np.linalg.norm(tangent, axis=-1, keepdims=True)
        to_left = tangent[..., 0] * gap[..., 1] - tangent[..., 1] * gap[..., 0]
        along = along[nearest] + (tangent * gap).sum(axis=-1) * tangent[..., 0]
        left, right = (np.interp(along, (0, self.length), n) for n in (self.left, self.right))
        run = np.maximum(np.abs(to_left) - self.half_bed, 0) / (self.half_top - self.half_bed)
        rise = np.where(run < 1, run ** np.where(to_left > 0, left, right), 1 - 0.4 * (run - 1))
        return 1200 - 0.03 * along + self.depth * rise


def cell_centres(left: float, top: float, pixel: float, shape: tuple[int, int]) -> list[np.ndarray]:
    rows, columns = (np.arange(count) + 0.5 for count in shape)
    return np.meshgrid(left + pixel * columns, top - pixel * rows)


def write_dem(path: Path, values: np.ndarray, left: float, top: float, pixel: float) -> None:
    from osgeo import gdal

    options = ["COMPRESS=DEFLATE", "PREDICTOR=3", "TILED=NO"]
    size = values.shape[::-1]
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *size, 1, gdal.GDT_Float32, options)
    dataset.SetGeoTransform((left, pixel, 0, top, 0, -pixel))
    dataset.SetProjection(f"EPSG:{EPSG}")
    dataset.SetMetadata({"TIFFTAG_IMAGEDESCRIPTION": "Synthetic terrain, not a real place"})
    dataset.WriteRaster(0, 0, *size, values.astype(np.float32).tobytes())
    dataset.FlushCache()


def write_axis(path: Path, vertices: np.ndarray) -> None:
    line = {"type": "LineString", "coordinates": vertices.round(1).tolist()}
    layer = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}},
        "features": [{"type": "Feature", "properties": {"name": "Synthetic"}, "geometry": line}],
    }
    path.write_text(json.dumps(layer) + "\n")


def main() -> None:
    folder, valley = Path(__file__).resolve().parent.parent / "help" / "data", WindingValley()
    write_axis(folder / "valley_axis.geojson", valley.axis())
    grid = START[0] - 600, START[1] + 1500, 20
    heights = valley.elevation(*cell_centres(*grid, (150, 260)))
    write_dem(folder / "valley_dem.tif", np.round(heights * 8) / 8, *grid)
    # A later survey of a part, on other cells, after a slide on the left flank.
    grid = START[0] + 1400, START[1] + 500, 12.5
    x, y = cell_centres(*grid, (64, 96))
    heights = valley.elevation(x, y)
    for change, north in ((-25, 180), (20, 0)):
        heights += change * np.exp(
            -((x - START[0] - 2000) ** 2 + (y - START[1] - north) ** 2) / 1e4
        )
    write_dem(folder / "valley_dem_later.tif", np.round(heights * 8) / 8, *grid)


if __name__ == "__main__":
    main()
