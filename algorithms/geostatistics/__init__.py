"""Variograms and kriging."""

from .cokriging import OrdinaryCokriging
from .indicatorkriging import IndicatorProbabilities
from .kriging3d import VolumeKriging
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
    VolumeKriging,
    OrdinaryCokriging,
    IndicatorProbabilities,
)
