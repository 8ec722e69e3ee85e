"""Writes a raster tile by tile, as a compressed GeoTIFF or in the format of its extension."""

from __future__ import annotations

import math
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal

from ...engine import InputError, __version__
from ...engine.arrays import Array
from ...engine.surface import Grid
from ...engine.surface.grid import Tile, round_size
from ..layers.styles import Style
from ..run import parameters as p
from ..run.footprints import footprint
from ..run.gdal_errors import gdal_errors
from ..run.job import Job
from ..spatial.crs import wkt_of
from .formats import convert, finish, raster_driver

#: The lowest Float32, which no real value is. It is used for Float64 too.
NODATA = float(np.finfo(np.float32).min)

_SMALLEST = float(np.finfo(np.float32).tiny)
_PREVIEW = 500
_FLUSH_BYTES = 32 << 20
#: From here on compression is worth threads of its own.
_THREADED_VALUES = 10**6


def precision_parameter() -> Any:
    text = "Write Float64 rasters. Float32 keeps about seven digits."
    return p.flag("FLOAT64", "Double precision", text, advanced=True)


def check_room(job: Job, grid: Grid, bands: Mapping[str, int]) -> None:
    """Refuses wanted rasters, given with their band counts, in a wrong format or too large."""
    needed: dict[int, int] = {}
    for name, count in bands.items():
        if not job.wants(name):
            continue
        folder = job.outputs.stage(name).parent
        copies = 1 if raster_driver(job, name, count).ShortName == "GTiff" else 2
        size = grid.cells * count * copies * (8 if job.flag("FLOAT64") else 4)
        disk = folder.stat().st_dev
        needed[disk] = needed.get(disk, 0) + size
        if needed[disk] > (free := shutil.disk_usage(folder).free):
            workable = round_size(grid.pixel_width * math.sqrt(2 * needed[disk] / max(free, 1)))
            raise InputError(
                f"{name} has {grid.cells:,} cells. The rasters need up to "
                f"{needed[disk] / 1e6:,.1f} MB, but the disk has {free / 1e6:,.1f} MB free. Choose "
                f"another disk, a smaller EXTENT, or a PIXEL_SIZE of {workable:g} or more."
            )


