"""The settings for reading tables."""

from __future__ import annotations

from typing import Any

from ...engine import InputError
from ...engine.arrays import Array
from . import dates, numerals
from . import parameters as p
from .job import Job

DECIMAL_MARKS = {None: "Detect", numerals.POINT: "Point (1.5)", numerals.COMMA: "Comma (1,5)"}
DATE_ORDERS = {
    None: "Detect",
    dates.DAY_FIRST: "Day first (31/12/2020)",
    dates.MONTH_FIRST: "Month first (12/31/2020)",
    dates.YEAR_FIRST: "Year first (20-12-31)",
}


def table_parameters(*, values: bool = True, times: bool = False) -> list[Any]:
    """The advanced settings for reading tables; ``values`` and ``times`` if those are read."""
    nodata = "A number that stands for a missing value, such as -9999."
    decimal = "Needed only where text like 1,234 could be read in two ways."
    order = "Needed only where dates like 03/04/2020 could be read in two ways."
    encoding = "For a text file that is not Unicode, such as cp1251. Empty: detected."
    return [
        *[p.number("NODATA", "NoData value", nodata, advanced=True)] * values,
        p.choice("DECIMAL", "Decimal mark in text", decimal, DECIMAL_MARKS, advanced=True),
        *[p.choice("DATE_ORDER", "Order of dates", order, DATE_ORDERS, advanced=True)] * times,
        p.string("ENCODING", "Text encoding", encoding, advanced=True),
    ]


def parse_dates(job: Job, name: str, words: list[str]) -> Array:
    """Dates that were typed into a parameter, read like those of the table; NaT for other words."""
    try:
        return dates.parse_times(words, job.choice("DATE_ORDER", DATE_ORDERS))
    except numerals.AmbiguousCell as problem:
        word = words[problem.row]
        raise InputError(f"“{word}” in {name} is ambiguous: {problem.reason}.") from None
