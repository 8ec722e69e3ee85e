"""Variograms and kriging."""

from ..base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
