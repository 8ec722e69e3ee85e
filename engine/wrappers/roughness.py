"""How rough the data are around a place: a smooth local mean of the samples' misses."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array, chunks, compact_groups, kd_tree
from ..runtime import Runtime
from ..surface.targets import Lattice, Targets

# A sample reaches as far as this neighbour. The weights at a place then sum to about 8.
_NEIGHBOR = 30
#: The mean of all samples joins with this weight, and takes over far from them.
_OVERALL_WEIGHT = 3.0
# Larger sets of targets are halved, so that each half meets fewer samples.
_MOST_PAIRS = 1 << 16
_GROUP = 4096


def _bell(offsets: Array, reaches: Array) -> Array:
    """(1 - u²)³ up to u = 1. Its product over the axes is nearly round, and suits a lattice."""
    offsets /= reaches
    left = np.maximum(1 - np.square(offsets, out=offsets), 0.0, out=offsets)
    return left * left * left


def _to_neighbor(tree: Any, points: Array, runtime: Runtime) -> Array:
    return tree.query(points, [min(_NEIGHBOR + 1, tree.n)])[0][:, 0]


class Roughness:
    """Of (n,) ``sizes`` at (n, d) ``points``, relative to their mean."""

    def __init__(self, points: Array, sizes: Array, runtime: Runtime) -> None:
        self._points, tree = points, kd_tree(points)
        self._terms = np.array([sizes / sizes.mean(), np.ones(len(sizes))])
        parts = (points[rows] for rows in chunks(len(points), _NEIGHBOR))
        self._reaches = np.concatenate(list(runtime.map(_to_neighbor, tree, parts)))
        self._reaches += 1e-9 * self._reaches.max() + 1e-150

    def at(self, targets: Targets, runtime: Runtime) -> Array:
        return self._ratio(self._sums(targets, np.arange(len(self._points)), runtime))

    def at_samples(self, runtime: Runtime) -> Array:
        """Each without its own size."""
        groups = compact_groups(self._points, max(_GROUP, len(self._points) // 64))
        sums = np.empty_like(self._terms)
        for found, rows in zip(runtime.map(Roughness._at_group, self, groups), groups):
            sums[:, rows] = found
        return self._ratio(sums - self._terms)

    def _at_group(self, rows: Array, runtime: Runtime) -> Array:
        return self._sums(Targets(self._points[rows]), np.arange(len(self._points)), runtime)

    def _ratio(self, sums: Array) -> Array:
        return (sums[0] + _OVERALL_WEIGHT) / (sums[1] + _OVERALL_WEIGHT)

    def _sums(self, targets: Targets, rows: Array, runtime: Runtime) -> Array:
        """Of the weighted sizes and of the weights, from some rows of the samples; shape (2, m)."""
        runtime.check()
        (low, high), points, reaches = targets.bounds, self._points[rows], self._reaches[rows, None]
        near = ((points + reaches > low) & (points - reaches < high)).all(axis=1)
        rows, points, reaches = rows[near], points[near], reaches[near]
        width = len(targets.x) + len(targets.y) if isinstance(targets, Lattice) else len(targets)
        if len(rows) * width > _MOST_PAIRS and width > 64 and (high > low).any():
            sums = np.empty((2, len(targets)))
            for some, half in targets.halves(int((high - low).argmax())):
                sums[:, some] = self._sums(half, rows, runtime)
            return sums
        terms = self._terms[:, rows]
        if isinstance(targets, Lattice):
            across = _bell(targets.x - points[:, :1], reaches)
            down = _bell(targets.y - points[:, 1:], reaches)
            return np.array([((down.T * term) @ across).ravel() for term in terms])
        weights = np.ones((len(rows), len(targets)))
        for along, own in zip(targets.points.T, points.T):
            weights *= _bell(along - own[:, None], reaches)
        return terms @ weights
