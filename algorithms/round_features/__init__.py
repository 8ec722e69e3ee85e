"""Circles, spheres, cylinders and tori."""

from .fitcircle import FitCircle
from .fitcylinder import FitCylinder
from .fitsphere import FitSphere
from .fittorus import FitTorus

ALGORITHMS = (FitCircle, FitSphere, FitCylinder, FitTorus)
