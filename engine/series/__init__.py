"""Monitoring series. Functions take evenly spaced values, with NaN in gaps."""

from .arima import Arima
from .arma import Arma
from .autocorrelation import correlogram
from .correlation import correlate
from .lagged import Predictor, lagged_regression
from .smoothing import decompose, differences, geometric_smoothing, moving_average

__all__ = [
    "Arima",
    "Arma",
    "Predictor",
    "correlate",
    "correlogram",
    "decompose",
    "differences",
    "geometric_smoothing",
    "lagged_regression",
    "moving_average",
]
