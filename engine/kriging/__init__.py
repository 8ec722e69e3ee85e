"""Kriging, as presets of the one kernel system."""

from .indicator import IndicatorKriging
from .method import Kriging
from .transforms import BoxCox, NormalScores
from .variant import KrigingVariant

__all__ = ["BoxCox", "IndicatorKriging", "Kriging", "KrigingVariant", "NormalScores"]
