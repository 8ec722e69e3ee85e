"""Rasters of quantiles, and of the probability of exceeding a limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ...engine import InputError
from ...engine.surface.gridding import Band, Exceedance, Quantile
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.mapping import Product
from ..adapters.styles import Style
from ..surface import SurfaceAlgorithm

MAX_BANDS = 100


def probability_style() -> Style:
    return Style("error", limits=(0.0, 1.0))


def number_name(number: float) -> str:
    """A number as part of a field's name: 0.5 is 0_5, and -2 is minus2."""
    return f"{number:.10g}".replace("+", "").replace("-", "minus").replace(".", "_")


def listed(job: Job, name: str, limit: int = MAX_BANDS) -> list[float]:
    """The distinct numbers of a text parameter, in the order given."""
    numbers = list(dict.fromkeys(job.numbers(name)))
    if len(numbers) > limit:
        raise InputError(f"{name} lists {len(numbers):,} numbers; the limit is {limit:,}.")
    return numbers


def thresholds_parameter() -> Any:
    text = "One or more limits in the unit of the values, such as 500, 1000."
    return p.string("THRESHOLDS", "Limits to exceed", text, advanced=True)


def exceedance_output() -> Any:
    text = "From 0 to 1, that the true value lies above a limit; a band per limit."
    return p.raster_output("EXCEEDANCE", "Probability of exceeding", text, by_default=False)


def read_thresholds(job: Job, *other_uses: str) -> list[float]:
    """``other_uses`` are the outputs besides EXCEEDANCE that show the probabilities."""
    limits = listed(job, "THRESHOLDS")
    if job.wants("EXCEEDANCE") and not limits:
        raise InputError("EXCEEDANCE needs a limit to exceed. Set THRESHOLDS.")
    if limits and not any(map(job.wants, ("EXCEEDANCE", *other_uses))):
        job.warn("THRESHOLDS has no effect, because EXCEEDANCE is skipped.")
    return limits


def _products(job: Job) -> list[Product]:
    """Those that were asked for, as rasters or by their numbers."""
    probabilities = listed(job, "PROBABILITIES") or [0.05, 0.5, 0.95] * job.wants("QUANTILES")
    for probability in probabilities:
        if not 0 < probability < 1:
            raise InputError(f"PROBABILITIES must lie between 0 and 1, not {probability:g}.")
    quantiles = [
        Band(f"q{number_name(100 * share)}", Quantile(share), needs_error=True)
        for share in probabilities
    ]
    exceedances = [
        Band(f"above_{number_name(limit)}", Exceedance(limit), needs_error=True, is_value=False)
        for limit in read_thresholds(job, "PREDICTIONS", "BLOCK_MEANS")
    ]
    products = [
        Product("QUANTILES", quantiles),
        Product("EXCEEDANCE", exceedances, probability_style()),
    ]
    return [product for product in products if product.bands]


class KrigedProbabilities(SurfaceAlgorithm):
    """A surface algorithm whose errors also give QUANTILES and EXCEEDANCE."""

    HAS_ERROR = True

    def method_parameters(self) -> Iterator[Any]:
        text = "Between 0 and 1, such as 0.05, 0.5, 0.95, which the raster has if this is empty."
        yield p.string("PROBABILITIES", "Probabilities of the quantiles", text, advanced=True)
        yield thresholds_parameter()

    def own_outputs(self) -> Iterator[Any]:
        text = "The value that the truth stays below with some probability; a band per probability."
        yield p.raster_output("QUANTILES", "Quantiles", text, by_default=False)
        yield exceedance_output()

    def products(self, job: Job) -> list[Product]:
        return super().products(job) + _products(job)

    def point_bands(self, products: Sequence[Product], wanted: Sequence[Product]) -> list[Band]:
        asked = [item for item in products if item.output in ("QUANTILES", "EXCEEDANCE")]
        return super().point_bands(products, [*wanted, *asked])
