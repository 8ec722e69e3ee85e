"""How far a map can be trusted, in plain words. It needs no running algorithm."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...engine import Runtime
from ...engine.arrays import Array, finite_rows
from ...engine.screening import Screening, screen
from ...engine.screening.reach import remoteness
from ...engine.screening.spot_check import Check, spot_check
from ...engine.surface import Grid
from ..reports.report import rounded
from ..reports.validation_report import describe_errors, describe_miss, gain, percent
from ..spatial.samples import SampleData
from .fitted import Fitted

#: What a map must gain on the mean to be any better, and to be more than rough.
USELESS, GOOD = 0.05, 0.25
#: It is worth a warning if this share of a map lies far from every sample.
LARGE_SHARE = 0.25
#: Of more samples than this, only so many extreme ones are screened for slips.
SCREENED = 20_000
#: Among this many samples, a value that tops the others by this many times their range is named.
LONE_AMONG, LONE = 30, 4.0
#: So many slips are named.
NAMED = 3
#: Shares of a map are counted on at most this many cells along its longer side.
SIDE = 125

UNCHECKED = "The map could not be checked by leaving samples out, so its accuracy is unknown."
NO_BETTER = "The map is no better than the mean of the samples, so do not trust its pattern."


@dataclass(frozen=True)
class Cells:
    """Some cells of a map: ``xy`` in its CRS, the same as working ``points``, and ``values``.

    ``limits`` are the least and the greatest value of the whole map.
    """

    xy: Array
    points: Array
    values: Array
    limits: tuple[float, float]

    @classmethod
    def of(
        cls,
        data: SampleData,
        grid: Grid,
        values: Array,
        crs: Any,
        limits: tuple[float, float] | None = None,
    ) -> Cells:
        """``values`` (rows, columns) cover the ``grid`` at any resolution; NaN is NoData."""
        step, (left, bottom, right, top) = max(values.shape) // SIDE + 1, grid.extent
        chosen = np.zeros(values.shape, bool)
        chosen[::step, ::step] = True
        chosen.flat[np.nan_to_num(values, nan=-np.inf).argmax()] = True
        rows, columns = np.nonzero(chosen & np.isfinite(values))
        x = left + (columns + 0.5) / values.shape[1] * (right - left)
        xy = np.column_stack([x, top - (rows + 0.5) / values.shape[0] * (top - bottom)])
        points = data.space.project(xy, crs) if len(xy) else xy
        known = finite_rows(points)
        limits = limits or (np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None))
        return cls(xy[known], points[known], values[rows, columns][known], limits)


@dataclass(frozen=True)
class Verdict:
    """``level`` is "good", "rough" or "poor". The ``screening`` and the ``check`` are behind it."""

    summary: str
    warnings: tuple[str, ...] = ()
    level: str = "rough"
    screening: Screening | None = None
    check: Check | None = None

    @property
    def text(self) -> str:
        return " ".join([self.summary, *self.warnings])


class Examined(NamedTuple):
    """What a verdict rests on besides the map."""

    check: Check | None
    screening: Screening


def examine(data: SampleData, fitted: Fitted, runtime: Runtime) -> Examined:
    """It takes the leave-one-out predictions from the evidence, or else withholds a few samples."""
    check = fitted.left_out_check(data.samples) or spot_check(fitted.method, data.samples, runtime)
    return Examined(check, screen(data.samples, runtime.quiet(), SCREENED))


def judge_map(
    data: SampleData,
    fitted: Fitted,
    runtime: Runtime,
    cells: Cells | None = None,
    remedy: str = "",
    has_error: bool | None = None,
    examined: Examined | None = None,
) -> Verdict:
    """Without ``cells`` it cannot warn of what only the map shows.

    ``remedy`` says what to change in a method that overshoots.
    """
    samples = data.samples
    check, screening = examined or examine(data, fitted, runtime)
    if check and not (fitted.method.has_error if has_error is None else has_error):
        check = replace(check, predicted=replace(check.predicted, std_error=None))
    slips = list(slip_warnings(data, screening)) or list(_lone(data))
    of_map = [*_overshoot(data, cells, remedy), *_negative(data, cells), *far_warnings(data, cells)]
    if check is None or not check.known.any():
        return Verdict(UNCHECKED, (*slips, *of_map), "poor" if slips else "rough", screening)

    summary = describe_miss(check, data.label)
    if not np.ptp(samples.values):
        return Verdict(summary, tuple(of_map), "rough", screening, check)
    faults = [*slips, *_no_better(check, "" if slips else remedy)]
    # One slip decides a mean of squares, so the errors' score would then say nothing.
    if not slips:
        summary = f"{summary} {describe_errors(check.scores)}".strip()
    level = "poor" if faults else "good" if gain(check) >= GOOD and not of_map else "rough"
    return Verdict(summary, (*faults, *of_map), level, screening, check)


def slip_warnings(data: SampleData, screening: Screening) -> Iterator[str]:
    slips = np.flatnonzero(screening.gross)
    named = [
        f"{screening.values[n]:.10g} in {data.table.where(data.row[screening.rows[n]])}"
        for n in slips[:NAMED]
    ]
    if len(slips) == 1:
        yield (
            f"One value looks like a slip: {named[0]}, where its neighbours suggest about "
            f"{rounded(screening.expected[slips[0]], 2)}. It was used as it stands. Check it, and "
            "correct or remove it if it is wrong."
        )
    elif len(slips):
        more = f" and {len(slips) - NAMED:,} more" * (len(slips) > NAMED)
        least = "At least " * (screening.count > SCREENED)
        yield (
            f"{least}{len(slips):,} values look like slips: {', '.join(named)}{more}. They were "
            "used as they stand. Check them; “Explore the samples” marks them all."
        )


def _lone(data: SampleData) -> Iterator[str]:
    """Skewed values may hold such a one honestly, so the screening lets it pass."""
    values = data.samples.values
    if len(values) < LONE_AMONG:
        return
    top = int(values.argmax())
    others = np.delete(values, top)
    if values[top] - others.max() > LONE * np.ptp(others) > 0:
        yield (
            f"One value dwarfs all the others: {values[top]:.10g} in "
            f"{data.table.where(data.row[top])}, where the next is {others.max():.10g}. It shapes "
            "the map by itself, so check that it is no slip."
        )


def _no_better(check: Check, remedy: str) -> Iterator[str]:
    if gain(check) >= USELESS:
        return
    values, predicted = check.samples.values, check.predicted.value[check.known]
    beyond = predicted.min() < values.min() or predicted.max() > values.max()
    if remedy and beyond and gain(check) < -0.5 and len(values) > 5:
        yield f"{NO_BETTER} It does far worse, so it probably overshoots. Try {remedy}."
    else:
        yield NO_BETTER


def _overshoot(data: SampleData, cells: Cells | None, remedy: str) -> Iterator[str]:
    least, most = data.samples.values.min(), data.samples.values.max()
    low, high = cells.limits if cells else (least, most)
    if most > least and max(least - low, high - most) > most - least:
        yield (
            f"The surface runs from {rounded(low)} to {rounded(high)}, far beyond the samples' "
            f"{rounded(least)} to {rounded(most)}: it overshoots or extrapolates. Consider "
            f"{remedy + '; ' if remedy else ''}INSIDE_HULL; or MINIMUM and MAXIMUM."
        )


def _negative(data: SampleData, cells: Cells | None) -> Iterator[str]:
    if cells:
        yield from negative_warnings(data.samples.values, cells.values, cells.limits[0])


def negative_warnings(values: Array, shown: Array, lowest: float) -> Iterator[str]:
    """For a map of ``values`` that has the cells ``shown``, and none below ``lowest``."""
    if lowest >= 0 or not len(shown) or np.nanmin(values) < 0:
        return
    if lowest < -(rounding := 1e-9 * np.nanmax(values)):
        yield (
            f"No sample is negative, but {percent(float(np.mean(shown < -rounding)))} of the map "
            f"is, down to {rounded(lowest)}. If that cannot be, set MINIMUM to 0."
        )


def far_warnings(data: SampleData, cells: Cells | None) -> Iterator[str]:
    if cells is None:
        return
    # Samples with a depth or a time are seen from above.
    places, unit = data.samples.points[:, : cells.points.shape[1]], data.space.unit
    if places.shape[1] < data.samples.points.shape[1]:
        places = np.unique(places, axis=0)
    if known := data.samples.known:
        places = np.vstack([places, known.points])
    if (found := remoteness(places, cells.points, cells.values)) is None:
        return
    if found.share >= LARGE_SHARE:
        yield (
            f"{percent(found.share).capitalize()} of the map lies far from every sample (more than "
            f"{rounded(found.reach)} {unit}), and is a guess. MAX_DISTANCE blanks it."
        )
    if found.peak is not None:
        x, y = (rounded(each, 6).replace(",", "") for each in cells.xy[found.peak])
        yield (
            f"The map's peak, {rounded(cells.values[found.peak])} near ({x}, {y}), is far from "
            f"every sample ({rounded(found.gap, 2)} {unit}), so no measurement supports it."
        )
