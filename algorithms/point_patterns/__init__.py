"""Point patterns in study windows."""

from .fitcluster import FitCluster
from .influencefunction import InfluenceFunction
from .intensity import Intensity
from .markcorrelation import MarkCorrelation
from .nearestneighbors import NearestNeighborDistances
from .paircorrelation import PairCorrelation
from .quadrattest import QuadratCounts
from .ripley import Ripley
from .simulatepoints import SimulatePoints

ALGORITHMS = (
    QuadratCounts,
    NearestNeighborDistances,
    Ripley,
    PairCorrelation,
    MarkCorrelation,
    Intensity,
    FitCluster,
    SimulatePoints,
    InfluenceFunction,
)
