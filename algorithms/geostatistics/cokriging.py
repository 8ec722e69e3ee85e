from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...engine import InputError
from ...engine.cokriging import Cokriging, Coregionalisation, parse_coregionalisation
from ...engine.surface import Surface
from ...engine.variogram import Lags, Likelihood, parse_variogram
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.points import read_points
from ..adapters.samples import SampleData, to_samples, values_at
from ..adapters.search import read_neighborhood, search_parameters
from ..adapters.variogram_report import add_variogram_plot, plotted_variogram
from .probabilities import KrigedProbabilities


class OrdinaryCokriging(KrigedProbabilities):
    """Krigs a sparsely measured value with the help of related ones that are measured more often.

    The secondary variables may be fields of the same layer or of another, at the same places or
    at others. A valid model of all their variograms and cross variograms is fitted. If a helper
    is known everywhere as a raster, universal kriging with it as a covariate is simpler.
    """

    ID = "cokriging"
    TITLE = "Cokriging"
    TAGS = ("kriging", "co-kriging", "multivariate", "secondary", "coregionalization", "lmc")
    REMEDY = "a nugget or a rougher VARIOGRAM"

    def method_parameters(self) -> Iterator[Any]:
        yield p.field(
            "SECONDARY_FIELDS",
            "Secondary fields",
            "Related values in the same layer. Rows where the value field is empty count too.",
            optional=True,
            multiple=True,
        )
        text = "Related values measured at other places, in any CRS."
        yield p.source("SECONDARY_LAYER", "Secondary layer", text, optional=True)
        yield p.field(
            "SECONDARY_LAYER_FIELDS",
            "Fields of the secondary layer",
            "Empty: Z.",
            parent="SECONDARY_LAYER",
            optional=True,
            multiple=True,
        )
        yield p.string(
            "VARIOGRAM",
            "Coregionalisation",
            "A variogram with a matrix for each variance, such as [0.05, 0; 0, 0.4] Nug + [0.6, "
            "-0.5; -0.5, 0.9] Sph(900). ? Nug + ? Sph(900) fits the matrices. Empty: all fitted.",
        )
        yield from search_parameters()
        yield from super().method_parameters()

    def own_outputs(self) -> Iterator[Any]:
        yield from super().own_outputs()
        yield p.text_result("VARIOGRAM", "The coregionalisation used")
        yield p.number_result("CORRELATION", "Modelled correlation with the first secondary")

    def method(self, job: Job, data: SampleData) -> Cokriging:
        model, secondary = _read_model(job), _read_secondary(job, data)
        samples = [variable.samples for variable in secondary]
        method = Cokriging(samples, model, read_neighborhood(job))
        found = method.model_for(data.samples, job.runtime.part(0.05, 0.1))
        _describe(job, [data, *secondary], found)
        return replace(method, model=found)

    def explain(self, job: Job, data: SampleData, method: Any, surface: Surface) -> None:
        count = len(method.secondary)
        job.report.verdict = (
            f"Ordinary cokriging with {count} secondary variable{'s' * (count > 1)}, of which the "
            f"first has a correlation of {job.results['CORRELATION']:.2f} with {data.label}."
        )

    def validate(self, job: Job, data: SampleData, surface: Surface) -> None:
        job.note("The leave-one-out check keeps the secondary values at the left-out place.")
        super().validate(job, data, surface)


def _read_model(job: Job) -> Coregionalisation | Likelihood:
    if not (text := job.text("VARIOGRAM").strip()):
        return Likelihood()
    return (
        parse_coregionalisation(text) if "[" in text else Likelihood(parse_variogram(text), False)
    )


def _read_secondary(job: Job, data: SampleData) -> list[SampleData]:
    fields = {"INPUT": job.names("SECONDARY_FIELDS")}
    if job.given("SECONDARY_LAYER"):
        fields["SECONDARY_LAYER"] = job.names("SECONDARY_LAYER_FIELDS") or [""]
    elif job.given("SECONDARY_LAYER_FIELDS"):
        raise InputError("SECONDARY_LAYER_FIELDS is set, but SECONDARY_LAYER is not. Set it.")
    variables, labels = [], [data.label]
    for source, names in fields.items():
        if not names:
            continue
        points = read_points(job, source, crs=data.space.crs, z=names == [""])
        for name in names:
            values, label = values_at(points, name, "SECONDARY_LAYER_FIELDS")
            if source == "INPUT" and label in labels:
                raise InputError(f"“{label}” is used twice. Take it out of SECONDARY_FIELDS.")
            labels.append(label)
            variables.append(to_samples(points, values, label, space=data.space))
    return variables


def _describe(job: Job, variables: list[SampleData], model: Coregionalisation) -> None:
    correlations = model.correlations[0]
    job.results.update(VARIOGRAM=str(model), CORRELATION=correlations[1])
    names = [variable.label for variable in variables]
    job.note(f"The rows of the matrices are {', '.join(names)}.")
    if abs(correlations[1:]).max() < 0.3:
        job.warn(
            f"No secondary variable is much correlated with “{names[0]}”, so cokriging gains "
            "little over ordinary kriging."
        )
    if not job.wants("REPORT"):
        return
    own = [model.variogram(number) for number in range(len(variables))]
    job.report.heading("Coregionalisation")
    job.report.table(
        {
            "Variable": names,
            "Samples": [len(variable.samples) for variable in variables],
            "Correlation with the first": correlations,
            "Variogram": list(map(str, own)),
        }
    )
    for variable, variogram in zip(variables, own):
        if len(variable.samples) > 1:
            empirical = plotted_variogram(job, variable.samples, Lags())
            add_variogram_plot(
                job.report, empirical, variogram, variable.label, variable.space.unit
            )
