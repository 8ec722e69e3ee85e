"""Variogram models, their text form, the empirical variogram, and fitting one to the other."""

from .empirical import Lags, empirical_variogram
from .least_squares import LeastSquares
from .likelihood import Likelihood
from .model import Structure, Variogram
from .text import parse_variogram

__all__ = [
    "Lags",
    "LeastSquares",
    "Likelihood",
    "Structure",
    "Variogram",
    "empirical_variogram",
    "parse_variogram",
]
