"""Valley profiles and fuzzy terrain."""

from ..base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
