"""Kriging, as presets of the one kernel system."""

from .method import Kriging
from .transforms import BoxCox, NormalScores
from .variant import KrigingVariant

__all__ = ["BoxCox", "Kriging", "KrigingVariant", "NormalScores"]
