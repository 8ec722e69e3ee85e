"""A kernel with its drift and noise: all that defines the system for any samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import CHUNK, Array, chunks
from ..surface import Samples
from .kernel import Kernel

_STRIP = 64


@dataclass(frozen=True)
class KernelModel:
    """``degree`` is the drift's, -1 for none, in which case the surface returns to ``mean``.

    ``nugget`` and ``noise`` both add to K's diagonal. The nugget belongs to the surface, which
    passes through the samples; the noise, or smoothing, is filtered out.
    ``degree_parameter`` is what messages call the degree.
    """

    kernel: Kernel
    degree: int = 0
    nugget: float = 0.0
    noise: float = 0.0
    mean: float = 0.0
    degree_parameter: str = "DRIFT_DEGREE"

    @property
    def definite(self) -> bool:
        return self.degree + 1 >= self.kernel.order

    def noise_of(self, samples: Samples) -> Array:
        own = np.zeros(len(samples)) if samples.noise is None else samples.noise
        return own + self.noise

    def matrix(self, points: Array, noise: Array | float = 0.0) -> Array:
        """K for (n, d) points in the kernel's frame, with the nugget and the given noise."""
        matrix = np.empty((len(points), len(points)))
        # Strips up to the diagonal, mirrored, save up to half of the kernel's evaluations.
        for rows in chunks(len(points), len(points), min(CHUNK, _STRIP * len(points))):
            strip = self.kernel.matrix(points[rows], points[: rows.stop])
            matrix[: rows.start, rows], matrix[rows, : rows.stop] = strip[:, : rows.start].T, strip
        matrix.flat[:: len(points) + 1] += noise + self.nugget
        return matrix
