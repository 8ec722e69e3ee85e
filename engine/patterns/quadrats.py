"""Quadrat counts: the dispersion index test, and Greig-Smith's analysis of scales."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array, kd_tree
from ..deferred import shapely_geometry, special
from ..errors import InputError
from ..runtime import Runtime
from .montecarlo import Envelope, MonteCarlo, envelope, two_sided_p
from .pattern import Pattern
from .window import Window, polygons_of

MAX_QUADRATS = 100_000
MAX_LEVELS = 7


@dataclass(frozen=True, eq=False)
class Quadrats:
    """(rows, columns) ``counts`` and ``areas``, north first; ``shapes`` by (row, column)."""

    counts: Array
    areas: Array
    shapes: dict[tuple[int, int], Any]

    @property
    def expected(self) -> Array:
        return self.counts.sum() * self.areas / self.areas.sum()


def count_quadrats(
    pattern: Pattern, columns: int, rows: int, ties_west: bool, runtime: Runtime
) -> Quadrats:
    """Divides the window's box. A point on a dividing line counts east or north by default."""
    window = pattern.window
    x, y = (
        np.linspace(window.low[k], window.high[k], n + 1) for k, n in enumerate((columns, rows))
    )
    areas, shapes = np.zeros((rows, columns)), {}
    for cell, shape in _cut(window, x, y[::-1], runtime):
        areas[cell], shapes[cell] = shape.area, shape
    nudged = pattern.points + (-window.tolerance if ties_west else window.tolerance)
    column = np.searchsorted(x[1:-1], nudged[:, 0])
    row = rows - 1 - np.searchsorted(y[1:-1], nudged[:, 1])
    if len(stray := np.flatnonzero(areas[row, column] == 0)):
        # These lie where the window's boundary runs along a dividing line.
        cells = np.argwhere(areas > 0)
        centres = np.column_stack([x[cells[:, 1]], y[rows - 1 - cells[:, 0]]])
        centres += window.sides / (columns, rows) / 2
        row[stray], column[stray] = cells[kd_tree(centres).query(pattern.points[stray])[1]].T
    counts = np.bincount(row * columns + column, minlength=areas.size).reshape(areas.shape)
    return Quadrats(counts, areas, shapes)


def _cut(
    window: Window, x: Array, y: Array, runtime: Runtime
) -> Iterator[tuple[tuple[int, int], Any]]:
    box, several = shapely_geometry.box, shapely_geometry.MultiPolygon
    for row, (top, bottom) in enumerate(zip(y, y[1:])):
        strip = several(polygons_of(window.shape.intersection(box(x[0], bottom, x[-1], top))))
        for column, (left, right) in enumerate(zip(x, x[1:])):
            runtime.check()
            cell = box(left, bottom, right, top)
            shape = several(polygons_of(cell if window.is_rectangle else strip.intersection(cell)))
            if shape.area > 1e-9 * cell.area:
                yield (row, column), shape


@dataclass(frozen=True, eq=False)
class _RandomCounts:
    """A ``statistic`` of the counts that as many random points would give."""

    expected: Array
    statistic: Callable[[Array, Array], Array]

    def __call__(self, generators: Sequence[np.random.Generator], runtime: Runtime) -> Array:
        total, cells = self.expected.sum(), np.flatnonzero(self.expected)
        counts, rows = np.zeros(self.expected.shape), []
        for random in generators:
            counts.flat[cells] = random.multinomial(round(total), self.expected.flat[cells] / total)
            rows.append(self.statistic(counts, self.expected))
        return np.array(rows)


def _pearson(counts: Array, expected: Array) -> Array:
    used = expected > 0
    return np.array([np.sum((counts[used] - expected[used]) ** 2 / expected[used])])


@dataclass(frozen=True, eq=False)
class QuadratTest:
    """Both p-values are two-sided. ``is_sparse``: the chi-squared one is only rough."""

    quadrats: Quadrats
    statistic: float
    degrees_of_freedom: int
    p_value: float
    simulated_p_value: float
    is_sparse: bool

    @property
    def index(self) -> float:
        return self.statistic / self.degrees_of_freedom


