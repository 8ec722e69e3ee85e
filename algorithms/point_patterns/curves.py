"""How a curve and its envelopes become a table, a plot and a sentence."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.patterns import Window
from ...engine.patterns.contrast import ClusterFit
from ...engine.patterns.montecarlo import Envelope
from ...engine.patterns.window import polygons_of, rings_of
from ..adapters.job import Job
from ..adapters.plots import COLORS, GREY, label_map
from ..adapters.report import Report, format_value, p_text
from ..adapters.sinks import write_table
from .study import Study

ENVELOPE_FIELDS = "expected, lower, upper, global_lower and global_upper"
SCALE_NAMES = {"matern": "radius", "thomas": "standard deviation"}


def write_curve(
    study: Study, r: Array, columns: Mapping[str, tuple[str, Array]], curve: Envelope, of: str
) -> None:
    """OUTPUT: r, the ``columns`` as (alias, values), and the envelopes ``of`` one of them."""
    fields = {
        "r": (f"Distance r ({study.unit})", r),
        **columns,
        "expected": (f"Expected {of}", curve.expected),
        "lower": (f"Pointwise lower limit of {of}", curve.low),
        "upper": (f"Pointwise upper limit of {of}", curve.high),
        "global_lower": (f"Global lower limit of {of}", curve.global_low),
        "global_upper": (f"Global upper limit of {of}", curve.global_high),
    }
    write_fields(study.space.job, "OUTPUT", fields)


def write_fields(
    job: Job, name: str, fields: Mapping[str, tuple[str, Any]], **options: Any
) -> None:
    """A table from each field's alias and values."""
    columns = {field: values for field, (_, values) in fields.items()}
    aliases = {field: alias for field, (alias, _) in fields.items()}
    write_table(job, name, columns, aliases=aliases, **options)


def judge(study: Study, r: Array, curve: Envelope, above: str, below: str, within: str) -> str:
    """One sentence from the phrases for a curve above, below and within its global envelope."""
    job = study.space.job
    job.results.update(P_VALUE=curve.p_value, STATISTIC=curve.statistic)
    if math.isnan(curve.p_value):
        return "No test was made, because SIMULATIONS is 0."
    findings = [
        f"{phrase} {_stretches(r, outside, study.unit)}"
        for phrase, outside in (
            (above, curve.observed > curve.global_high + 1e-9 * np.abs(curve.global_high)),
            (below, curve.observed < curve.global_low - 1e-9 * np.abs(curve.global_low)),
        )
        if outside.any() and curve.p_value <= job.number("SIGNIFICANCE")
    ]
    text = ", and ".join(findings) or f"{within} up to {format_value(r[-1], 3)} {study.unit}"
    return f"{text[0].upper()}{text[1:]}, {p_text(curve.p_value)}."


def _stretches(r: Array, outside: Array, unit: str) -> str:
    """The runs of a mask in words. Short gaps are closed, and many runs are told as one."""
    where = r[outside]
    groups = np.split(where, np.flatnonzero(np.diff(where) > max(r[-1] / 10, 1.5 * r[1])) + 1)
    spans = [[format_value(group[k], 3) for k in (0, -1)] for group in groups[:3]]
    spans[-1][1] = format_value(where[-1], 3)
    words = [f"at {a}" if a == b else f"between {a} and {b}" for a, b in spans]
    return f"{' and '.join(words)} {unit}"


def draw_envelope(axes: Any, r: Array, curve: Envelope, offset: Array | float = 0.0) -> None:
    """The curve and its bands, less an ``offset``."""
    if not math.isnan(curve.p_value):
        for low, high, colour, label in (
            (curve.global_low, curve.global_high, "#e3ebf2", "Global envelope"),
            (curve.low, curve.high, "#bccfdf", "Pointwise envelope"),
        ):
            axes.fill_between(
                r, low - offset, high - offset, color=colour, linewidth=0, label=label
            )
    axes.plot(r, curve.expected - offset, color=GREY, linestyle="--", label="Expected")
    axes.plot(r, curve.observed - offset, color=COLORS[1], label="Observed")


def draw_window(axes: Any, window: Window, unit: str) -> None:
    for polygon in polygons_of(window.shape):
        for ring in rings_of(polygon):
            axes.plot(*ring.T, color="#1d2530", linewidth=1)
    axes.set_aspect("equal")
    label_map(axes, unit)


def add_points(
    report: Report, points: Array, window: Window, unit: str, marks: Array | None = None
) -> None:
    """A map of the points in their window, coloured by any marks."""
    shown = np.random.default_rng(0).permutation(len(points))[:5000]

    def draw(axes: Any) -> None:
        draw_window(axes, window, unit)
        size = 14 if len(points) < 500 else 3
        colours = COLORS[0] if marks is None else marks[shown]
        dots = axes.scatter(*points[shown].T, s=size, c=colours, linewidths=0)
        if marks is not None:
            axes.figure.colorbar(dots, ax=axes, shrink=0.7, label="Mark")

    some = "The" if len(shown) == len(points) else f"{len(shown):,} of the"
    report.plot(f"{some} points in the study window.", draw)


def add_study(study: Study, facts: Mapping[str, Any], marks: Array | None = None) -> None:
    """The map of the pattern, and the run's numbers."""
    report, pattern, unit = study.space.job.report, study.pattern, study.unit
    add_points(report, pattern.points, pattern.window, unit, marks)
    add_numbers(study, facts)


def add_numbers(study: Study, facts: Mapping[str, Any]) -> None:
    report, pattern, unit = study.space.job.report, study.pattern, study.unit
    report.heading("Numbers")
    general = {
        "Points": len(pattern),
        f"Area of the window ({unit}²)": pattern.window.area,
        f"Mean intensity (points per {unit}²)": pattern.intensity,
    }
    report.facts({**facts, **general})


def fit_facts(fit: ClusterFit, unit: str) -> dict[str, float]:
    return {
        f"Clusters per {unit}²": fit.parent_intensity,
        f"Cluster {SCALE_NAMES[fit.model]} ({unit})": fit.scale,
        "Mean points per cluster": fit.size,
    }
