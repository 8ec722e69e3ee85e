"""The one answer to an ill-conditioned system: a ridge, chosen by leave-one-out."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..errors import InputError
from ..runtime import Runtime

#: A Cholesky pivot below this share of the kernel's size has few correct digits left.
SMALLEST_PIVOT = 1e-11

_LADDER = (1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3)


def choose_ridge(squared_error: Callable[[float], float]) -> float:
    """The least ridge, as a share of the kernel's size, that predicts nearly as well as any.

    ``squared_error`` gives the mean squared leave-one-out error under a ridge, or infinity
    where the system cannot be solved. The least ridge that merely lets the solver finish would
    not do: it turns a small difference between two close samples into huge swings.
    """
    errors = [squared_error(ridge) for ridge in _LADDER]
    best = min(error if math.isfinite(error) else math.inf for error in errors)
    if math.isinf(best):
        raise InputError(
            "The model is not valid for these samples: its matrix is not positive definite. "
            "Choose another model, or add a nugget or SMOOTHING."
        )
    return next(ridge for ridge, error in zip(_LADDER, errors) if error <= 1.1 * best)


def warn_of_ridge(runtime: Runtime, ridge: float | None = None) -> None:
    amount = "A little" if ridge is None else f"A variance of {ridge:.3g} for"
    runtime.warn(
        "The system is nearly singular, because samples lie too close together for so smooth a "
        f"model. {amount} measurement error was added to regularise it, so the surface may miss "
        "the samples slightly. A nugget, some smoothing or a rougher model avoids this."
    )
