"""An intensity that is given as a raster: constant in each cell."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..deferred import ndimage
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Grid
from .processes import Cluster, Process, Thinned
from .window import Window, runs


class IntensityMap:
    """``values`` on a ``grid`` that covers the window, in points per square unit; NaN for NoData.

    NoData means no points, or with ``fill`` takes the nearest value: a raster clipped to the
    window lacks the cells on the boundary whose centres lie outside.
    """

    def __init__(
        self, values: Array, grid: Grid, window: Window, runtime: Runtime, *, fill: bool = False
    ) -> None:
        self._grid, self._window = grid, window
        probes = self._cells(window.lattice(250_000))
        missing = np.isnan(values)
        share = float(missing[probes].mean())
        if share > (0.5 if fill else 0.9999):
            raise InputError(
                f"INTENSITY has no value in {share:.0%} of the window. Check its extent and CRS, "
                "and use the WINDOW that it was made for."
            )
        if share > 0.02:
            outcome = "takes the nearest value" if fill else "gets no points"
            runtime.warn(f"INTENSITY has no value in {share:.0%} of the window, which {outcome}.")
        if fill and missing.any():
            nearest = ndimage.distance_transform_edt(missing, None, False, return_indices=True)
            values = values[tuple(nearest)]
        inner, rim = self._inner_and_rim(runtime)
        self._values = np.where(inner | rim, np.nan_to_num(values), 0)
        if (lowest := self._values.min()) < 0:
            raise InputError(
                f"INTENSITY cannot be negative, but it holds {lowest:g} in the window."
            )
        self.peak = float(self._values.max())
        inner_area, sampled = inner.sum() * grid.pixel_width * grid.pixel_height, rim[probes]
        #: The integral over the window. Only the cells on its boundary need sampling.
        self.total = float(self._values[inner].sum()) * grid.pixel_width * grid.pixel_height
        on_rim = self._values[probes][sampled] if sampled.any() else self._values[rim]
        self.total += float(on_rim.mean() * (window.area - inner_area))
        if not self.total > 0:
            raise InputError("INTENSITY is 0 all over the window. Choose another raster.")
        self._sums = np.cumsum(self._values)

    def _inner_and_rim(self, runtime: Runtime) -> tuple[Array, Array]:
        """Masks of the cells wholly inside the window, and of those that its boundary may cross."""
        window, grid = self._window, self._grid
        step = min(grid.pixel_width, grid.pixel_height)
        rim, inside = np.zeros((2, *grid.shape), bool)
        counts = (window.lengths / step).astype(int) + 1
        for edge, number in runs(np.zeros_like(counts), counts):
            along = window.directions[edge] * (step * number)[:, None]
            rim[self._cells(window.starts[edge] + along)] = True
        rim = ndimage.binary_dilation(rim, np.ones((3, 3)))
        for tile in grid.tiles():
            runtime.check()
            inside[tile.slices] = window.contains(grid.lattice(tile).points).reshape(tile.shape)
        return inside & ~rim, rim

    def _cells(self, points: Array) -> tuple[Array, Array]:
        grid = self._grid
        row = np.clip((grid.top - points[:, 1]) / grid.pixel_height, 0, grid.rows - 1)
        column = np.clip((points[:, 0] - grid.left) / grid.pixel_width, 0, grid.columns - 1)
        return row.astype(np.intp), column.astype(np.intp)

    def at(self, points: Array) -> Array:
        return self._values[self._cells(points)]

    def place(self, count: int, generator: np.random.Generator) -> Array:
        """Independent points in the window, with a density that follows the intensity."""
        grid, parts, found = self._grid, [np.empty((0, 2))], 0
        yield_rate = self.total / (self._sums[-1] * grid.pixel_width * grid.pixel_height)
        if yield_rate < 1e-4:
            raise InputError(
                "INTENSITY is too coarse for the window. Resample it to smaller cells."
            )
        while found < count:
            tries = min(int(1.1 * (count - found) / yield_rate) + 16, 1 << 18)
            which, across, down = generator.random((3, tries))
            cell = np.searchsorted(self._sums, which * self._sums[-1], "right")
            row, column = np.divmod(cell, grid.columns)
            x = grid.left + (column + across) * grid.pixel_width
            points = np.column_stack([x, grid.top - (row + down) * grid.pixel_height])
            parts.append(points[self._window.contains(points)])
            found += len(parts[-1])
        return np.vstack(parts)[:count]

    def clusters(self, count: float, model: str, size: float, scale: float) -> Process:
        """A cluster process thinned to this trend. ``size`` holds at the mean intensity."""
        excess = self.peak * self._window.area / self.total
        dense = Cluster(self._window, count * excess, model, size * excess, scale)
        return Thinned(dense, self.at, self.peak)
