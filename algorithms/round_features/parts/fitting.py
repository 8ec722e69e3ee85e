"""What the four algorithms share: read the features, fit each, model each, write."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

from ....engine import InputError, Runtime
from ....engine.arrays import Array
from ....engine.round_features import DeviationModel, fit_form
from ....engine.round_features.deviation import Deviation
from ....engine.round_features.fitting import FormFit
from ....engine.round_features.forms import Form
from ....engine.round_features.references import reference_circle
from ....engine.runtime import Note
from ...run import parameters as p
from ...run.base import Algorithm
from ...run.job import Job
from . import settings
from .features import Feature, Features, read_features
from .quantities import QUANTITIES, common_names, measured
from .report import report_numbers, report_verdict
from .tables import write_fits, write_residuals


@dataclass(frozen=True)
class Fitter:
    kind: type[Form]
    robust: bool
    outlier_limit: float
    seed: int
    reference: str

    def __call__(self, points: Array, runtime: Runtime) -> FormFit:
        options: dict[str, Any] = {"outlier_limit": self.outlier_limit, "seed": self.seed}
        fit = fit_form(self.kind, points, robust=self.robust, runtime=runtime, **options)
        return reference_circle(fit, self.reference, runtime)


def _attempt(step: Callable[..., Any], task: Any, runtime: Runtime) -> tuple[Any, list[Note]]:
    """What a step gives for one feature, or its refusal; and its notes."""
    own = runtime.quiet()
    try:
        return step(task, own), own.notes
    except InputError as error:
        return error, []


def _attempts(
    step: Callable[..., Any], tasks: list[Any], features: Features, runtime: Runtime
) -> Iterator[Any]:
    """Many large features share the threads; a single one has them all."""
    if len(tasks) == 1:
        return iter([_attempt(step, tasks[0], runtime)])
    are_small = sum(len(item.points) for item in features.items) < 400 * len(features.items)
    return (runtime.serial() if are_small else runtime).map(_attempt, step, tasks)


class RoundAlgorithm(Algorithm):
    """``FORM_ERROR`` is the form error's usual name, and ``OWN`` lists further quantities."""

    KIND: ClassVar[type[Form]]
    FORM_ERROR: ClassVar[str] = "form_error"
    OWN: ClassVar[tuple[str, ...]] = ()

    def own_parameters(self) -> Iterator[Any]:
        raise NotImplementedError

    def own_outputs(self) -> Iterator[Any]:
        raise NotImplementedError

    def reference(self, job: Job) -> str:
        return "least_squares"

    def measure(self, job: Job, feature: Feature, fit: FormFit) -> None:
        """Adds the form's own quantities to the feature's values."""

    def draw(self, job: Job, features: Features, models: Iterator[Modelled]) -> None:
        """Goes through the models, and writes the form's own outputs and plots."""
        raise NotImplementedError

    def quantities(self) -> list[str]:
        names = {*common_names(self.KIND), self.FORM_ERROR, *self.OWN}
        return [name for name in QUANTITIES if name in names]

    def declare(self) -> Iterator[Any]:
        yield from settings.input_parameters(self.KIND.DIMENSIONS)
        yield from self.own_parameters()
        yield from settings.model_parameters()
        text = "Quicker: no deviation or lobes are modelled, so their outputs stay empty."
        yield p.added(p.flag("FORM_ONLY", "Fit the ideal form alone", text, advanced=True))
        yield from settings.rare_parameters(self.KIND.DIMENSIONS)
        text = "A point at each centre, with the parameters, their errors and a status."
        yield p.table_output("OUTPUT", f"Fitted {self.KIND.NAME}", text, "point")
        text = "Each point with its distance outside the reference, and the model there."
        yield p.table_output("RESIDUALS", "Residuals", text, "point")
        yield from self.own_outputs()
        yield p.report_output()
        for name in self.quantities():
            yield p.number_result(name.upper(), QUANTITIES[name][0])
        yield p.number_result("FITTED", "Features fitted")
        yield p.number_result("FAILED", "Features that failed")

    def execute(self, job: Job) -> None:
        model = settings.read_model(job)
        features = read_features(job, self.KIND.DIMENSIONS)
        self._fit(job, features)
        names, fitted = self.quantities(), features.fitted
        report_verdict(job, features, self.FORM_ERROR, model)
        models = iter(()) if job.flag("FORM_ONLY") else self._models(job, features, model)
        self.draw(job, features, models)
        _summarize(job, features)
        report_numbers(job, features, names, self.FORM_ERROR)
        write_fits(job, features, names, self.FORM_ERROR)
        write_residuals(job, features)
        job.results.update({name.upper(): fitted[0][0].values.get(name) for name in names})
        job.results.update(FITTED=len(fitted), FAILED=len(features.items) - len(fitted))

    def _fit(self, job: Job, features: Features) -> None:
        robust = job.flag("ROBUST"), job.number("OUTLIER_LIMIT"), job.integer("SEED")
        fitter, items = Fitter(self.KIND, *robust, self.reference(job)), features.items
        progress = job.runtime.part(0.05, 0.3)
        results = _attempts(fitter, [item.points for item in items], features, job.runtime)
        for done, ((fit, notes), item) in enumerate(zip(results, items), 1):
            if isinstance(fit, InputError):
                item.status = str(fit)
            else:
                _record(job, item, notes)
                item.fit, item.values = fit, measured(fit, item.on_map(fit.form.center[None])[0])
                item.values[self.FORM_ERROR] = fit.form_error
                self.measure(job, item, fit)
            progress.progress(done / len(items))
        if not features.fitted:
            many = f"None of the {len(items):,} groups could be fitted. " * (len(items) > 1)
            pooled = features.is_grouped and not job.given("GROUP_FIELD") and len(items) > 1
            advice = " To fit all lines or polygons together, turn PER_FEATURE off." * pooled
            raise InputError(many + items[0].status + advice)

    def _models(self, job: Job, features: Features, model: DeviationModel) -> Iterator[Modelled]:
        """One at a time, since all models together would fill the memory."""
        fitted = features.fitted
        results = _attempts(model.fit, [fit for _, fit in fitted], features, job.runtime)
        for number, ((deviation, notes), (item, fit)) in enumerate(zip(results, fitted)):
            share = job.runtime.part(0.3, 0.9).part(
                number / len(fitted), (number + 1) / len(fitted)
            )
            share.progress(0.2)
            if isinstance(deviation, InputError):
                item.warnings.append(f"The deviation could not be modelled. {deviation}")
                continue
            _record(job, item, notes)
            item.values.update(
                coverage=deviation.coverage.degrees,
                model_form_error=deviation.form_error,
                smoothing=deviation.smoothing,
                cv_rmse=deviation.left_out,
            )
            if job.wants("RESIDUALS"):
                coordinates = fit.form.unroll(fit.points)
                item.layers["RESIDUALS"] = deviation.at_many(coordinates, share.part(0.3, 0.6))
            yield Modelled(item, fit, deviation, share.part(0.6, 1.0))


@dataclass
class Modelled:
    feature: Feature
    fit: FormFit
    deviation: Deviation
    runtime: Runtime


def _record(job: Job, feature: Feature, notes: list[Note]) -> None:
    for note in notes:
        (feature.warnings.append if note.is_warning else job.note)(note.text)


def _summarize(job: Job, features: Features) -> None:
    """Says what went wrong once, not for each of a thousand groups."""
    items = features.items
    if outliers := sum(item.values.get("outliers", 0) for item in items):
        job.note(f"{outliers:,} outliers were left out. RESIDUALS marks them.")
    if len(items) == 1:
        for text in items[0].warnings:
            job.warn(text)
        return
    job.note(f"The numbers returned are those of the first group, {features.fitted[0][0].label}.")
    if failed := [item for item in items if item.fit is None]:
        job.warn(
            f"{len(failed):,} of {len(items):,} groups could not be fitted; the status in OUTPUT "
            f"says why. Group {failed[0].label}: {failed[0].status}"
        )
    if warned := [item for item in items if item.warnings]:
        job.warn(
            f"{len(warned):,} of {len(items):,} groups have warnings, which OUTPUT lists. "
            f"Group {warned[0].label}: {' '.join(warned[0].warnings)}"
        )
