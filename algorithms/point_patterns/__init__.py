"""Point patterns in study windows."""

from ..base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
