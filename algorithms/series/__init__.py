"""Curves and monitoring series."""

from ..base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
