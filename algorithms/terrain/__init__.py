"""Valley profiles and fuzzy terrain."""

from .crosssections import CrossSections
from .deformation import Deformation
from .fuzzysurface import FuzzySurface
from .fuzzyterrain import FuzzyTerrain
from .valleyprofile import ValleyProfile

ALGORITHMS = (CrossSections, ValleyProfile, FuzzySurface, FuzzyTerrain, Deformation)
