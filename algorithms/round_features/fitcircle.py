from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from ...engine.round_features import Circle
from ...engine.round_features.fitting import FormFit
from ...engine.round_features.harmonics import fit_harmonics
from ...engine.round_features.outline import Profile
from ...engine.round_features.references import REFERENCES
from ..run import parameters as p
from ..run.job import Job
from .parts.circle_layers import write_harmonics, write_polygons
from .parts.features import Feature, Features
from .parts.fitting import Modelled, RoundAlgorithm
from .parts.plots import draw_harmonics, draw_polar, polar_reach
from .parts.report import caption, plotted


class FitCircle(RoundAlgorithm):
    """Fits a circle to points in plan, and shows how the real outline departs from it.

    Choose the points along the outline. For several features, choose the field that tells them
    apart.

    It suits crater rims, sinkholes, stems and machined parts; an arc is enough. It gives the centre
    and radius with standard errors, the roundness, the estimated outline with a confidence band,
    and the harmonics that show ovality and lobing. Z is ignored.
    """

    ID = "fitcircle"
    TITLE = "Fit circle"
    TAGS = ("circle", "roundness", "radius", "diameter", "arc", "crater", "stem", "dbh", "lobing")
    KIND = Circle
    FORM_ERROR = "roundness"
    OWN = ("lobes", "lobe_amplitude")

    def own_parameters(self) -> Iterator[Any]:
        text = "The circle that deviations are measured from. Only the first has standard errors."
        yield p.choice("METHOD", "Reference circle", text, REFERENCES)
        text = "In lobes per turn. Fewer are fitted if the points do not tell them apart."
        limits = {"minimum": 2, "maximum": 200, "advanced": True}
        yield p.integer("MAX_HARMONIC", "Highest harmonic", text, 15, **limits)
        text, limits = "Of the polygons, per turn.", {**limits, "minimum": 8, "maximum": 10_000}
        yield p.integer("SEGMENTS", "Segments", text, 360, **limits)

    def own_outputs(self) -> Iterator[Any]:
        yield p.table_output("REFERENCE", "Reference circle", "The ideal form.", "polygon")
        text = "The reference plus the modelled deviation, at true scale."
        yield p.table_output("OUTLINE", "Estimated outline", text, "polygon")
        text = "Around the outline, where there are points."
        yield p.table_output("BAND", "Confidence band", text, "polygon", by_default=False)
        text = "The amplitude of each number of lobes, and the azimuth of its first crest."
        yield p.table_output("HARMONICS", "Harmonics", text, by_default=False)

    def reference(self, job: Job) -> str:
        reference = job.choice("METHOD", REFERENCES)
        job.note(f"The reference is the {REFERENCES[reference].lower()} circle.")
        return reference

    def measure(self, job: Job, feature: Feature, fit: FormFit) -> None:
        if job.flag("FORM_ONLY"):
            return
        harmonics = fit_harmonics(fit, job.integer("MAX_HARMONIC"), job.runtime)
        feature.layers["HARMONICS"] = harmonics
        feature.values.update(lobes=harmonics.lobes, lobe_amplitude=harmonics.lobe_amplitude)
        if len(harmonics.order) < job.integer("MAX_HARMONIC"):
            job.note("Harmonics that the points are too few or too one-sided for were left out.")

    def draw(self, job: Job, features: Features, models: Iterator[Modelled]) -> None:
        shown, unit, segments = plotted(job, features), features.unit, job.integer("SEGMENTS")
        for model in models:
            banded = job.wants("BAND") or model.feature in shown
            if banded or job.wants("OUTLINE"):
                model.feature.layers["OUTLINE"] = Profile.of(
                    model.deviation, segments, model.runtime, banded
                )
        write_polygons(job, features)
        write_harmonics(job, features)
        for feature in shown:
            profile, harmonics = feature.layers.get("OUTLINE"), feature.layers.get("HARMONICS")
            if feature.fit is not None and profile is not None:
                times = feature.fit.form.radius / (2 * polar_reach(feature.fit, profile))
                text = f"The outline, with its deviation magnified {times:,.0f} times."
                text = text if times >= 1.5 else "The outline, at about its true shape."
                draw = partial(
                    draw_polar, feature.fit, profile, job.number("CONFIDENCE") / 100, unit
                )
                job.report.plot(caption(feature, features, text), draw, polar=True)
            if harmonics and harmonics.lobes is not None and len(shown) == 1:
                text = "Harmonics, with standard errors. The second is ovality."
                draw = partial(draw_harmonics, harmonics, unit)
                job.report.plot(caption(feature, features, text), draw)
