"""Translation weights: the window's area over its overlap with a shifted copy of itself.

On a vertical line, two sets of intervals overlap by -1/2 of the sum of s s' |y - y'| over their
ends, where s is 1 for a lower end and -1 for an upper one. Both polygon methods integrate that.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array, chunks
from ..deferred import ndimage
from ..runtime import Runtime
from .window import Window, runs

#: No pair counts more than this, as in spatstat.
MAX_WEIGHT = 100.0
#: The exact overlap is used while pairs of points times pairs of edges stay below this.
_EXACT_WORK = 10**8
_NODES, _LINES = 128, 1024

Weights = Callable[[Array, Array], Array]


def translation_weights(
    window: Window, reach: float, pairs: float, simulating: bool, runtime: Runtime
) -> tuple[Weights, Weights]:
    """Functions of shifts (dx, dy) up to ``reach``: for the data, and for the simulations."""
    if window.is_rectangle:
        return RectangleWeights(window, reach), RectangleWeights(window, reach)
    if max(pairs, 100) * len(window.starts) ** 2 <= _EXACT_WORK:
        exact = ExactWeights(window)
        return exact, TabulatedWeights(window, reach, runtime) if simulating else exact
    runtime.note("Translation weights are interpolated from a table of the window's overlaps.")
    table = TabulatedWeights(window, reach, runtime)
    return table, table


def _inverse(shares: Array) -> Array:
    return np.reciprocal(np.maximum(shares, 1 / MAX_WEIGHT, out=shares), out=shares)


class RectangleWeights:
    def __init__(self, window: Window, reach: float) -> None:
        self._width, self._height = map(float, window.sides)
        self._may_exceed = reach > 0.9 * window.breadth

    def __call__(self, dx: Array, dy: Array) -> Array:
        area, overlap, other = self._width * self._height, np.abs(dx), np.abs(dy)
        overlap -= self._width
        other -= self._height
        overlap *= other
        if self._may_exceed:
            np.maximum(overlap, area / MAX_WEIGHT, out=overlap)
        return np.divide(area, overlap, out=overlap)


class ExactWeights:
    def __init__(self, window: Window) -> None:
        edges = np.flatnonzero(window.directions[:, 0])
        x = window.starts[edges, 0], window.ends[edges, 0]
        self._area, self._sign = window.area, np.sign(window.directions[edges, 0])
        self._left, self._right = np.minimum(*x) - window.low[0], np.maximum(*x) - window.low[0]
        self._left_y = window.height(edges, np.minimum(*x)) - window.low[1]
        self._slope = window.directions[edges, 1] / window.directions[edges, 0]

    def __call__(self, dx: Array, dy: Array) -> Array:
        left, right, order = self._left, self._right, np.argsort(dx)
        dx, dy, overlap = dx[order], dy[order], np.zeros(len(dx))
        # A fixed and a moved edge share some x for one run of the sorted shifts.
        starts = np.searchsorted(dx, (left[:, None] - right).ravel(), "right")
        for couple, shift in runs(starts, np.searchsorted(dx, (right[:, None] - left).ravel())):
            fixed, moved = np.divmod(couple, len(left))
            across, up = dx[shift], dy[shift]
            low = np.maximum(left[fixed], left[moved] + across)
            high = np.minimum(right[fixed], right[moved] + across)
            first, last = (
                self._height(fixed, x) - self._height(moved, x - across) - up for x in (low, high)
            )
            # The mean of |gap| along the stretch, less where the edges cross.
            total = np.abs(first) + np.abs(last)
            mean = total / 2 + np.minimum(first * last, 0) / np.maximum(total, 1e-300)
            signed = self._sign[fixed] * self._sign[moved] * mean * (high - low)
            overlap -= np.bincount(shift, signed, len(dx)) / 2
        overlap[order] = overlap.copy()
        return _inverse(overlap / self._area)

    def _height(self, edges: Array, x: Array) -> Array:
        return self._left_y[edges] + (x - self._left[edges]) * self._slope[edges]


class TabulatedWeights:
    """Bilinear in a table over dx >= 0; the overlap is the same for the opposite shift."""

    def __init__(self, window: Window, reach: float, runtime: Runtime) -> None:
        self._step, columns = reach / _NODES, []
        for node in range(_NODES + 1):
            runtime.check()
            columns.append(self._column(window, node * self._step, runtime))
        self._shares = np.array(columns) / columns[0][_NODES]

    def _column(self, window: Window, dx: float, runtime: Runtime) -> Array:
        """The overlap at every dy of the table, by the midpoint rule on vertical lines."""
        corners = np.unique(window.starts[:, 0])
        corners = corners[:: -(-len(corners) // _LINES)]
        even = np.linspace(window.low[0], window.high[0], _LINES + 1)
        breaks = np.unique(np.concatenate([even, corners, corners + dx]))
        lines, widths = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks)
        (line, fixed), (moved_line, moved) = _ends(window, lines), _ends(window, lines - dx)
        size = 2 * _NODES + 1
        kinks, lowest = np.zeros(size + 1), 0.0
        sharing = np.searchsorted(moved_line, line), np.searchsorted(moved_line, line, "right")
        for part in chunks(len(line), 16):
            for one, other in runs(sharing[0][part], sharing[1][part]):
                runtime.check()
                one += part.start
                # Ends alternate between lower and upper, and the signs sum to zero, so
                # |gap - dy| may be replaced by twice max(gap - dy, 0).
                weight = np.where((one + other) % 2, 1.0, -1.0) * widths[line[one]]
                node = np.maximum((fixed[one] - moved[other]) / self._step + _NODES, 0)
                lowest += weight @ node
                node = np.minimum(node, size - 1)
                below = node.astype(np.intp)
                kinks += np.bincount(below, weight * (below + 1 - node), size + 1)
                kinks += np.bincount(below + 1, weight * (node - below), size + 1)
        slopes = np.cumsum(kinks[: size - 1])
        return self._step * (lowest + np.concatenate([[0], np.cumsum(slopes)]))

    def __call__(self, dx: Array, dy: Array) -> Array:
        nodes = np.abs(dx) / self._step, np.where(dx < 0, -dy, dy) / self._step + _NODES
        return _inverse(ndimage.map_coordinates(self._shares, nodes, order=1, mode="nearest"))


def _ends(window: Window, lines: Array) -> tuple[Array, Array]:
    """Where vertical lines enter and leave the window, as (line, y), in that order."""
    line, lower, upper = window.chords(lines)
    line = np.repeat(line, 2)
    return line, window.height(np.column_stack([lower, upper]).ravel(), lines[line])
