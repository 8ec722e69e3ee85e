"""A polynomial's terms, in coordinates that are centred and scaled to keep their digits."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, bounds
from ..kernels.drift import monomials


class Polynomial:
    """``terms`` hold a power for each axis, lowest total degree first."""

    def __init__(self, points: Array, terms: list[tuple[int, ...]]) -> None:
        low, high = bounds(points)
        self.terms, self.centre = terms, (low + high) / 2
        # An axis without width keeps a scale at which its rounding errors stay negligible.
        self.scale = np.maximum(high - low, 1e-2 * (high - low).max() or 1.0) / 2

    def matrix(self, points: Array) -> Array:
        """At (m, d) points; shape (m, p)."""
        return monomials((points - self.centre) / self.scale, self.terms)

    def names(self) -> list[str]:
        """Such as ``x^2 y``."""
        factors = (
            (axis + f"^{power}" * (power > 1) for axis, power in zip("xyz", term) if power)
            for term in self.terms
        )
        return [" ".join(parts) or "constant" for parts in factors]

    def around(self, origin: Array) -> Array:
        """The (p, p) map to coefficients of unscaled offsets from another origin."""
        shift = origin - self.centre
        result = np.ones((len(self.terms),) * 2)
        for row, column in np.ndindex(*result.shape):
            for new, old, step, scale in zip(
                self.terms[row], self.terms[column], shift, self.scale
            ):
                result[row, column] *= math.comb(old, new) * step ** max(old - new, 0) / scale**old
        return result
