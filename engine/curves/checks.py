"""Plain messages for a series that is too short, constant or out of order."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import InputError


def require_count(count: int, least: int, purpose: str, remedy: str = "") -> None:
    if count < least:
        raise InputError(
            f"The series is too short: it has {count:,} usable value{'s' * (count != 1)}, and "
            f"{purpose} needs at least {least:,}. {remedy or 'Check FIELD and TIME_FIELD.'}"
        )


def is_constant(values: Array) -> bool:
    """Whether the values, without NaN, differ by no more than rounding."""
    return bool(np.ptp(values) <= 1e-14 * np.abs(values).max())


def measured(values: Array, least: int, purpose: str) -> Array:
    """The values without NaN. Refuses a series that is too short or constant."""
    if np.isinf(values).any():
        raise InputError("The series holds infinity. Mark missing values with NaN.")
    known = values[~np.isnan(values)]
    require_count(len(known), least, purpose)
    if is_constant(known):
        raise InputError(
            f"The series is constant: every value is {known[0]:.10g}, and {purpose} needs values "
            "that vary. Check FIELD."
        )
    return known


def as_curve(x: Array, values: Array) -> tuple[Array, Array]:
    """Finite values at increasing positions, as arrays of floats."""
    x, values = np.asarray(x, dtype=float), np.asarray(values, dtype=float)
    if x.ndim != 1 or x.shape != values.shape:
        raise InputError(f"Positions of shape {x.shape} have values of shape {values.shape}.")
    if not (np.isfinite(x).all() and np.isfinite(values).all() and (np.diff(x) > 0).all()):
        raise InputError(
            "The positions must increase, and hold no NaN or infinity, nor the values."
        )
    return x, values
