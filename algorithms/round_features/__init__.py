"""Circles, spheres, cylinders and tori."""

from ..base import Algorithm

ALGORITHMS: tuple[type[Algorithm], ...] = ()
