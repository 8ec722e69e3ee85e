"""Valley profiles and fuzzy terrain."""

from .crosssections import CrossSections
from .valleyprofile import ValleyProfile

ALGORITHMS = (CrossSections, ValleyProfile)
