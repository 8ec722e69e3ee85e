"""Bilinear, bicubic spline, Lagrange and Bézier surfaces on a lattice."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chunks, compact_groups
from ..compat import cached_property
from ..deferred import ndimage
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Method, Prediction, Samples, Surface
from ..surface.targets import Lattice, Targets
from . import bases
from .nodes import Nodes

#: Models store positions in this list, so only ever append to it.
SCHEMES = {
    "bilinear": "Bilinear",
    "bicubic": "Bicubic spline",
    "moving_lagrange": "Lagrange in a moving window",
    "lagrange": "Lagrange over the whole grid",
    "bezier": "Bézier surface",
}
#: A polynomial through more evenly spaced nodes than this amplifies rounding beyond the values.
MAX_WINDOW = 50
#: A surface oscillates where it leaves a cell's corners by this share of the values' range.
OVERSHOOT = 0.2


@dataclass(frozen=True)
class GridInterpolation(Method):
    """``scheme`` is a key of SCHEMES; ``window`` counts the nodes along each axis."""

    scheme: str = "bicubic"
    window: int = 4

    def __post_init__(self) -> None:
        if self.scheme not in SCHEMES:
            raise InputError(f"METHOD must be one of {', '.join(SCHEMES)}, not “{self.scheme}”.")
        if self.window not in range(2, MAX_WINDOW + 1):
            raise InputError(
                f"WINDOW_SIZE must be from 2 to {MAX_WINDOW} nodes, not {self.window}."
            )

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> Surface:
        return self.fit_nodes(Nodes.of(samples), runtime)

    def fit_nodes(self, nodes: Nodes, runtime: Runtime | None = None) -> Surface:
        runtime = runtime or Runtime()
        if self.scheme == "lagrange" and max(nodes.values.shape) > MAX_WINDOW:
            raise InputError(
                f"One polynomial through {len(nodes.x):,} x {len(nodes.y):,} nodes would oscillate "
                f"beyond any use; the limit is {MAX_WINDOW} along each axis. Choose the METHOD "
                f"“{SCHEMES['moving_lagrange']}” or “{SCHEMES['bicubic']}”."
            )
        surface = _Product(self, nodes, runtime)
        if "lagrange" in self.scheme:
            surface.warn_of_oscillation(runtime)
        if self.scheme == "moving_lagrange" and self.window % 2:
            runtime.warn("With an odd WINDOW_SIZE the surface jumps midway between the nodes.")
        return surface

    def describe(self) -> str:
        window = f" of {self.window} x {self.window} nodes" * (self.scheme == "moving_lagrange")
        return f"Grid interpolation: {SCHEMES[self.scheme]}{window}"

    def weights(self, nodes: Array, at: Array) -> bases.Weights:
        if self.scheme == "bicubic":
            return bases.cubic(nodes, at)
        if self.scheme == "bezier":
            return bases.bezier(nodes, at)
        if self.scheme == "bilinear":
            return bases.lagrange(nodes, np.clip(at, nodes[0], nodes[-1]), 2)
        return bases.lagrange(nodes, at, len(nodes) if self.scheme == "lagrange" else self.window)


class _Product(Surface):
    """It has a value wherever the nearest node has one, up to half a step beyond the rim."""

    def __init__(self, method: GridInterpolation, nodes: Nodes, runtime: Runtime) -> None:
        self.method, self.nodes = method, nodes
        values, self._gaps = nodes.values, ~np.isfinite(nodes.values)
        if count := np.count_nonzero(self._gaps):
            runtime.note(
                f"{count:,} of {values.size:,} nodes have no value. They stay NoData, and count "
                "as the nearest known node for the places beside them."
            )
            nearest = ndimage.distance_transform_edt(self._gaps, None, False, True)
            values = values[tuple(nearest)]
        if method.scheme == "bicubic":
            for axis in (nodes.y, nodes.x):
                coefficients = np.empty((values.shape[1], len(axis) + 2))
                for part in chunks(values.shape[1], len(axis), 1 << 20):
                    runtime.check()
                    coefficients[part] = bases.spline_coefficients(axis, values[:, part]).T
                values = coefficients
        self._coefficients = values

    @cached_property
    def samples(self) -> Samples:  # type: ignore[override]
        """They take three times the memory of the nodes, so are made only on request."""
        return self.nodes.samples()

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        if isinstance(targets, Lattice):
            return Prediction(self._on_lattice(targets.x, targets.y).ravel())
        value, (x, y) = np.full(len(targets), np.nan), targets.points.T
        known = np.flatnonzero(self._is_known(x, y))
        for group in compact_groups(targets.points[known], 2048) if len(known) else ():
            runtime.check()
            value[known[group]] = self._at_points(x[known[group]], y[known[group]])
        return Prediction(value)

    def _is_known(self, x: Array, y: Array) -> Array:
        left, bottom, right, top = self.nodes.extent
        slack = 1e-9 * max(right - left, top - bottom)
        row, column = (
            np.searchsorted((axis[:-1] + axis[1:]) / 2, at + slack)
            for axis, at in ((self.nodes.y, y), (self.nodes.x, x))
        )
        across = (x >= left - slack) & (x <= right + slack)
        return across & (y >= bottom - slack) & (y <= top + slack) & ~self._gaps[row, column]

    def _weights(self, x: Array, y: Array) -> tuple[bases.Weights, bases.Weights]:
        left, bottom, right, top = self.nodes.extent
        return (
            self.method.weights(self.nodes.x, np.clip(x, left, right)),
            self.method.weights(self.nodes.y, np.clip(y, bottom, top)),
        )

    def _on_lattice(self, x: Array, y: Array) -> Array:
        (columns, across), (rows, down) = map(_as_matrix, self._weights(x, y))
        value = down @ self._coefficients[rows, columns] @ across.T
        value[~self._is_known(x, y[:, None])] = np.nan
        return value

    def _at_points(self, x: Array, y: Array) -> Array:
        (column, across), (row, down) = both = self._weights(x, y)
        block = (np.ptp(column) + across.shape[1]) * (np.ptp(row) + down.shape[1])
        if block < 30 * across.shape[1] * down.shape[1]:
            (columns, across), (rows, down) = map(_as_matrix, both)
            return np.einsum("mk,mk->m", down @ self._coefficients[rows, columns], across)
        value, near = np.zeros(len(x)), column[:, None] + np.arange(across.shape[1])
        for step, weight in enumerate(down.T):
            values = self._coefficients[row[:, None] + step, near]
            value += weight * np.einsum("mk,mk->m", values, across)
        return value

    def warn_of_oscillation(self, runtime: Runtime) -> None:
        """Compares the middle of each cell with its four corners."""
        nodes, values = self.nodes, self._coefficients
        x, y = (nodes.x[:-1] + nodes.x[1:]) / 2, (nodes.y[:-1] + nodes.y[1:]) / 2
        allowed = OVERSHOOT * np.ptp(values) or np.inf
        count, worst = 0, (0.0, 0.0, 0.0)
        for rows in chunks(len(y), budget=256):
            for columns in chunks(len(x), budget=256):
                runtime.check()
                block = values[rows.start : rows.stop + 1, columns.start : columns.stop + 1]
                corners = np.array([block[:-1, :-1], block[:-1, 1:], block[1:, :-1], block[1:, 1:]])
                middle = self._on_lattice(x[columns], y[rows])
                excess = np.nan_to_num(np.abs(middle - middle.clip(corners.min(0), corners.max(0))))
                count += int(np.count_nonzero(excess > allowed))
                row, column = np.unravel_index(excess.argmax(), excess.shape)
                worst = max(worst, (excess.max(), x[columns][column], y[rows][row]))
        if count:
            runtime.warn(
                f"The Lagrange polynomial oscillates in {count:,} of {len(x) * len(y):,} cells, "
                f"most near ({worst[1]:.10g}, {worst[2]:.10g}), where it passes the surrounding "
                f"nodes by {worst[0]:.4g}. Use a small moving WINDOW_SIZE, or the bicubic spline."
            )


def _as_matrix(weights: bases.Weights) -> tuple[slice, Array]:
    """The coefficients that any place needs, and a row of weights over them for each place."""
    first, values = weights
    start, width = first.min(), values.shape[1]
    matrix = np.zeros((len(first), first.max() - start + width))
    np.put_along_axis(matrix, (first - start)[:, None] + np.arange(width), values, axis=1)
    return slice(start, start + matrix.shape[1]), matrix
