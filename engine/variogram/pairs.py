"""The pairs of samples within a distance, in blocks, without an n x n array."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Array, bounds, compact_groups, squared_distances, thinned
from ..runtime import Runtime
from ..surface import Samples

MAX_SAMPLES = 1_000_000

_BLOCK = 200


def affordable(samples: Samples, cutoff: float, pairs: float) -> Array:
    """The rows of all samples, or of a random subset with about ``pairs`` pairs in the cutoff."""
    count = len(samples)
    if count * (count - 1) / 2 <= pairs:
        return np.arange(count)
    some = samples.points[thinned(samples.points, 1000)]
    close = np.count_nonzero(squared_distances(some, some) <= cutoff**2) - len(some) + 1
    wanted = min(len(some) * math.sqrt(2 * pairs / close), MAX_SAMPLES)
    return thinned(samples.points, int(wanted))


def thin_to(samples: Samples, cutoff: float, pairs: float, what: str, runtime: Runtime) -> Samples:
    rows = affordable(samples, cutoff, pairs)
    if len(rows) == len(samples):
        return samples
    runtime.note(f"{what} uses a random {len(rows):,} of the {len(samples):,} samples.")
    return samples.take(rows)


class Blocks:
    """Compact groups of samples: their ``rows``, ``points`` and ``values``."""

    def __init__(self, samples: Samples, cutoff: float) -> None:
        self.cutoff = cutoff
        self.rows = compact_groups(samples.points, _BLOCK)
        self.points = [samples.points[rows] for rows in self.rows]
        self.values = [samples.values[rows] for rows in self.rows]
        self._low, self._high = map(np.array, zip(*map(bounds, self.points)))

    def __len__(self) -> int:
        return len(self.rows)

    def partners(self, block: int) -> Iterator[tuple[int, Array]]:
        """This block and the later ones in reach, each with its (n, m) distances.

        Within the block itself each pair stands once, and the other distances are 0.
        """
        gaps = np.maximum(
            self._low[block:] - self._high[block], self._low[block] - self._high[block:]
        )
        reached = np.linalg.norm(np.maximum(gaps, 0), axis=1) <= self.cutoff * (1 + 1e-12)
        for other in (block + np.flatnonzero(reached)).tolist():
            squared = squared_distances(self.points[block], self.points[other])
            distance = np.sqrt(squared, out=squared)
            yield other, np.triu(distance) if other == block else distance

    def offsets(self, block: int, other: int) -> tuple[Array, Array]:
        """East and north from each point of a block to each of another."""
        first, second = self.points[block], self.points[other]
        return second[:, 0] - first[:, :1], second[:, 1] - first[:, 1:2]

    def differences(self, block: int, other: int) -> Array:
        return self.values[other] - self.values[block][:, None]
