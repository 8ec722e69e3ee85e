"""Curves and monitoring series."""

from .beziercurve import BezierCurve
from .correlation import Correlation
from .correlogram import Correlogram
from .fitcurve import FitCurve
from .forecast import Forecast
from .fourier import Fourier
from .interpolatecurve import InterpolateCurve
from .laggedregression import LaggedRegression
from .simulateseries import SimulateSeries
from .smoothseries import SmoothSeries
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
