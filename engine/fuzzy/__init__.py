"""Values with a lower bound, a centre and an upper bound, and the terrain that they describe."""

from .idw import FuzzyInverseDistance
from .lagrange import FuzzyLagrange
from .number import Fuzzy
from .samples import FuzzySamples
from .strain import surface_strain
from .terrain import curvature, derivative, gradient_length, slope, window_mean

__all__ = [
    "Fuzzy",
    "FuzzyInverseDistance",
    "FuzzyLagrange",
    "FuzzySamples",
    "curvature",
    "derivative",
    "gradient_length",
    "slope",
    "surface_strain",
    "window_mean",
]
