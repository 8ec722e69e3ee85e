"""A circle's estimated outline and its confidence band, as rings of points."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..deferred import special
from ..runtime import Runtime
from .deviation import Deviation
from .forms import TURN, Form


def even_angles(count: int) -> Array:
    return np.arange(count) * TURN / count


def ring(form: Form, angles: Array, deviation: Array | float = 0.0) -> Array:
    """Kept outside the centre, so that it cannot cross itself."""
    return form.place(angles[:, None], np.maximum(deviation, -0.999 * form.radius))


@dataclass(frozen=True, eq=False)
class Profile:
    """The deviation along the covered arc, which ``is_closed`` if it is a whole turn."""

    form: Form
    angles: Array
    value: Array
    std_error: Array
    is_closed: bool

    @classmethod
    def of(
        cls, deviation: Deviation, segments: int, runtime: Runtime | None = None, error: bool = True
    ) -> Profile:
        coverage, angles = deviation.coverage, even_angles(segments)
        if not coverage.is_closed:
            steps = max(math.ceil(segments * coverage.degrees / 360), 8)
            angles = np.linspace(coverage.low[0], coverage.high[0], steps + 1)
        found = deviation.at(angles[:, None], error=error, runtime=runtime)
        errors = found.errors() if error else np.full(len(angles), np.nan)
        return cls(deviation.form, angles, found.value, errors, coverage.is_closed)

    def limits(self, confidence: float) -> tuple[Array, Array]:
        """The pointwise band at a confidence between 0 and 1."""
        margin = special.ndtri((1 + confidence) / 2) * self.std_error
        return self.value - margin, self.value + margin

    def outline(self, segments: int) -> Array:
        """Across a gap the deviation changes evenly from one end of the arc to the other."""
        if self.is_closed:
            return ring(self.form, self.angles, self.value)
        start, end = self.angles[-1], self.angles[0] + TURN
        gap = np.linspace(start, end, math.ceil(segments * (end - start) / TURN) + 1)[1:-1]
        bridge = np.interp(gap, [start, end], self.value[[-1, 0]])
        return ring(self.form, np.append(self.angles, gap), np.append(self.value, bridge))

    def band(self, confidence: float) -> list[Array]:
        """The outer ring and any hole; nothing if there is no standard error."""
        if not np.isfinite(self.std_error).all():
            return []
        low, high = self.limits(confidence)
        # An exact model's band closes at its samples, where a valid polygon may not.
        least = 1e-7 * self.form.radius
        inner = ring(self.form, self.angles, low - least)[::-1]
        outer = ring(self.form, self.angles, high + least)
        return [outer, inner] if self.is_closed else [np.vstack([outer, inner])]