def quadrat_test(
    pattern: Pattern,
    columns: int | None = None,
    rows: int | None = None,
    *,
    ties_west: bool = False,
    monte_carlo: MonteCarlo | None = None,
    runtime: Runtime | None = None,
) -> QuadratTest:
    """By default five quadrats lie along the longer side, and they are about square."""
    runtime, monte_carlo = runtime or Runtime(), monte_carlo or MonteCarlo()
    width, height = pattern.window.sides
    side = width / columns if columns else height / rows if rows else max(width, height) / 5
    columns, rows = columns or max(1, round(width / side)), rows or max(1, round(height / side))
    if not (min(columns, rows) >= 1 and columns * rows <= MAX_QUADRATS):
        raise InputError(
            f"COLUMNS {columns:,} and ROWS {rows:,} must give 2 to {MAX_QUADRATS:,} quadrats."
        )
    runtime.note(f"The quadrats are {columns} columns by {rows} rows over the window's box.")
    quadrats = count_quadrats(pattern, columns, rows, ties_west, runtime)
    if (freedom := len(quadrats.shapes) - 1) < 1:
        raise InputError(
            "The test needs two quadrats or more in the window. Raise COLUMNS or ROWS."
        )
    statistic = float(_pearson(quadrats.counts, quadrats.expected)[0])
    tails = special.chdtr(freedom, statistic), special.chdtrc(freedom, statistic)
    expected = quadrats.expected[quadrats.areas > 0]
    if is_sparse := bool(len(expected) <= 6 or expected.min() < 1 or np.mean(expected < 5) > 0.2):
        runtime.warn(
            f"There are {len(expected):,} quadrats, and {np.count_nonzero(expected < 5):,} of them "
            "expect fewer than 5 points, so the chi-squared p-value is rough. Go by the simulated "
            "one, or change COLUMNS and ROWS."
        )
    simulated = monte_carlo.run(_RandomCounts(quadrats.expected, _pearson), 1, runtime, sides=2)
    simulated_p = two_sided_p(statistic, simulated[:, 0])
    return QuadratTest(quadrats, statistic, freedom, 2 * float(min(tails)), simulated_p, is_sparse)


@dataclass(frozen=True, eq=False)
class Scales:
    """For each size of block: its sides, the ``pairs`` of blocks compared, and their ``index``."""

    widths: Array
    heights: Array
    pairs: Array
    index: Envelope
    p_values: Array


def _halves(values: Array, axes: Sequence[int]) -> Iterator[tuple[Array, Array]]:
    """At each scale, the two halves of each block of the next."""
    for axis in axes:
        first, second = (values.take(range(k, values.shape[axis], 2), axis) for k in (0, 1))
        yield first, second
        values = first + second


def _indices(axes: Sequence[int], counts: Array, expected: Array) -> Array:
    """The mean square between halves over the Poisson variance; halves may differ in area."""
    indices = []
    for (one, other), (mean, other_mean) in zip(_halves(counts, axes), _halves(expected, axes)):
        variance = mean * other_mean * (mean + other_mean)
        squares = (one * other_mean - other * mean)[variance > 0] ** 2 / variance[variance > 0]
        indices.append(squares.mean() if len(squares) else np.nan)
    return np.array(indices)


def greig_smith(
    pattern: Pattern,
    levels: int = 4,
    *,
    ties_west: bool = False,
    monte_carlo: MonteCarlo | None = None,
    runtime: Runtime | None = None,
) -> Scales:
    """Starts from 2^levels cells a side, and doubles the blocks along each axis in turn."""
    runtime, monte_carlo = runtime or Runtime(), monte_carlo or MonteCarlo()
    if not 1 <= levels <= MAX_LEVELS:
        raise InputError(f"LEVELS must be from 1 to {MAX_LEVELS}, not {levels}.")
    quadrats = count_quadrats(pattern, 2**levels, 2**levels, ties_west, runtime)
    width, height = pattern.window.sides / 2**levels
    axes = np.array([1, 0] * levels if width <= height else [0, 1] * levels)
    statistic = partial(_indices, axes.tolist())
    observed = statistic(quadrats.counts, quadrats.expected)
    simulated = monte_carlo.run(_RandomCounts(quadrats.expected, statistic), len(axes), runtime, 2)
    return Scales(
        width * 2.0 ** (np.cumsum(axes) - axes),
        height * 2.0 ** (np.cumsum(1 - axes) - (1 - axes)),
        np.array([np.count_nonzero(a * b) for a, b in _halves(quadrats.areas, axes.tolist())]),
        envelope(observed, simulated, np.ones(len(axes)), monte_carlo.level, studentized=True),
        np.array([two_sided_p(*scale) for scale in zip(observed, simulated.T)]),
    )