class RasterWriter:
    """A context manager. ``limits`` and ``preview`` describe the styled band as written.

    ``quick`` takes a compression that is several times faster, but that older programs lack.
    """

    def __init__(
        self,
        job: Job,
        name: str,
        grid: Grid,
        crs: Any,
        bands: Sequence[str],
        metadata: Mapping[str, str],
        style: Style | None = None,
        *,
        quick: bool = False,
    ) -> None:
        self.job, self.name, self.grid, self.bands = job, name, grid, bands
        self.style = replace(style or Style())
        self.limits = math.inf, -math.inf
        self._step = math.ceil(max(grid.shape) / _PREVIEW)
        self.preview = np.full([math.ceil(side / self._step) for side in grid.shape], np.nan)
        self._driver = raster_driver(job, name, len(bands))
        self._path = job.outputs.stage(name, self.style)
        is_tiff = self._driver.ShortName == "GTiff"
        self._tiff = self._path if is_tiff else self._path.with_name(f"{self._path.name}.tmp.tif")
        self._dtype = np.float64 if job.flag("FLOAT64") else np.float32
        self._failure = f"{name} could not be written to {job.outputs.path(name)}"
        self._unflushed = 0
        self._filled: set[tuple[int, int, int]] = set()
        with gdal_errors(self._failure):
            self._dataset = self._create(crs, bands, metadata, quick)

    def _create(
        self, crs: Any, bands: Sequence[str], metadata: Mapping[str, str], quick: bool
    ) -> Any:
        block = self.grid.tile_size
        options = ["TILED=YES", f"BLOCKXSIZE={block}", f"BLOCKYSIZE={block}", "INTERLEAVE=BAND"]
        offered = gdal.GetDriverByName("GTiff").GetMetadataItem("DMD_CREATIONOPTIONLIST")
        if quick and "ZSTD" in offered and self._tiff == self._path:
            options += ["COMPRESS=ZSTD", "ZSTD_LEVEL=1", "BIGTIFF=IF_SAFER"]
            self.job.note(f"{self.name} is large, so it is compressed with ZSTD to save time.")
        else:
            options += ["COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]
        if self._tiff == self._path and self.grid.cells * len(bands) > _THREADED_VALUES:
            options.append(f"NUM_THREADS={self.job.runtime.threads}")
        kind = gdal.GDT_Float64 if self._dtype is np.float64 else gdal.GDT_Float32
        # Sparse, so that closing after a cancel does not first fill every missing block.
        dataset = gdal.GetDriverByName("GTiff").Create(
            str(self._tiff), *self.grid.shape[::-1], len(bands), kind, [*options, "SPARSE_OK=YES"]
        )
        dataset.SetGeoTransform(self.grid.geotransform)
        if crs.isValid():
            dataset.SetProjection(wkt_of(crs))
        origin = {"SOFTWARE": f"TerraFit {__version__}", "ALGORITHM": self.job.algorithm.name()}
        dataset.SetMetadata({**origin, **metadata})
        for number, title in enumerate(bands, 1):
            dataset.GetRasterBand(number).SetDescription(title)
            dataset.GetRasterBand(number).SetNoDataValue(NODATA)
        return dataset

    def __enter__(self) -> RasterWriter:
        return self

    def write(self, tile: Tile, values: Array, skip: int = 0) -> None:
        """Takes a tile's bands in any shape that ends in its cells; NaN is NoData.

        They may be only some of the bands, which follow the first ``skip``.
        """
        values = values.reshape(-1, *tile.shape)
        numbers = list(range(skip + 1, skip + len(values) + 1))
        if self.style.band in numbers:
            self._observe(tile, values[numbers.index(self.style.band)])
        with np.errstate(over="ignore"):
            cells = values.astype(self._dtype)
        if (unknown := ~np.isfinite(cells)).any():
            if np.isfinite(values[unknown]).any():
                raise InputError(f"{self.name} has values too large for Float32. Set FLOAT64.")
            cells[unknown] = NODATA
        for number, empty in zip(numbers, unknown):
            row, column = divmod(int(empty.argmin()), tile.columns)
            if not empty[row, column]:
                block = self.grid.tile_size
                self._filled.add(
                    (number, (tile.column + column) // block, (tile.row + row) // block)
                )
        self._unflushed += cells.nbytes
        with gdal_errors(self._failure):
            self._dataset.WriteRaster(
                tile.column, tile.row, *tile.shape[::-1], cells.tobytes(), band_list=numbers
            )
            if self._unflushed > min(_FLUSH_BYTES, self.grid.cells // 4):
                self._dataset.FlushCache()
                self._unflushed = 0

    def _observe(self, tile: Tile, values: Array) -> None:
        low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        self.limits = float(np.fmin(self.limits[0], low)), float(np.fmax(self.limits[1], high))
        step = self._step
        some = values[-tile.row % step :: step, -tile.column % step :: step]
        self.preview[Tile(-(-tile.row // step), -(-tile.column // step), *some.shape).slices] = some

    @property
    def is_empty(self) -> bool:
        return self.limits[0] > self.limits[1]

    def __exit__(self, failure: object, *details: object) -> None:
        if failure:
            with suppress(InputError), gdal_errors(self._failure):  # the first failure is told
                self._dataset = None
            return
        with gdal_errors(self._failure):
            finish(self._dataset)
            self._dataset = None
            self._dataset = gdal.Open(str(self._tiff))
            self._verify()
            if self._tiff != self._path:
                convert(self.job, self._dataset, self._driver, self._path, self._failure)
            self._dataset = None
        if self._tiff != self._path:
            for file in footprint(self._tiff):
                file.unlink(missing_ok=True)
        if self._dtype is np.float32 and 0 < max(map(abs, self.limits)) < _SMALLEST:
            self.job.warn(f"{self.name} has values so small that Float32 loses them. Set FLOAT64.")
        if not self.is_empty:
            self.style.suit(self.preview, self.limits)

    def _verify(self) -> None:
        """A failed write can pass in silence once another library has taken libtiff's messages."""
        length = self._tiff.stat().st_size
        for number, column, row in self._filled:
            band = self._dataset.GetRasterBand(number)
            offset, size = (
                int(band.GetMetadataItem(f"BLOCK_{key}_{column}_{row}", "TIFF") or 0)
                for key in ("OFFSET", "SIZE")
            )
            if not size or offset + size > length:
                self._dataset = None
                raise InputError(f"{self._failure}. Is the disk full?")
