"""What contours say about each other: their interval, their distance, and which labels misfit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, bounds, kd_tree
from ..barriers.lines import divided, lengths_of, segments_of
from ..compat import cached_property
from ..deferred import ndimage, sparse
from ..runtime import Runtime

#: Neighbours are found on a raster of about this many cells for each point along the contours,
#: which are that many.
_CELLS_PER_POINT, _FEWEST_POINTS, _MOST_POINTS = 4, 10_000, 500_000
#: A label is suspect if this share of the contour's border skips a level, and another label
#: would mend that share of it.
_SKIPPING, _MENDED = 0.3, 0.8
#: Intervals may vary. But a step lacks a level if it is this many times the steps on both its
#: sides, or that many times the one beside it at the top or the bottom.
_GAP, _LEAP = 1.5, 3


@dataclass(frozen=True)
class Suspect:
    """The contour at a position in the list, its ``label``, and the one that would fit."""

    line: int
    label: float
    expected: float


class Contours:
    """``lines`` are (k, 3) each. One whose height varies is used, but has no level to compare."""

    def __init__(self, lines: Sequence[Array]) -> None:
        self.lines = lines
        self.level = np.array(
            [z[0] if np.ptp(z) == 0 else np.nan for z in (c[:, 2] for c in lines)]
        )
        self.levels = np.unique(self.level[~np.isnan(self.level)])

    @cached_property
    def _dots(self) -> tuple[Array, Array, Array]:
        """Points evenly along the level lines, the line of each, and a raster of the nearest."""
        numbers = np.flatnonzero(~np.isnan(self.level))
        pieces = [segments_of([self.lines[number][:, :2]]) for number in numbers.tolist()]
        segments = np.concatenate(pieces)
        count = int(np.clip(len(segments), _FEWEST_POINTS, _MOST_POINTS))
        low, high = bounds(segments.reshape(-1, 2))
        cell = (high - low).max() / np.sqrt(_CELLS_PER_POINT * count)
        steps, owner = divided(segments, max(cell, lengths_of(segments).sum() / _MOST_POINTS))
        points = steps.mean(axis=1)
        column, row = ((points - low) / cell).astype(np.intp).T
        nearest = np.full((row.max() + 1, column.max() + 1), -1)
        nearest[row, column] = np.arange(len(points))
        found = ndimage.distance_transform_edt(nearest < 0, None, False, True)
        return points, np.repeat(numbers, [len(p) for p in pieces])[owner], nearest[tuple(found)]

    @cached_property
    def _facing(self) -> tuple[Array, Array]:
        """Pairs of points on two contours that are nearest to the same place."""
        _, line, nearest = self._dots
        first = np.r_[nearest[:, :-1].ravel(), nearest[:-1].ravel()]
        second = np.r_[nearest[:, 1:].ravel(), nearest[1:].ravel()]
        apart = line[first] != line[second]
        return first[apart], second[apart]

    @cached_property
    def interval(self) -> float | None:
        """The commonest step between neighbours."""
        if len(self.levels) < 2:
            return None
        first, second = (self.level[self._dots[1][side]] for side in self._facing)
        steps = np.abs(first - second)[first != second]
        if not len(steps):
            return None
        rounded = np.round(np.log(steps), 3)
        found, counts = np.unique(rounded, return_counts=True)
        return float(np.median(steps[rounded == found[counts.argmax()]]))

    def close_distance(self) -> float:
        """One place in ten on a contour has the next level nearer than this."""
        if len(self.levels) < 2:
            return np.inf
        points, line, _ = self._dots
        odd = np.searchsorted(self.levels, self.level[line]) % 2 == 1
        some = points[odd][:: max(1, odd.sum() // 5000)]
        return float(np.quantile(kd_tree(points[~odd]).query(some)[0], 0.1))

    def suspects(self, runtime: Runtime) -> list[Suspect]:
        """The ground cannot get from one contour to its neighbour if a level lies between them.

        The contour whose new label mends the most is blamed first, which clears its neighbours.
        """
        if self.interval is None:
            return []
        first, second = (self._dots[1][side] for side in self._facing)
        borders = sparse.csr_matrix((np.ones(len(first)), (first, second)), (len(self.lines),) * 2)
        borders, level = (borders + borders.T).tocsr(), self.level.copy()
        skips = self._skips(level[first], level[second])
        mends = {
            line: self._mend(borders[line], level, line)
            for line in np.unique(np.r_[first[skips], second[skips]]).tolist()
        }
        found = []
        for line in sorted(mends, key=lambda line: -mends[line][0]):
            runtime.check()
            gain, expected = self._mend(borders[line], level, line)
            if gain:
                found.append(Suspect(line, float(level[line]), expected))
                level[line] = expected
        return found

    def _skips(self, first: Array, second: Array) -> Array:
        low, high = np.minimum(first, second), np.maximum(first, second)
        levels, step = self.levels, high - low
        between = np.searchsorted(levels, high) - np.searchsorted(levels, low, "right")
        padded = np.r_[np.nan, levels, np.nan]
        below = low - padded[np.searchsorted(levels, low)]
        above = padded[np.searchsorted(levels, high, "right") + 1] - high
        usual = np.fmax(below, above) * np.where(np.isnan(below + above), _LEAP, _GAP)
        return (step / self.interval > 1.01) & ((between > 0) | (step > usual))

    def _mend(self, border: Any, level: Array, line: int) -> tuple[float, float]:
        """How much of a contour's border the best label mends, or 0; and that label."""
        around, lengths = level[border.indices], border.data
        skipping = lengths @ self._skips(around, level[line])
        labels = np.unique(around[:, None] + np.array([-1, 0, 1]) * self.interval)[:, None]
        is_far = np.abs(around - labels) / self.interval > 1.01
        left = is_far @ lengths
        # Of labels that do equally well, one that makes a slope is likelier than a flat.
        flats, change = np.isclose(around, labels) @ lengths, np.abs(labels[:, 0] - level[line])
        best = np.lexsort((change, flats, left))[0]
        gain = skipping - left[best]
        is_suspect = skipping >= _SKIPPING * lengths.sum() and gain >= _MENDED * skipping
        return float(gain * is_suspect), float(labels[best, 0])
