"""Curves and monitoring series."""

from .bezier_curve import BezierCurve
from .correlation import Correlation
from .correlogram import Correlogram
from .fit_curve import FitCurve
from .forecast import Forecast
from .fourier import Fourier
from .interpolate_curve import InterpolateCurve
from .lagged_regression import LaggedRegression
from .simulate_series import SimulateSeries
from .smooth_series import SmoothSeries
from .wavelet import Wavelet

ALGORITHMS = (
    InterpolateCurve,
    BezierCurve,
    FitCurve,
    Fourier,
    Wavelet,
    SmoothSeries,
    Correlogram,
    Forecast,
    SimulateSeries,
    LaggedRegression,
    Correlation,
)
