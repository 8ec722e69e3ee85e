"""Point patterns in study windows: summary functions, their tests, intensity and cluster models."""

from .correlation import mark_correlation, pair_correlation
from .influence import influence_function
from .montecarlo import MonteCarlo
from .nearest import nearest_neighbors
from .pattern import Pattern
from .quadrats import quadrat_test
from .ripley import fit_cluster, l_test
from .window import Window

__all__ = [
    "MonteCarlo",
    "Pattern",
    "Window",
    "fit_cluster",
    "influence_function",
    "l_test",
    "mark_correlation",
    "nearest_neighbors",
    "pair_correlation",
    "quadrat_test",
]
