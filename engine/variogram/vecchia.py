"""Vecchia's approximation: small groups of samples, each conditioned on some earlier ones.

The samples come in random order, cut into levels that double in size. The first levels are
sparse and tell of long distances, the last of short ones. Each group is conditioned on the
nearest samples of the levels before it, and on a few distant ones.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Array, chunks, compact_groups, kd_tree
from ..runtime import Runtime

#: Up to this many samples form one group, whose likelihood is exact.
EXACT_LIMIT = 320

_FIRST_LEVEL, _GROUP, _NEAREST, _DISTANT = 128, 16, 30, 6
# More groups than this in a level add time but little knowledge of a handful of numbers.
_GROUPS_PER_LEVEL, _GROUPS_IN_LAST_LEVEL = 32, 96


def conditioned_groups(points: Array, runtime: Runtime) -> Iterator[tuple[Array, int]]:
    """Yields (b, s) row numbers of points in random order, and the size of their groups.

    Each of the b rows lists the conditioning samples, and then the group.
    """
    start = len(points) if len(points) <= EXACT_LIMIT else _FIRST_LEVEL
    yield np.arange(start)[None], start
    by_size: dict[int, list[Array]] = {}
    while start < len(points):
        is_last = 3 * start > len(points)
        stop = len(points) if is_last else 2 * start
        tree = kd_tree(points[:start])
        for group in _groups(points[start:stop], is_last, runtime):
            given = _conditioning(tree, points[start + group])
            by_size.setdefault(len(group), []).append(np.concatenate([given, start + group]))
        start = stop
    for size, members in by_size.items():
        for part in chunks(len(members), len(members[0]) ** 2):
            yield np.array(members[part]), size


def _groups(points: Array, is_last: bool, runtime: Runtime) -> list[Array]:
    """Those of one level: all of them, or as many as are needed from all over it."""
    runtime.check()
    wanted = _GROUPS_IN_LAST_LEVEL if is_last else _GROUPS_PER_LEVEL
    if len(points) > 4 * wanted * _GROUP:
        return list(np.sort(kd_tree(points).query(points[:wanted], _GROUP)[1]))
    groups = compact_groups(points, _GROUP)
    chosen = np.linspace(0, len(groups) - 1, min(wanted, len(groups))).round().astype(int)
    return [np.sort(groups[number]) for number in chosen]


def _conditioning(tree: Any, group: Array) -> Array:
    """Every member's nearest earlier sample, then every member's second nearest, and so on."""
    ranked = tree.query(group, _NEAREST)[1].T.ravel()
    near = ranked[np.sort(np.unique(ranked, return_index=True)[1])][:_NEAREST]
    sparse = np.setdiff1d(np.arange(max(_FIRST_LEVEL, tree.n // 8))[:4096], near)
    distance = np.square(tree.data[sparse] - group.mean(axis=0)).sum(axis=1)
    return np.concatenate([sparse[np.argsort(distance)[: 3 * _DISTANT : 3]], near])
