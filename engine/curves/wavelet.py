"""The discrete wavelet transform with Daubechies' wavelets, of which Haar's is the first."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..deferred import special
from ..errors import InputError
from .checks import require_count

MAX_ORDER = 10


def daubechies(order: int) -> Array:
    """The 2 ``order`` taps of the scaling filter, by spectral factorisation."""
    taps = np.poly(-np.ones(order))
    for root in np.roots([math.comb(order - 1 + k, k) for k in reversed(range(order))]):
        taps = np.convolve(taps, [1, -min(np.roots([1, 4 * root - 2, 1]), key=abs)])
    return taps.real * math.sqrt(2) / taps.real.sum()


@dataclass(frozen=True)
class Wavelet:
    """``order`` counts vanishing moments. The series is mirrored at its ends, or ``periodic``."""

    order: int = 1
    periodic: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.order <= MAX_ORDER:
            raise InputError(f"ORDER must be from 1 to {MAX_ORDER}, not {self.order}.")

    @property
    def filters(self) -> tuple[Array, Array]:
        low = daubechies(self.order)
        return low, low[::-1] * (-1) ** np.arange(len(low))

    @property
    def lead(self) -> int:
        """How many steps before the series the first coefficient's filter begins."""
        return self.order - 1 if self.periodic else 2 * self.order - 2

    def useful_levels(self, count: int) -> int:
        """The deepest level at which some coefficient is untouched by the ends."""
        return max(1, int(math.log2(max(count / (2 * self.order - 1), 1))))

    def decompose(self, values: Array, levels: int) -> Transform:
        smooth = np.asarray(values, dtype=float)
        if levels < 1 or not np.isfinite(smooth).all():
            raise InputError("LEVELS must be at least 1, and the values finite.")
        require_count(len(smooth), 2 ** (levels - 1) + 1, f"level {levels}", "Lower LEVELS.")
        details, lengths, filters = [], [], self.filters
        for _ in range(levels):
            lengths.append(len(smooth))
            if self.periodic:
                padded = np.pad(np.pad(smooth, (0, len(smooth) % 2), "edge"), self.lead, "wrap")
            else:
                padded = np.pad(smooth, (self.lead, self.lead + 1), "symmetric")
            smooth, detail = (np.correlate(padded, taps)[::2] for taps in filters)
            details.append(detail)
        return Transform(self, smooth, details, lengths)

    def merge(self, smooth: Array, detail: Array, length: int) -> Array:
        """Undoes one level."""
        spread = np.zeros((2, 2 * len(smooth)))
        spread[:, ::2] = smooth, detail
        total = np.add(*map(np.convolve, spread, self.filters))
        if self.periodic:
            places = (np.arange(len(total)) - self.lead) % spread.shape[1]
            return np.bincount(places, total)[:length]
        return total[self.lead : self.lead + length]


@dataclass(frozen=True, eq=False)
class Transform:
    """The coefficients of the coarsest level's ``smooth``, and of the ``details``, finest first."""

    wavelet: Wavelet
    smooth: Array
    details: list[Array]
    lengths: list[int]

    def _rebuilt(self, smooth: Array, details: list[Array]) -> Array:
        for detail, length in reversed(list(zip(details, self.lengths))):
            smooth = self.wavelet.merge(smooth, detail, length)
        return smooth

    def approximation(self) -> Array:
        """The series without any detail."""
        return self._rebuilt(self.smooth, [0 * detail for detail in self.details])

    def detail(self, level: int) -> Array:
        """What one level, counted from 1, adds to the series."""
        own = self.details[level - 1]
        return self._rebuilt(0 * own, [0 * finer for finer in self.details[: level - 1]] + [own])

    @property
    def noise(self) -> float:
        """The standard deviation of white noise, from the median of the finest details."""
        return float(np.median(np.abs(self.details[0])) / special.ndtri(0.75))

    @property
    def universal_threshold(self) -> float:
        """Donoho and Johnstone's: white noise alone hardly ever passes it."""
        return self.noise * math.sqrt(2 * math.log(self.lengths[0]))

    def denoised(self, threshold: float, soft: bool = False) -> Array:
        """Without the details up to a threshold; ``soft`` shrinks the others by it."""
        kept = [
            np.where(np.abs(detail) > threshold, detail - soft * threshold * np.sign(detail), 0)
            for detail in self.details
        ]
        return self._rebuilt(self.smooth, kept)
