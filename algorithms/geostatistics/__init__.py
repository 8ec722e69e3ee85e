"""Variograms and kriging."""

from .ordinarykriging import OrdinaryKriging
from .simplekriging import SimpleKriging
from .simulatefield import SimulateField
from .universalkriging import UniversalKriging
from .variogram import VariogramAnalysis

ALGORITHMS = (
    OrdinaryKriging,
    SimpleKriging,
    UniversalKriging,
    VariogramAnalysis,
    SimulateField,
)
