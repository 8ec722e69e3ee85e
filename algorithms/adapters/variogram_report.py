"""The parts of a report that show a variogram."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.surface import Samples
from ...engine.variogram import Lags, Variogram, empirical_variogram
from ...engine.variogram.empirical import EmpiricalVariogram
from ...engine.variogram.families import FAMILIES
from ...engine.variogram.views import variogram_cloud, variogram_map
from .job import Job
from .plots import COLORS, color_map
from .report import Report, format_value
from .samples import SampleData

#: A variogram that is only looked at needs no more pairs than this.
PLOTTED_PAIRS = 5e6


def describe_model(model: Variogram, unit: str) -> str:
    """What a model says, in one plain sentence."""
    if not model.structures:
        return "The values show no spatial correlation."
    if model.order:
        return "The values keep growing apart with distance: there is no sill."
    reach = max(structure.practical_range for structure in model.structures)
    share = (model.nugget + model.error) / (model.sill or 1.0)
    return (
        f"Values are alike up to about {format_value(reach, 3)} {unit}, and {share:.0%} of their "
        "variance is nugget."
    )


def add_model(report: Report, model: Variogram, unit: str) -> None:
    report.paragraph(f"{model}. {describe_model(model, unit)}")
    jumps = {"nugget": model.nugget, "measurement error": model.error}
    rows: list[tuple[Any, ...]] = [
        (name, variance, *[None] * 5) for name, variance in jumps.items() if variance
    ]
    for term in model.structures:
        ranges = (None, None) if term.order else (term.range, term.practical_range)
        shape = term.exponent or (term.kappa if term.has_kappa else None)
        direction = (term.azimuth, term.ratio) if term.ratio < 1 else (None, None)
        rows.append((FAMILIES[term.family].title, term.sill, *ranges, shape, *direction))
    headings = ["Term", "Partial sill", f"Range ({unit})", f"Practical range ({unit})"]
    headings += ["Kappa or exponent", "Azimuth (°)", "Ratio"]
    columns = zip(headings, zip(*rows))
    if rows:
        report.table({name: cells for name, cells in columns if set(cells) != {None}})


def add_variogram_plot(
    report: Report,
    empirical: EmpiricalVariogram,
    model: Variogram | None,
    label: str,
    unit: str,
    direction: str = "in all directions",
) -> None:
    """The classes as dots whose area shows their pairs, and the model as lines."""
    if not len(empirical):
        return
    azimuths = [None] if empirical.azimuth is None else np.unique(empirical.azimuth).tolist()
    distance = np.linspace(0, empirical.cutoff, 300) + 1e-9 * empirical.cutoff

    def draw(axes: Any) -> None:
        sizes = 8 + 50 * empirical.pairs / empirical.pairs.max()
        for number, azimuth in enumerate(azimuths):
            colour = COLORS[number % len(COLORS)]
            rows = slice(None) if azimuth is None else empirical.azimuth == azimuth
            name = None if azimuth is None else f"{azimuth:g}°"
            x, y = empirical.distance[rows], empirical.semivariance[rows]
            axes.scatter(x, y, sizes[rows], colour, label=name, linewidths=0, zorder=3)
            if model is None or model.order > 1:
                continue
            turns = range(0, 180, 5) if azimuth is None else [azimuth]
            curve = np.mean([model.semivariance(distance, turn) for turn in turns], axis=0)
            shared = azimuth is None or model.is_isotropic
            axes.plot(distance, curve, color=COLORS[-1] if shared else colour, linewidth=1.4)
        axes.set(xlabel=f"Distance ({unit})", ylabel=f"Semivariance of {label}")
        axes.set_xlim(0, empirical.cutoff * 1.02)
        axes.set_ylim(bottom=0)

    subject = direction if empirical.azimuth is None else "by azimuth"
    line = " The line is the model." * (model is not None and model.order < 2)
    report.plot(f"The variogram {subject}. Larger dots have more pairs.{line}", draw)


def plotted_variogram(
    job: Job, samples: Samples, lags: Lags, azimuths: tuple[float, ...] = ()
) -> EmpiricalVariogram:
    lags = replace(lags, azimuths=azimuths, tolerance=22.5)
    return empirical_variogram(samples, lags, job.runtime.quiet(), PLOTTED_PAIRS)


def add_variogram(
    job: Job, samples: Samples, lags: Lags, model: Variogram, label: str, unit: str
) -> None:
    """A model beside the empirical variogram of ``samples``, which are free of drift."""
    job.report.heading("Variogram")
    add_model(job.report, model, unit)
    if len(samples) < 2:
        return
    add_variogram_plot(job.report, plotted_variogram(job, samples, lags), model, label, unit)
    if not model.is_isotropic:
        major = math.floor(min(model.structures, key=lambda term: term.ratio).azimuth + 0.5)
        axes = plotted_variogram(job, samples, lags, (major % 180, (major + 90) % 180))
        add_variogram_plot(job.report, axes, model, label, unit)


def add_exploration(
    job: Job, data: SampleData, lags: Lags, empirical: EmpiricalVariogram, model: Variogram
) -> None:
    """The variogram in all directions and by azimuth, its cloud, its map and its classes."""
    report, samples, label, unit = job.report, data.samples, data.label, data.space.unit
    report.heading("Variogram")
    add_model(report, model, unit)
    plots = [empirical]
    if empirical.azimuth is not None:
        plots.insert(0, plotted_variogram(job, samples, lags))
    elif not samples.on_globe:
        plots.append(plotted_variogram(job, samples, lags, (0, 45, 90, 135)))
    for plotted in plots:
        add_variogram_plot(report, plotted, model, label, unit)
    cloud = variogram_cloud(samples, empirical.cutoff, job.runtime.quiet(), 20_000)

    def draw_cloud(axes: Any) -> None:
        axes.scatter(cloud.distance, cloud.semivariance, s=4, alpha=0.4, linewidths=0)
        axes.set(xlabel=f"Distance ({unit})", ylabel=f"Half the squared difference of {label}")

    report.plot("The cloud: a dot per pair. High dots on the left point to outliers.", draw_cloud)
    if not samples.on_globe:
        _add_map(job, data, empirical.cutoff, min(lags.count, 15))
    report.heading("Distance classes")
    columns = {f"Distance ({unit})": empirical.distance, "Semivariance": empirical.semivariance}
    directions = {} if empirical.azimuth is None else {"Azimuth (°)": empirical.azimuth}
    report.table({**directions, **columns, "Pairs": empirical.pairs})


def _add_map(job: Job, data: SampleData, cutoff: float, lags: int) -> None:
    found = variogram_map(data.samples, cutoff, lags, job.runtime.quiet(), PLOTTED_PAIRS)
    left, bottom, right, top = found.grid.extent

    def draw(axes: Any) -> None:
        image = axes.imshow(
            found.semivariance,
            extent=(left, right, bottom, top),
            cmap=color_map("value"),
            vmin=0,
            vmax=np.nanpercentile(found.semivariance, 95) or None,
        )
        axes.figure.colorbar(image, ax=axes, shrink=0.85, label="Semivariance")
        unit = data.space.unit
        axes.set(xlabel=f"Offset east ({unit})", ylabel=f"Offset north ({unit})")
        axes.grid(False)

    job.report.plot("The map. A long dark patch at the centre lies along the major axis.", draw)
