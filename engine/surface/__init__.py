"""The contract that every surface method keeps, and what is written once against it."""

from .anisotropy import Anisotropy
from .contract import Method, Prediction, Surface
from .grid import Grid
from .neighbors import Neighborhood
from .samples import Samples

__all__ = ["Anisotropy", "Grid", "Method", "Neighborhood", "Prediction", "Samples", "Surface"]
