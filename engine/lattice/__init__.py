"""Interpolation between the nodes of a raster or of a regular lattice."""

from .method import GridInterpolation
from .nodes import Nodes

__all__ = ["GridInterpolation", "Nodes"]
