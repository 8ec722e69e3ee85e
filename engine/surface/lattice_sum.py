"""The far-field sum on a lattice, where the boxes of a level are alike and are done together.

Box by box, most NumPy calls are too short to let another thread run. Here each call covers many
pairs of a box and a source.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Array, chunks
from ..deferred import sparse
from ..runtime import Runtime
from .boxes import GAP, Box, Profile
from .targets import Lattice, lattice_distances

_SOURCES_AT_ONCE, _AT_ONCE = 20_000, 1 << 19
# Boxes with fewer near sources are not split.
_FEW = 16


def lattice_sum(
    profile: Profile,
    sources: Array,
    weights: Array,
    lattice: Lattice,
    runtime: Runtime,
    nodes: int,
    kinks: tuple[float, ...],
) -> Array:
    """For (n, 2) sources with (c, n) weights, on a lattice of 2 x 2 or more; shape (c, m)."""
    size = np.array([len(lattice.x), len(lattice.y)])
    origin = np.array([lattice.x[0], lattice.y[0]])
    step = (np.array([lattice.x[-1], lattice.y[-1]]) - origin) / (size - 1)
    # Mirrored if need be, so that cell numbers rise with both coordinates.
    sources, step = (sources - origin) * np.sign(step), np.abs(step)
    near = np.count_nonzero(~_Level(size, np.ones(2, int), step, nodes).is_far(sources, kinks))
    splits = _splits(size, step, nodes, int(near))
    leaf = -(-size // splits[-1])
    levels = [_Level(leaf * splits[-1] // boxes, boxes, step, nodes) for boxes in splits]
    far = [np.zeros((level.boxes.prod(), len(weights), nodes**2)) for level in levels]
    close = np.zeros((splits[-1].prod(), len(weights), leaf.prod()))

    def to_nodes(box: Box, offsets: Array) -> Array:
        return profile(box.squared_distances(offsets))

    def to_cells(offsets: Array) -> Array:
        return profile(lattice_distances(offsets, *levels[-1].cells))

    for part in chunks(len(sources), budget=_SOURCES_AT_ONCE):
        source = np.arange(part.start, part.stop)
        box = np.zeros_like(source)
        for level, outer, values in zip(levels, [levels[0], *levels], far):
            box, source = level.children(outer, box, source)
            offsets = sources.take(source, axis=0) - level.centres.take(box, axis=0)
            is_far = level.box.is_far(offsets, kinks)
            pairs = _pairs(is_far, box, offsets, source, weights)
            _add(values, partial(to_nodes, level.box), *pairs, runtime)
            if level is levels[-1]:
                _add(close, to_cells, *_pairs(~is_far, box, offsets, source, weights), runtime)
            box, source = box[~is_far], source[~is_far]
    total = levels[-1].joined(close)
    for level, values in zip(levels, far):
        total += level.joined(level.box.on_lattice(values.reshape(-1, nodes**2), *level.cells))
    return total[:, : size[1], : size[0]].reshape(len(weights), -1)


class _Level:
    """So many ``boxes`` along x and y, each of ``size`` cells, like ``box`` around its centre."""

    def __init__(self, size: Array, boxes: Array, step: Array, nodes: int) -> None:
        self.size, self.boxes = size, boxes
        self.cells = [(np.arange(n) - (n - 1) / 2) * along for n, along in zip(size, step)]
        self.box = Box(Lattice(*self.cells), nodes)
        rows, columns = np.divmod(np.arange(boxes.prod()), boxes[0])
        self.centres = (np.column_stack([columns, rows]) * size + (size - 1) / 2) * step

    def is_far(self, sources: Array, kinks: tuple[float, ...]) -> Array:
        """From the first box."""
        return self.box.is_far(sources - self.centres[0], kinks)

    def children(self, outer: _Level, box: Array, source: Array) -> tuple[Array, Array]:
        """Pairs of an outer box and a source, as those of its boxes here; sorted by box."""
        across, down = self.boxes // outer.boxes
        rows, columns = np.divmod(box, outer.boxes[0])
        inner = (np.arange(down)[:, None] * self.boxes[0] + np.arange(across)).reshape(-1, 1)
        box = (rows * (down * self.boxes[0]) + columns * across + inner).ravel()
        order = np.argsort(box.astype(np.min_scalar_type(self.boxes.prod())), kind="stable")
        return box[order], np.tile(source, len(inner))[order]

    def joined(self, values: Array) -> Array:
        """The cells of each box and channel as one image per channel."""
        blocks = values.reshape(*self.boxes[::-1], -1, *self.size[::-1]).transpose(2, 0, 3, 1, 4)
        return blocks.reshape(-1, *(self.boxes * self.size)[::-1])


def _splits(size: Array, step: Array, nodes: int, near: int) -> list[Array]:
    """The boxes along x and y at each level: nearly square, until another level would not pay."""
    splits = [np.ones(2, int)]
    while True:
        cells = size / splits[-1]
        halved = (cells * step >= (cells * step).max() / 1.5) & (cells >= 4)
        share = min(1.0, (1 + GAP) ** 2 / splits[-1].prod())
        if cells.prod() <= 4 * nodes**2 or near * share < _FEW or not halved.any():
            return splits
        splits.append(splits[-1] * (1 + halved))


def _pairs(
    chosen: Array, box: Array, offsets: Array, source: Array, weights: Array
) -> tuple[Array, Array, Array]:
    """In rows of w pairs of one box: its number (g,), offsets (g, w, 2) and weights (g, c, w)."""
    pairs = np.flatnonzero(chosen)
    counts = np.bincount(box[pairs])
    width = int(np.clip(2 * np.sqrt(len(pairs) / (len(counts) or 1)), 4, 128))
    rows = -(-counts // width)
    owner = np.repeat(np.arange(len(counts)), rows)
    ends = np.cumsum(counts)[owner, None]
    within = np.arange(len(owner)) - (np.cumsum(rows) - rows)[owner]
    slots = ends - counts[owner, None] + width * within[:, None] + np.arange(width)
    # A spare slot has no weight, and repeats the box's last source so that it stays finite.
    taken = pairs[np.minimum(slots, ends - 1)]
    shares = weights.take(source[taken], axis=1) * (slots < ends)
    return owner, offsets.take(taken, axis=0), np.ascontiguousarray(shares.transpose(1, 0, 2))


def _add(
    total: Array, kernel: Profile, owner: Array, offsets: Array, shares: Array, runtime: Runtime
) -> None:
    """Adds the rows' weighted kernels to their boxes' (c, q) sums."""
    width, count = shares.shape[2], total.shape[2]
    for block in chunks(len(owner), total[0].size, _AT_ONCE):
        runtime.check()
        sums = np.empty((block.stop - block.start, *total.shape[1:]))
        for rows in chunks(len(sums), width * count, _AT_ONCE):
            values = kernel(offsets[block][rows].reshape(-1, 2))
            np.matmul(shares[block][rows], values.reshape(-1, width, count), out=sums[rows])
        # As a sparse product: np.add.reduceat is slower, and keeps other threads waiting.
        first, last = owner[block.start], owner[block.stop - 1] + 1
        starts = np.searchsorted(owner[block], np.arange(first, last + 1)).astype(np.int32)
        adding = sparse.csr_matrix(
            (np.ones(len(sums)), np.arange(len(sums), dtype=np.int32), starts),
            (last - first, len(sums)),
        )
        total[first:last] += (adding @ sums.reshape(len(sums), -1)).reshape(-1, *total.shape[1:])
