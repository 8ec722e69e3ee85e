"""How well predictions match values that they were not fitted to."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .contract import Prediction


@dataclass(frozen=True)
class Scores:
    """``g1`` is the mean of observed minus predicted, near 0 without bias (Wälder 3-46).

    ``g2`` is the mean squared z-score, near 1 when the errors hold (3-47); NaN without errors.
    """

    count: int
    g1: float
    g2: float
    rmse: float


def score(observed: Array, predicted: Prediction) -> Scores:
    """Samples without a prediction are left out."""
    known = np.isfinite(predicted.value)
    if not known.any():
        return Scores(0, math.nan, math.nan, math.nan)
    residuals = (observed - predicted.value)[known]
    g2 = math.nan
    if predicted.std_error is not None and (predicted.std_error[known] > 0).all():
        g2 = float(np.mean((residuals / predicted.std_error[known]) ** 2))
    rmse = float(np.sqrt(np.mean(residuals**2)))
    return Scores(int(known.sum()), float(residuals.mean()), g2, rmse)
