from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.validation import Plan, cross_validate
from ...engine.validation.outcome import Outcome
from ..adapters import parameters as p
from ..adapters.covariates import Covariates
from ..adapters.job import Job
from ..adapters.mapping import write_residual_points
from ..adapters.samples import read_samples, reading_parameters, sample_parameters
from ..adapters.surface_report import add_agreement, add_residual_map, judge
from ..base import Algorithm
from ..geostatistics.measurement_error import read_uncertain_samples
from ..geostatistics.transforms import transform_result
from .methods import METHODS, read_method, setting_parameters, settings_of, warn_of_unused
from .ranking import SCORES
from .schemes import read_plan, scheme_parameters


class CrossValidate(Algorithm):
    """Tests a surface method by predicting samples that it was not given.

    It withholds one sample at a time, random folds or spatial blocks, or predicts a separate test
    layer. For kriging it also checks whether the standard errors hold. The advanced settings are
    those of each method's own algorithm.
    """

    ID = "crossvalidate"
    TITLE = "Cross-validate"
    TAGS = ("cross-validation", "leave-one-out", "k-fold", "accuracy", "rmse", "residuals", "test")

    def declare(self) -> Iterator[Any]:
        yield from sample_parameters()
        yield p.choice("METHOD", "Method", "The surface method to test.", METHODS)
        yield from scheme_parameters("one")
        yield from setting_parameters()
        yield from reading_parameters()
        text = "The tested samples, with `observed`, `prediction`, `residual` and their errors."
        yield p.table_output("OUTPUT", "Residuals", text, "point")
        yield p.report_output()
        yield p.number_result("SAMPLES", "Samples with a prediction")
        yield from (p.number_result(key.upper(), title) for key, title in SCORES.items())
        yield p.text_result("VARIOGRAM", "The variogram used")
        yield p.number_result("SMOOTHING", "Smoothing used")
        yield p.number_result("SHAPE", "Shape used")
        yield transform_result()

    def execute(self, job: Job) -> None:
        title = job.choice("METHOD", METHODS)
        warn_of_unused(job, title)
        settings, keep = settings_of(title), job.wants("OUTPUT") and not job.given("TEST")
        read = read_uncertain_samples if "ERROR_FIELD" in settings else read_samples
        data, covariates = read(job, keep=keep), None
        if "COVARIATES" in settings:
            covariates = Covariates(job, data.space.crs)
            data = covariates.attach(data)
        plan, tested = read_plan(job, data, covariates)
        job.runtime.progress(0.05)
        method = read_method(job, title, data)
        job.note(f"{method.describe()}.")
        level = job.number("CONFIDENCE")
        outcome = cross_validate(method, plan, level / 100, job.runtime.part(0.1, 0.9))

        summary, count = outcome.summary(), outcome.scores.count
        if missing := len(plan.tested) - count:
            job.warn(f"{missing:,} samples lie beyond the method's reach, and are not scored.")
        job.results.update({key.upper(): value for key, value in summary.items()}, SAMPLES=count)
        write_residual_points(tested, "OUTPUT", _residual_columns(plan, outcome))
        report = job.report
        report.subject = f"{data.subject}; {title.lower()}, tested on {plan.title}"
        report.verdict = judge(outcome.scores, outcome.observed)
        if method.has_error:
            report.verdict += f" The {level:g}% intervals hold {summary['coverage']:.0%} of them."
        report.facts({SCORES[k]: v for k, v in summary.items() if not math.isnan(v) and k != "g1"})
        add_agreement(report, outcome.observed, outcome.predicted, outcome.scores, data.label)
        add_residual_map(report, tested.xy, outcome.residuals, data.space.crs, data.label)


def _residual_columns(plan: Plan, outcome: Outcome) -> dict[str, Array]:
    predicted = outcome.predicted
    columns = {"observed": outcome.observed, "prediction": predicted.value}
    columns["residual"] = outcome.residuals
    if (errors := predicted.std_error) is not None:
        columns.update(
            std_error=errors, z_score=outcome.residuals / np.where(errors, errors, np.nan)
        )
    columns["fold"] = plan.fold + 1
    return columns
