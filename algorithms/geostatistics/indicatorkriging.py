from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine import InputError
from ...engine.kriging import Kriging
from ...engine.kriging.indicator import IndicatorKriging, Layer
from ...engine.surface.gridding import PREDICTION, Band, Recipe
from ...engine.surface.targets import Targets
from ..adapters import parameters as p
from ..adapters.canvas import grid_parameters
from ..adapters.job import Job
from ..adapters.leave_one_out import validate_parameter, wants_check
from ..adapters.mapping import (
    Product,
    one_place_per_row,
    pieces,
    predict_points,
    read_targets,
    write_at_targets,
    write_rasters,
)
from ..adapters.points import Points
from ..adapters.samples import reading_parameters, sample_parameters
from ..adapters.search import read_neighborhood, search_parameters
from ..adapters.styles import Style
from ..adapters.variograms import (
    lag_parameters,
    read_estimator,
    read_template,
    variogram_parameters,
)
from ..base import Algorithm
from ..surface import (
    limit_parameters,
    plan_rasters,
    predictions_output,
    read_limits,
    review_rasters,
    targets_parameter,
)
from .indicators import Indicators, add_check, add_models, read_indicators
from .probabilities import number_name, probability_style

SIDES = {False: "At or below the threshold", True: "Above the threshold"}


class IndicatorProbabilities(Algorithm):
    """Maps the probability of staying below thresholds, or of each category.

    It assumes no distribution, and outliers do not sway it. Each threshold or category, such as a
    soil type, gets its own variogram and band. The probabilities are corrected so that they rise
    with the threshold, or sum to 1. Separate given variograms by semicolons.
    """

    ID = "indicatorkriging"
    TITLE = "Indicator kriging (thresholds or categories)"
    TAGS = ("kriging", "probability", "threshold", "categorical", "classes", "risk", "exceedance")

    def declare(self) -> Iterator[Any]:
        yield from sample_parameters()
        text = "In the unit of the values, such as 200, 500. Empty: the samples' quartiles."
        yield p.string("THRESHOLDS", "Thresholds", text)
        yield p.choice("SIDE", "Probability of lying", "For thresholds.", SIDES)
        text = "Each different value is a class. A field of words is taken so in any case."
        yield p.flag("CATEGORIES", "The values are categories", text)
        yield from variogram_parameters()
        yield from lag_parameters()
        yield from search_parameters()
        yield from grid_parameters()
        yield targets_parameter()
        yield from (
            each for each in limit_parameters() if each.name() not in ("MINIMUM", "MAXIMUM")
        )
        yield from reading_parameters()
        text = "From 0 to 1; a band for each threshold, rising, or for each category."
        yield p.raster_output("OUTPUT", "Probability", text)
        text = "Its number from 1: a category, or an interval between the thresholds."
        yield p.raster_output("CLASSES", "Likeliest class", text)
        yield predictions_output()
        yield p.report_output()
        yield validate_parameter("BRIER and ACCURACY")
        yield p.text_result("VARIOGRAM", "The variograms used, separated by semicolons")
        yield p.number_result("SAMPLES", "Samples used")
        yield p.number_result("BRIER", "Leave-one-out mean squared error of the probabilities")
        yield p.number_result("ACCURACY", "Leave-one-out share of samples in their likeliest class")

    def execute(self, job: Job) -> None:
        indicators = read_indicators(job)
        data, products = indicators.data, _products(job, indicators)
        job.results["SAMPLES"], job.report.subject = len(data.samples), data.subject
        wanted = [product for product in products if job.wants(product.output)]
        canvas = plan_rasters(job, data, {item.output: len(item.bands) for item in wanted})
        targets, support = read_targets(job, data.space), read_limits(job, data)[0]
        method = _read_method(job, indicators)
        job.runtime.progress(0.05)

        surface = method.fit(data.samples, indicators.values, job.runtime.part(0.05, 0.4))
        models = "; ".join(str(kriging.variogram) for kriging in surface.method.krigings)
        job.results["VARIOGRAM"] = models
        search, titles = read_neighborhood(job).describe(), ", ".join(indicators.titles)
        described = f"Indicator kriging of {search}, for {titles}."
        job.report.paragraph(described)
        job.note(described)
        job.note(f"The variograms are {models}.")
        recipe = Recipe(surface, [band for product in products for band in product.bands], support)
        if canvas:
            metadata = {"METHOD": described, "VARIOGRAM": models, "FIELD": data.label}
            tiles, runtime = pieces(canvas, data.space), job.runtime.part(0.4, 0.85)
            rasters = write_rasters(job, recipe, wanted, canvas, tiles, metadata, runtime)
            review_rasters(job, rasters, canvas, data)
        if targets:
            _write_points(job, recipe, targets, indicators)
        if job.wants("REPORT"):
            add_models(job, indicators, surface)
        if len(data.samples) > 2 and wants_check(job, data):
            add_check(job, indicators, surface)
        if job.wants("REPORT") and not job.report.verdict:
            job.report.conclude("The probabilities could not be checked by leaving samples out.")


def _read_method(job: Job, indicators: Indicators) -> IndicatorKriging:
    count, texts = len(indicators.values), job.text("VARIOGRAM").strip().rstrip(";").split(";")
    if len(texts) not in (1, count):
        raise InputError(
            f"VARIOGRAM lists {len(texts)} models for {count} thresholds or categories. Give one "
            "for all, or one for each."
        )
    estimators = [read_estimator(job, read_template(job, text)) for text in texts]
    krigings = [Kriging(each, neighborhood=read_neighborhood(job)) for each in estimators]
    return IndicatorKriging(krigings * (count // len(texts)), not indicators.categories)


def _products(job: Job, indicators: Indicators) -> list[Product]:
    above = job.choice("SIDE", SIDES) and not indicators.categories
    side = "above" if above else "below"
    names = [f"{side}_{number_name(limit)}" for limit in indicators.thresholds]
    names += ["p_" + re.sub(r"\W+", "_", category)[:40] for category in indicators.categories]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{name}_{number}" for number, name in enumerate(names, 1)]
    bands = [Band(name, Layer(number, above), is_value=False) for number, name in enumerate(names)]
    legend = {f"CLASS_{number}": name for number, name in enumerate(indicators.classes, 1)}
    classes = [Band("class", PREDICTION.read, is_value=False)]
    return [
        Product("OUTPUT", bands, probability_style()),
        Product("CLASSES", classes, Style(limits=(1, len(legend))), legend),
    ]


def _write_points(job: Job, recipe: Recipe, targets: Points, indicators: Indicators) -> None:
    xy, names = one_place_per_row(targets), indicators.classes
    places = Targets(indicators.data.space.project(xy, targets.crs))
    *layers, classes = predict_points(recipe, places, job.runtime.part(0.85, 0.9))
    numbers = [None if np.isnan(number) else int(number) for number in classes]
    likeliest = [number and names[number - 1] for number in numbers]
    columns = {"prediction": layers[0] if len(layers) == 1 else likeliest, "class": numbers}
    columns.update({band.name: layer for band, layer in zip(recipe.bands, layers)})
    write_at_targets(targets, xy, columns, recipe.bands[0].name)
