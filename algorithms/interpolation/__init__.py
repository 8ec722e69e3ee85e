"""The deterministic surfaces."""

from .gridinterpolation import GridInterpolation
from .idw import Idw
from .naturalneighbor import NaturalNeighbor
from .rbf import Rbf
from .spline import Spline
from .tin import Tin
from .trendsurface import TrendSurfaceAlgorithm

ALGORITHMS = (Idw, Tin, NaturalNeighbor, Spline, Rbf, TrendSurfaceAlgorithm, GridInterpolation)
