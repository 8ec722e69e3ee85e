"""The nearest points of a k-d tree to many places, sooner than by asking it about each."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array

#: So many places show how far the search must look.
_SCOUTS = 30
#: A huddle's candidates are worth ranking if they are at most so many times the count wanted.
_MOST_CANDIDATES = 3


def nearest(
    tree: Any, places: Array, count: int, reach: float, huddles: Array | None = None
) -> Array:
    """The (m, count) rows within ``reach``, with ``tree.n`` for a missing one; the nearest first.

    It is quicker if the rising ``huddles`` (m,) give close places the same number.
    """

    def within(some: Array, bound: float) -> Array:
        return tree.query(some, count, distance_upper_bound=bound)[1].reshape(-1, count)

    if count < 8 or len(places) < 16 * _SCOUTS:
        return within(places, reach)
    scouts = places[:: len(places) // _SCOUTS | 1]
    farthest = tree.query(scouts, [count], distance_upper_bound=reach)[0]
    if (bound := 1.02 * farthest.max()) >= reach:
        return within(places, reach)
    found = None if huddles is None else _shared(tree, places, count, reach, huddles, farthest)
    if found is None:
        index = within(places, bound)  # the tree is quicker if it knows how far to look
        found = index, np.flatnonzero(index[:, -1] == tree.n)
    index, unsure = found
    if len(unsure):
        index[unsure] = within(places[unsure], reach)
    return index


def _shared(
    tree: Any, places: Array, count: int, reach: float, huddles: Array, farthest: Array
) -> tuple[Array, Array] | None:
    """Ranks the candidates around each huddle's centre. Also gives the places that need more."""
    huddles = huddles - huddles[0]
    sizes = np.bincount(huddles)
    centres = np.column_stack([np.bincount(huddles, along) / sizes for along in places.T])
    offsets = places - centres.take(huddles, axis=0)
    away = np.sqrt(np.einsum("md,md->m", offsets, offsets))
    growth = (1 + 1.4 * away.mean() / max(farthest.mean(), 1e-300)) ** 2
    if (width := int(count * min(growth, 9) * 1.1) + 2) > min(_MOST_CANDIDATES * count, tree.n):
        return None
    distances, candidates = tree.query(centres, width)
    around = tree.data.take(candidates, axis=0) - centres[:, None]
    squared = np.zeros((len(places), width))
    for own, along in zip(around.transpose(2, 0, 1), offsets.T):
        step = np.ascontiguousarray(own).take(huddles, axis=0)
        step -= along[:, None]
        squared += np.square(step, out=step)
    ranks = np.argsort(squared, axis=1, kind="stable")  # quick, as they are nearly in order
    last = np.sqrt(squared[np.arange(len(places)), ranks[:, count - 1]])
    index = candidates.take(ranks[:, :count] + width * huddles[:, None])
    # Any other point is at least as far from the centre as the last candidate.
    sure = (last + away < (1 - 1e-9) * distances[:, -1].take(huddles)) & (last < reach)
    return index, np.flatnonzero(~sure)
