"""Pearson's and the partial correlation, with their tests: Wälder (3-82) to (3-86)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, finite_rows
from ..curves.checks import is_constant, require_count
from ..deferred import special
from ..errors import InputError


@dataclass(frozen=True)
class Correlation:
    """``r`` over ``count`` rows, after ``controls`` other variables were removed."""

    r: float
    count: int
    controls: int = 0

    def t_test(self) -> tuple[float, float]:
        """The statistic and two-sided p-value against no correlation."""
        freedom = self.count - self.controls - 2
        if abs(self.r) == 1:
            return math.copysign(math.inf, self.r), 0.0
        statistic = self.r * math.sqrt(freedom / (1 - self.r**2))
        return statistic, float(2 * special.stdtr(freedom, -abs(statistic)))

    def _fisher(self) -> tuple[float, float]:
        """Fisher's transform of r, and its standard deviation."""
        size = self.count - self.controls
        value = math.atanh(self.r) if abs(self.r) != 1 else math.copysign(math.inf, self.r)
        return value, 1 / math.sqrt(size - 3) if size > 3 else math.nan

    def fisher_test(self, rho: float = 0.0) -> tuple[float, float]:
        """The statistic and two-sided p-value against the correlation ``rho``."""
        if not -1 < rho < 1:
            raise InputError(f"RHO must lie between -1 and 1, not {rho:g}.")
        value, deviation = self._fisher()
        expected = math.atanh(rho) + rho / (2 * (self.count - self.controls - 1))
        statistic = (value - expected) / deviation
        return statistic, float(2 * special.ndtr(-abs(statistic)))

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        value, deviation = self._fisher()
        reach = special.ndtri(0.5 + confidence / 2) * deviation
        return math.tanh(value - reach), math.tanh(value + reach)


def correlate(first: Array, second: Array, controls: Array | None = None) -> Correlation:
    """Over the rows without NaN. With (n, c) ``controls`` it is the partial correlation."""
    table = np.column_stack([first, second, *([] if controls is None else [controls])])
    table = table[finite_rows(table)].astype(float)
    require_count(len(table), table.shape[1] + 1, "this correlation", "Check FIELDS.")
    varies = np.array([not is_constant(column) for column in table.T])
    if not varies[:2].all():
        raise InputError(
            f"A field is constant, at {table[0, varies.argmin()]:.10g}, so it has no correlation. "
            "Check FIELDS."
        )
    table = table[:, varies] - table[:, varies].mean(axis=0)
    table /= np.linalg.norm(table, axis=0)
    pair, rank = table[:, :2], 0
    if table.shape[1] > 2:
        weights, _, rank, _ = np.linalg.lstsq(table[:, 2:], pair, rcond=1e-10)
        pair = pair - table[:, 2:] @ weights
    lengths = np.linalg.norm(pair, axis=0)
    if lengths.min() < 1e-8:
        raise InputError(
            "The controlled fields determine one of the pair exactly, so no partial correlation "
            "is left. Change CONTROL_FIELDS."
        )
    r = float(np.clip(pair[:, 0] @ pair[:, 1] / lengths.prod(), -1, 1))
    return Correlation(r, len(table), int(rank))
