"""A few hundred samples that stand for many in an exact likelihood."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, kd_tree, thinned


def clustered_subset(spaces: Sequence[Array], count: int) -> Array:
    """Rows of up to ``count`` points, in clusters: they hold close pairs and distant ones.

    ``spaces`` are the same (n, d) points under each way to measure what is close.
    """
    if len(spaces[0]) <= count:
        return np.arange(len(spaces[0]))
    nearest = 1 + 6 // len(spaces) + (len(spaces) > 1)
    seeds = thinned(spaces[0], count // (1 + len(spaces) * (nearest - 1)))
    return np.unique([kd_tree(points).query(points[seeds], nearest)[1] for points in spaces])
