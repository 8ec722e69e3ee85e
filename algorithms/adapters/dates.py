"""Dates and times as people write them. The order of day and month is never guessed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from typing import Any

import numpy as np

from ...engine.arrays import Array
from .numerals import AmbiguousCell, clean

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day", "month", "year"

# The beginnings of the months' names in English, German, French, Spanish, Italian and Dutch.
_MONTHS = [
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez déc dic",
]
_CLOCK = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? *([ap]\.?m\.?)?"
    r" *(?:Z|UTC|GMT)? *(?:([+-])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?)?\n)+")


def _year(word: str) -> int:
    if len(word) == 2:  # as POSIX does: 69 is 1969, and 68 is 2068
        return int(word) + (1900 if int(word) >= 69 else 2000)
    return int(word) if len(word) == 4 else 0


def _month(word: str) -> int:
    names = enumerate(_MONTHS, 1)
    return next((n for n, starts in names if word.lower().startswith(tuple(starts.split()))), 0)


def _candidates(text: str) -> dict[str, tuple[int, int, int]]:
    """Year, month and day under each order; under "" if the spelling leaves no choice."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日]", " ", _WEEKDAY.sub("", text))
    if re.fullmatch(r"\d{8}", text):
        return {"": (int(text[:4]), int(text[4:6]), int(text[6:]))}
    if re.search(r"[^\w\s,./-]", text):
        return {}
    digits, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    if len(words) == 1 and len(digits) in (1, 2):
        year, day = (digits[0], digits[-1]) if len(digits[0]) == 4 else (digits[-1], digits[0])
        return {"": (_year(year), _month(words[0]), int(day) if len(digits) == 2 else 1)}
    if words or len(digits) not in (2, 3):
        return {}
    if len(digits) == 2:
        year, month = sorted(digits, key=len, reverse=True)
        is_month = len(year) == 4 and re.search("[-/ ]", text)
        return {"": (int(year), int(month), 1)} if is_month else {}
    first, second, third = digits
    if len(first) == 4:
        return {"": (int(first), int(second), int(third))}
    found = {DAY_FIRST: (_year(third), int(second), int(first))}
    if "." not in text:  # nobody writes the month first with dots
        found[MONTH_FIRST] = _year(third), int(first), int(second)
    if len(third) == 2 and "-" in text:
        found[YEAR_FIRST] = _year(first), int(second), int(third)
    return found


def readings(text: str) -> dict[str, datetime]:
    """The moment in a cell under each order that makes it one. Offsets are taken to UTC."""
    text, clock = clean(text), timedelta()
    if match := _CLOCK.search(text):
        hour, minute, second, half, sign, zone_hours, zone_minutes = match.groups("")
        if int(hour) > 24 or int(minute) > 59:
            return {}
        hours = int(hour) % 12 + 12 * (half[0] in "pP") if half else int(hour)
        clock = timedelta(0, float(second.replace(",", ".") or 0), minutes=int(minute), hours=hours)
        if sign:
            clock -= timedelta(hours=int(sign + zone_hours), minutes=int(f"{sign}0{zone_minutes}"))
        text = text[: match.start()]
    found = {}
    for order, parts in _candidates(text).items():
        with suppress(ValueError, OverflowError):  # no such day, so no such reading
            found[order] = datetime(*parts) + clock
    return found


def parse_times(cells: Sequence[Any] | Array, order: str | None) -> Array:
    """``datetime64[ms]``, NaT where a cell holds no date."""
    if set(map(type, cells)) == {str} and _ISO.fullmatch("\n".join(cells) + "\n"):
        with suppress(ValueError):  # an impossible day is left to the slow way
            return np.array(cells, dtype="datetime64[ms]")
    options = {cell: readings(cell) for cell in {c for c in cells if isinstance(c, str)}}
    possible = {order} if order else {DAY_FIRST, MONTH_FIRST, YEAR_FIRST}
    for found in options.values():
        if found and "" not in found and not order:
            possible &= set(found)
    moments: list[Any] = []
    for row, cell in enumerate(cells):
        if isinstance(cell, datetime) and cell.tzinfo:
            cell = cell.astimezone(timezone.utc).replace(tzinfo=None)
        if not isinstance(cell, str):
            moments.append(cell if isinstance(cell, date) else None)
            continue
        found = options[cell]
        allowed = sorted({moment for key, moment in found.items() if not key or key in possible})
        if len(allowed) > 1:
            either = " or ".join(f"{moment.day} {moment:%B %Y}" for moment in allowed)
            raise AmbiguousCell(row, f"it could be {either}. Set DATE_ORDER")
        if found and not allowed and not order:
            raise AmbiguousCell(
                row, "some dates here have the day first and others the month. Correct them"
            )
        moments.append(allowed[0] if allowed else None)
    return np.array(moments, dtype="datetime64[ms]")
