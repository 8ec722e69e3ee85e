"""Surfaces on a triangulation: linear and smooth TINs, and natural and nearest neighbours."""

from .natural import NaturalNeighbor, NearestNeighbor
from .tin import Tin

__all__ = ["NaturalNeighbor", "NearestNeighbor", "Tin"]
