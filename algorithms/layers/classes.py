"""Round limits for the classes of a map's legend."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.arrays import Array

#: About this many classes can be told apart by their colour.
COUNT = 8
#: Equal steps will do unless one of them holds more than this share of the map.
CROWDED = 0.3


def round_breaks(values: Array, limits: tuple[float, float] | None = None) -> list[float]:
    """The limits between classes of some values; none if they are all alike.

    They are equal steps if those spread the values. Otherwise they lie midway between equal
    steps and equal shares, which shows both the bulk of skewed values and their peak.
    ``limits`` are the least and the greatest value, if ``values`` are only a selection.
    """
    values = np.asarray(values, dtype=float).ravel()
    if not len(values := values[np.isfinite(values)]):
        return []
    low, high = limits or (float(values.min()), float(values.max()))
    if not (steps := even_breaks(low, high)):
        return []
    counts = np.diff([0, *(np.count_nonzero(values <= step) for step in steps), len(values)])
    if counts.max() <= CROWDED * len(values):
        return steps
    values.sort()
    shares = np.linspace(0, 1, 1001)
    ladder = np.concatenate([[low], np.clip(np.quantile(values, shares[1:-1]), low, high), [high]])
    position = (shares + (ladder - low) / (high - low)) / 2
    wanted = np.arange(1, COUNT) / COUNT
    starts, ends = (np.interp(wanted + side / COUNT, position, ladder) for side in (-0.4, 0.4))
    finest = 1e-6 * max(-low, high)
    found = {_roundest(start, end) for start, end in zip(starts, ends) if end - start > finest}
    return sorted(each for each in found if low < each < high) or steps


def even_breaks(low: float, high: float) -> list[float]:
    """The multiples of a round step between two values, for at most ``COUNT + 2`` classes."""
    if not 1e-12 * max(-low, high, 1e-280) < high - low < math.inf:
        return []
    for digits, power in _round_steps(high - low):
        step = float(f"{digits}e{power}")
        first, last = math.floor(low / step + 1e-6) + 1, math.ceil(high / step - 1e-6)
        if last - first > COUNT + 1:
            break
        breaks = [float(f"{number * digits}e{power}") for number in range(first, last)]
    return breaks


def class_labels(breaks: Sequence[float]) -> list[str]:
    """One for each class, from the lowest. A class includes its upper limit."""
    texts = [f"{each:.15g}" for each in breaks]
    between = [f"{start} to {end}" for start, end in zip(texts, texts[1:])]
    return [f"up to {texts[0]}", *between, f"over {texts[-1]}"]


def _round_steps(size: float) -> Iterator[tuple[int, int]]:
    """Ever smaller steps, as digits and a power of ten, from one above ``size``."""
    top = math.floor(math.log10(size))
    for power in range(top, top - 4, -1):
        yield from ((10, power), (5, power), (25, power - 1), (2, power))


def _roundest(start: float, end: float) -> float:
    """The number with the fewest digits in an interval, and of those the nearest to its middle."""
    power = math.floor(math.log10(max(-start, end))) + 1
    while True:
        for digits in (10, 5):
            step = float(f"{digits}e{power}")
            number = float(f"{round((start + end) / 2 / step) * digits}e{power}")
            if start <= number <= end:
                return number
        power -= 1
