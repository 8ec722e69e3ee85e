"""North-up grids and their tiles."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .targets import Lattice

#: The side of a tile in cells.
TILE = 256
# The side of a GeoTIFF's tile is a multiple of this.
_BLOCK = 16

Extent = tuple[float, float, float, float]


class Tile(NamedTuple):
    """A window of a grid, counted in cells from its top left."""

    row: int
    column: int
    rows: int
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.rows), slice(self.column, self.column + self.columns)


def whole_cells(length: float, pixel: float) -> int:
    """Cells that cover a length. Rounding error in the length does not add one."""
    return max(1, math.ceil(length / pixel - 1e-6))


def round_size(size: float) -> float:
    """The smallest of 1, 2, 2.5 and 5 times a power of ten that is at least ``size``."""
    power = math.floor(math.log10(size))
    candidates = (float(f"{digits}e{power}") for digits in (1, 2, 2.5, 5, 10))
    return next(candidate for candidate in candidates if candidate >= size * (1 - 1e-12))


@dataclass(frozen=True)
class Grid:
    """Rows run from north to south. A value belongs to its cell's centre."""

    left: float
    top: float
    pixel_width: float
    pixel_height: float
    rows: int
    columns: int
    tile_factor: int = field(default=1, compare=False, repr=False)

    @classmethod
    def covering(cls, extent: Extent, pixel_size: float) -> Grid:
        """Starts at the top left of (left, bottom, right, top) and grows to whole cells."""
        left, bottom, right, top = map(float, extent)
        if not 0 < pixel_size < math.inf:
            raise InputError(f"PIXEL_SIZE must be above 0, not {pixel_size:g}.")
        cells = (right - left) / pixel_size, (top - bottom) / pixel_size
        if not all(0 <= count < math.inf for count in cells):
            raise InputError(f"EXTENT {extent} is no rectangle for PIXEL_SIZE {pixel_size:g}.")
        rows, columns = whole_cells(top - bottom, pixel_size), whole_cells(right - left, pixel_size)
        return cls(left, top, pixel_size, pixel_size, rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    @property
    def extent(self) -> Extent:
        right = self.left + self.columns * self.pixel_width
        return self.left, self.top - self.rows * self.pixel_height, right, self.top

    @property
    def geotransform(self) -> tuple[float, ...]:
        return self.left, self.pixel_width, 0.0, self.top, 0.0, -self.pixel_height

    def window(self, tile: Tile) -> Grid:
        """A tile as a grid of its own. It may reach beyond this grid."""
        left = self.left + tile.column * self.pixel_width
        top = self.top - tile.row * self.pixel_height
        return Grid(left, top, self.pixel_width, self.pixel_height, tile.rows, tile.columns)

    def aligned(self, extent: Extent) -> Grid:
        """The smallest grid with these cell edges that covers an extent."""
        left, bottom, right, top = extent
        column = math.floor((left - self.left) / self.pixel_width + 1e-6)
        row = math.floor((self.top - top) / self.pixel_height + 1e-6)
        corner = self.window(Tile(row, column, 1, 1))
        rows = whole_cells(corner.top - bottom, self.pixel_height)
        return self.window(
            Tile(row, column, rows, whole_cells(right - corner.left, self.pixel_width))
        )

    @property
    def tile_size(self) -> int:
        """A small grid has smaller tiles, so that threads get equal shares and none a sliver."""
        if self.cells > 4 * TILE**2:
            return self.tile_factor * TILE
        side = max(self.shape)
        even = math.ceil(side / max(1, round(2 * side / TILE)) / _BLOCK) * _BLOCK
        return self.tile_factor * max(even, TILE // 2)

    def in_larger_tiles(self) -> Grid:
        """With tiles of twice the side, if several remain."""
        return replace(self, tile_factor=2) if self.tile_count() >= 16 else self

    def tile_count(self, size: int | None = None) -> int:
        size = size or self.tile_size
        return math.ceil(self.rows / size) * math.ceil(self.columns / size)

    def tiles(self, size: int | None = None) -> Iterator[Tile]:
        size = size or self.tile_size
        for row in range(0, self.rows, size):
            for column in range(0, self.columns, size):
                yield Tile(
                    row, column, min(size, self.rows - row), min(size, self.columns - column)
                )

    def lattice(self, tile: Tile | None = None) -> Lattice:
        """The cell centres of a tile, or of the whole grid."""
        row, column, rows, columns = tile or (0, 0, self.rows, self.columns)
        return Lattice(
            self.left + (np.arange(column, column + columns) + 0.5) * self.pixel_width,
            self.top - (np.arange(row, row + rows) + 0.5) * self.pixel_height,
        )
