"""A point pattern: the points that lie in a window, and the distances it is studied at."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bounds, finite_rows
from ..errors import InputError
from ..runtime import Runtime
from ..surface.samples import places
from .window import Window

MAX_STEPS = 10_000


@dataclass(frozen=True, eq=False)
class Pattern:
    """(n, 2) ``points`` in a ``window``; ``rows`` are their positions among the points given."""

    points: Array
    window: Window
    rows: Array

    @classmethod
    def of(
        cls, points: Array, window: Window | None = None, runtime: Runtime | None = None
    ) -> Pattern:
        """Leaves out the points outside, and sorts the rest so that row order cannot matter."""
        runtime, points = runtime or Runtime(), np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 2:
            raise InputError(f"The points must have the shape (n, 2), not {points.shape}.")
        if (known := finite_rows(points)).sum() < 2:
            raise InputError(
                f"A pattern needs at least two points, and INPUT has {known.sum()} usable."
            )
        window = window or _bounding_box(points[known], runtime)
        rows = np.flatnonzero(window.covers(points, runtime))
        if len(rows) < 2:
            raise InputError(
                f"A pattern needs at least two points, and {len(rows)} of the {len(points):,} in "
                "INPUT lie inside WINDOW. Check the window and both layers' CRS."
            )
        if outside := len(points) - len(rows):
            runtime.warn(
                f"{outside:,} of {len(points):,} points lie outside WINDOW, and were left out."
            )
        distinct, place = places(points.take(rows, axis=0))
        if repeats := len(rows) - len(distinct):
            runtime.warn(
                f"{repeats:,} of {len(rows):,} points are coincident with an earlier one. They "
                "were kept, and count as clustering at distance 0."
            )
        rows = rows[np.argsort(place, kind="stable") if repeats else distinct]
        return cls(points.take(rows, axis=0), window, rows)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def intensity(self) -> float:
        return len(self) / self.window.area

    def take(self, kept: Array) -> Pattern:
        return Pattern(self.points[kept], self.window, self.rows[kept])


def _bounding_box(points: Array, runtime: Runtime) -> Window:
    low, high = bounds(points)
    if not (high - low).min() > 1e-9 * (high - low).max():
        raise InputError(
            f"The points' bounding box is {high[0] - low[0]:g} by {high[1] - low[1]:g}, which is "
            "no window with an area. Set WINDOW to the polygons that were surveyed."
        )
    runtime.warn(
        "No WINDOW was given, so the points' bounding box is used. The result depends on the "
        "window: ground that was not surveyed looks like a gap between clusters."
    )
    return Window.rectangle(*low, *high)


def distance_steps(window: Window, reach: float | None, steps: int, runtime: Runtime) -> Array:
    """``steps`` + 1 distances from 0 to ``reach``, by default a quarter of the window's breadth."""
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"STEPS must be from 1 to {MAX_STEPS:,}, not {steps}.")
    if reach is None:
        reach = window.breadth / 4
        runtime.note(f"MAX_DISTANCE is {reach:.6g}, a quarter of the window's shorter side.")
    elif not window.tolerance < reach <= 10 * window.diagonal:
        raise InputError(
            f"MAX_DISTANCE {reach:g} does not suit a window {window.diagonal:.4g} across. Use "
            f"about {window.breadth / 4:.3g}, or leave it empty."
        )
    elif reach > window.breadth / 2:
        runtime.warn(
            f"MAX_DISTANCE {reach:g} is over half the window's shorter side, {window.breadth:.4g}. "
            "Edge corrections are unreliable that far."
        )
    return np.linspace(0, reach, steps + 1)
