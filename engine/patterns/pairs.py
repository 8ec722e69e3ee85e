"""Finds the pairs of points within a distance, a cache-sized block at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chunks, kd_tree
from ..errors import InputError
from ..runtime import Runtime

#: Pairs in one run, over all its simulations.
MAX_PAIRS = 5 * 10**10
_BLOCK, _COLUMNS = 128, 1024
#: Where a point has fewer others than ``_FEW`` in reach, a tree searches this many at a time.
_TREE_BLOCK, _FEW = 1024, 40


@dataclass(frozen=True, eq=False)
class Pairs:
    """Unordered pairs: the ``cells`` of a table of the points ``rows`` by the points ``columns``.

    ``dx`` and ``dy`` lead from the first point to the second.
    """

    rows: Array
    columns: Array
    cells: Array
    dx: Array
    dy: Array
    distance: Array

    def ends(self) -> tuple[Array, Array]:
        """The row numbers of each pair's first and second point."""
        row = self.cells // len(self.columns)
        return self.rows.take(row), self.columns.take(self.cells - row * len(self.columns))


def close_pairs(points: Array, reach: float, runtime: Runtime) -> Iterator[Pairs]:
    """Every pair of (n, 2) points at most ``reach`` apart, once. Reports progress."""
    reach = float(reach) * (1 + 1e-9)
    x, y = np.ascontiguousarray(points.T)
    if len(x) < 4 * _TREE_BLOCK or len(x) * math.pi * reach**2 >= _FEW * np.ptp(x) * np.ptp(y):
        # At a long reach few more pairs are wasted in larger blocks, and threads wait less.
        block = _BLOCK * (2 if len(x) and reach > 0.15 * np.ptp(x) else 1)
        yield from _by_tables(x, y, reach, _blocks(x, y, reach, block), block, runtime)
        return
    crowded, done = [], 0
    blocks = _blocks(x, y, reach, _TREE_BLOCK)
    with closing(runtime.map(_by_tree, (x, y, reach), blocks)) as results:
        for rows, candidates, found in results:
            if found is None:
                crowded.append((rows, candidates))
                continue
            runtime.progress((done := done + len(rows)) / len(x))
            if len(found.cells):
                yield found
    parts = (
        (rows[part], candidates[part.start :])
        for rows, candidates in crowded
        for part in chunks(len(rows), budget=_BLOCK)
    )
    yield from _by_tables(x, y, reach, parts, _BLOCK, runtime, done)


def _by_tables(
    x: Array,
    y: Array,
    reach: float,
    blocks: Iterable[tuple[Array, Array]],
    block: int,
    runtime: Runtime,
    done: int = 0,
) -> Iterator[Pairs]:
    height = min(block, len(x))
    later = ~np.tri(height, dtype=bool)
    # The tables are used again and again: fresh memory would cost more than the arithmetic.
    tables = np.empty((4, height * min(_COLUMNS, len(x))), x.dtype)
    for rows, candidates in blocks:
        for part in chunks(len(candidates), budget=_COLUMNS):
            runtime.progress(done / len(x))
            columns = candidates[part]
            dx, dy, squared, spare = (
                table[: len(rows) * len(columns)].reshape(len(rows), -1) for table in tables
            )
            np.square(np.subtract(x[columns], x[rows, None], out=dx), out=squared)
            squared += np.square(np.subtract(y[columns], y[rows, None], out=dy), out=spare)
            close = squared <= reach**2
            if part.start == 0:
                close[:, : len(rows)] &= later[: len(rows), : len(rows)]
            if len(cells := np.flatnonzero(close)):
                dx, dy, squared = (table.take(cells, mode="wrap") for table in (dx, dy, squared))
                yield Pairs(rows, columns, cells, dx, dy, np.sqrt(squared, out=squared))
        done += len(rows)


def _by_tree(
    shared: tuple[Array, Array, float], block: tuple[Array, Array], runtime: Runtime
) -> tuple[Array, Array, Pairs | None]:
    """The block and its pairs; None for those of a clump, which could fill the memory."""
    (x, y, reach), (rows, columns) = shared, block
    if len(columns) > 2 * _TREE_BLOCK:
        return rows, columns, None
    x, y = x.take(columns), y.take(columns)
    tree = kd_tree(np.column_stack([x, y]))
    if tree.query_ball_point(tree.data[::64], reach, return_length=True).mean() > 2 * _FEW:
        return rows, columns, None
    pairs = tree.query_pairs(reach, output_type="ndarray")
    first, second = pairs.take(np.flatnonzero(pairs[:, 0] < len(rows)), axis=0).T.copy()
    dx, dy = x.take(second) - x.take(first), y.take(second) - y.take(first)
    cells = first * len(columns) + second
    return rows, columns, Pairs(rows, columns, cells, dx, dy, np.sqrt(dx * dx + dy * dy))


def _blocks(x: Array, y: Array, reach: float, block: int) -> Iterator[tuple[Array, Array]]:
    """Compact groups, each with its candidates: itself, then the later points near its box.

    Groups run northwards through strips of equal count, and the strips run eastwards.
    """
    order = np.argsort(x)
    sorted_x = x[order]
    shape = (np.ptp(y) + reach) / (np.ptp(x) + reach)
    size = block * max(1, round(math.sqrt(len(x) * shape / block)))
    for start in range(0, len(x), size):
        stop = min(start + size, len(x))
        own = order[start:stop]
        east = order[stop : np.searchsorted(sorted_x, sorted_x[stop - 1] + reach, "right")]
        own, east = own[np.argsort(y[own])], east[np.argsort(y[east])]
        own_y, east_y, east_gap = y[own], y[east], x[east] - sorted_x[stop - 1]
        for first in range(0, len(own), block):
            rows = own[first : first + block]
            low, high = own_y[first], own_y[first + len(rows) - 1]
            band = slice(
                east_y.searchsorted(low - reach), east_y.searchsorted(high + reach, "right")
            )
            gap = np.maximum(np.maximum(low - east_y[band], east_y[band] - high), 0)
            near = east[band][gap**2 + east_gap[band] ** 2 <= reach**2]
            north = own[first : own_y.searchsorted(high + reach, "right")]
            yield rows, np.concatenate([north, near])


def plan_pairs(
    points: Array, reach: float, simulations: int = 0, name: str = "MAX_DISTANCE"
) -> float:
    """About how many pairs lie within reach. Refuses a run that would take hours."""
    some = points
    if len(points) > 5000:
        some = points[np.random.default_rng(0).choice(len(points), 5000, replace=False)]
    tree = kd_tree(some)
    pairs = (tree.count_neighbors(tree, reach) - len(some)) / 2 * (len(points) / len(some)) ** 2
    if (total := pairs * (simulations + 1)) > MAX_PAIRS:
        workable = 0.7 * reach * math.sqrt(MAX_PAIRS / total)
        raise InputError(
            f"{name} {reach:g} gives about {pairs:.2g} pairs of points"
            f"{f' in each of {simulations + 1:,} patterns' * bool(simulations)}, and the limit is "
            f"{MAX_PAIRS:.0e} in all. Set {name} to {workable:.2g} or less"
            f"{', or lower SIMULATIONS' * bool(simulations)}."
        )
    return float(pairs)
