"""Valley cross-profiles: where to cut them, and what form they have."""

from .curves import compare_curves
from .model import Valley
from .relief import NoValley
from .sequential import SequentialFit
from .terraces import find_terraces

__all__ = ["NoValley", "SequentialFit", "Valley", "compare_curves", "find_terraces"]
