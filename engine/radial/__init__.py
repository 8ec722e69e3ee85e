"""Splines and radial basis functions, as presets of the kernel system."""

from .methods import RadialBasis, Spline

__all__ = ["RadialBasis", "Spline"]
