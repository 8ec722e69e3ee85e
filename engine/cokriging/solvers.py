"""Several variables in the one kernel system.

A point's last coordinate is the number of its variable, and the drift is one mean per variable.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chunks, kd_tree, squared_distances
from ..kernels.blended import BlendedSurface
from ..kernels.kernel import Kernel
from ..kernels.local import LocalSurface
from ..kernels.patches import Patches
from ..runtime import Runtime
from ..surface import Neighborhood, Samples
from ..surface.anisotropy import Frame
from ..surface.neighbors import Neighbors, Search
from ..variogram import Structure

#: A patch takes at least this many samples of the primary, and of each other variable.
_PRIMARY, _SECONDARY = 96, 32


@dataclass(frozen=True, eq=False)
class CrossKernel(Kernel):
    """``turns`` carry places into each structure's own space; None where they are in it.

    Places within ``tolerance`` share the nugget.
    """

    structures: tuple[Structure, ...]
    turns: tuple[Array | None, ...]
    matrices: Array
    tolerance: float

    def matrix(self, first: Array, second: Array) -> Array:
        rows, labels = first[..., -1:].astype(np.intp), second[..., None, :, -1].astype(np.intp)
        columns = labels if labels.any() else 0
        first, second = first[..., :-1], second[..., :-1]
        squared = squared_distances(first, second)
        total = self.matrices[0][rows, columns] * (squared <= self.tolerance**2)
        for structure, turn, sills in zip(self.structures, self.turns, self.matrices[1:]):
            own = squared.copy() if turn is None else squared_distances(first @ turn, second @ turn)
            total += structure.covariance(own) * sills[rows, columns]
        return total


def _rows_by_variable(points: Array) -> list[Array]:
    return [np.flatnonzero(points[:, -1] == label) for label in np.unique(points[:, -1])]


class _SearchByVariable(Search):
    """The neighbourhood holds for each variable. Without a primary sample there is none."""

    def __init__(self, frame: Frame, neighborhood: Neighborhood, on_globe: bool = False) -> None:
        super().__init__(frame, neighborhood, on_globe)
        self._searches = [
            (
                rows,
                Search(Frame(Samples(frame.points[rows, :-1], 0 * rows)), neighborhood, on_globe),
            )
            for rows in _rows_by_variable(frame.points)
        ]

    def batches(
        self,
        points: Array,
        runtime: Runtime,
        without: Array | None = None,
        huddles: Array | None = None,
    ) -> Iterator[Neighbors]:
        for part in chunks(len(points), budget=256):
            left_out = None if without is None else without[part]
            found = [
                _all_at_once(*search, points[part, :-1], left_out, runtime)
                for search in self._searches
            ]
            index, squared = (np.hstack(arrays) for arrays in zip(*found))
            squared[np.isinf(found[0][1]).all(axis=1)] = np.inf
            yield Neighbors(part, index, squared)


def _all_at_once(
    rows: Array, search: Search, points: Array, without: Array | None, runtime: Runtime
) -> tuple[Array, Array]:
    """One variable's neighbours, numbered as its ``rows`` among all samples."""
    own = np.full(len(points), -1)
    if without is not None:
        position = np.minimum(np.searchsorted(rows, without), len(rows) - 1)
        own = np.where(rows[position] == without, position, -1)
    batches = [
        (some[batch.rows], batch.samples, batch.squared)
        for some, leaves in ((np.flatnonzero(own < 0), False), (np.flatnonzero(own >= 0), True))
        for batch in search.batches(points[some], runtime, own[some] if leaves else None)
    ]
    index = np.zeros((len(points), max(batch[1].shape[1] for batch in batches)), np.intp)
    squared = np.full(index.shape, np.inf)
    for part, samples, distances in batches:
        index[part, : samples.shape[1]], squared[part, : samples.shape[1]] = samples, distances
    return rows[index], squared


class _PatchesByVariable(Patches):
    """A sparse variable reaches every patch, however dense the others are."""

    def __init__(self, points: Array, runtime: Runtime) -> None:
        super().__init__(points[:, :-1], runtime)
        self._variables = [(rows, kd_tree(points[rows, :-1])) for rows in _rows_by_variable(points)]

    def members(self, patch: int) -> Array:
        parts = [super().members(patch)]
        for number, (rows, tree) in enumerate(self._variables):
            count = min(_SECONDARY if number else _PRIMARY, tree.n)
            parts.append(rows[tree.query(self.centres[patch], count)[1]])
        return np.unique(np.hstack(parts))

    def cover(self, points: Array) -> Iterator[tuple[int, Array, Array]]:
        return super().cover(points[:, :-1])


class LocalCokriging(LocalSurface):
    search_type = _SearchByVariable


class BlendedCokriging(BlendedSurface):
    patches_type = _PatchesByVariable
