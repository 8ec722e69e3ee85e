"""Sums of a radial function over many sources, in time nearly linear in sources and targets.

The targets' bounding box is split again and again. Seen from a box, the sum over distant
sources is smooth, so it is computed at a few Chebyshev nodes and handed down to the smaller
boxes as a polynomial. Only sources near a final box are summed target by target.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, chunks
from ..runtime import Runtime
from .boxes import Box, Profile
from .lattice_sum import lattice_sum
from .targets import Lattice, Targets

_DIRECT_PAIRS = 400_000


def direct_sum(
    profile: Profile, sources: Array, weights: Array, targets: Targets | Box, runtime: Runtime
) -> Array:
    """The sum over (n, d) sources with (c, n) weights, pair by pair; shape (c, m)."""
    size = targets.count**2 if isinstance(targets, Box) else len(targets)
    total = np.zeros((len(weights), size))
    if isinstance(targets, Targets) and size > 16_384 and len(sources) > 8:
        for rows in chunks(size, budget=4096):
            total[:, rows] = direct_sum(profile, sources, weights, targets.take(rows), runtime)
        return total
    for rows in chunks(len(sources), size):
        runtime.check()
        total += weights[:, rows] @ profile(targets.squared_distances(sources[rows]))
    return total


def radial_sum(
    profile: Profile,
    sources: Array,
    weights: Array,
    targets: Targets,
    runtime: Runtime,
    nodes: int = 12,
    kinks: tuple[float, ...] = (),
) -> Array:
    """Like :func:`direct_sum`, for a profile that is analytic away from zero and its ``kinks``."""
    if sources.shape[1] != 2:
        return direct_sum(profile, sources, weights, targets, runtime)

    def descend(
        targets: Targets, sources: Array, weights: Array, outer: tuple[Box, Array] | None
    ) -> Array:
        box = Box(targets, nodes)
        if len(targets) <= nodes**2 or not box.half.any():
            total = direct_sum(profile, sources, weights, targets, runtime)
            return total + outer[0].at_targets(outer[1], targets) if outer else total
        far = box.is_far(sources, kinks)
        values = direct_sum(profile, sources[far], weights[:, far], box, runtime)
        if outer:
            values += outer[0].at_nodes(outer[1], box)
        sources, weights = sources[~far], weights[:, ~far]
        if len(targets) * len(sources) <= _DIRECT_PAIRS or len(targets) <= 4 * nodes**2:
            total = direct_sum(profile, sources, weights, targets, runtime)
            return total + box.at_targets(values, targets)
        total = np.empty((len(weights), len(targets)))
        for rows, part in box.split(targets):
            total[:, rows] = descend(part, sources, weights, (box, values))
        return total

    if not worth_approximating(len(sources), len(targets)):
        return direct_sum(profile, sources, weights, targets, runtime)
    if isinstance(targets, Lattice) and min(len(targets.x), len(targets.y)) > 1:
        return lattice_sum(profile, sources, weights, targets, runtime, nodes, kinks)
    return descend(targets, sources, weights, None)


def worth_approximating(sources: int, targets: int) -> bool:
    return sources > 200 and sources * targets > 5 * _DIRECT_PAIRS
