"""Curves through and near values along one axis."""

from .bases import Harmonics, Polynomials
from .bezier import bezier_curve, bspline_curve
from .fitting import fit_curve
from .fourier import fourier_series
from .polynomial import InterpolatingPolynomial
from .splines import cubic_spline
from .wavelet import Wavelet

__all__ = [
    "Harmonics",
    "InterpolatingPolynomial",
    "Polynomials",
    "Wavelet",
    "bezier_curve",
    "bspline_curve",
    "cubic_spline",
    "fit_curve",
    "fourier_series",
]
