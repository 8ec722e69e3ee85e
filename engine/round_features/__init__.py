"""Circles, spheres, cylinders and tori, and how real features depart from them (Ahn ch. 9)."""

from .deviation import DeviationModel
from .fitting import fit_form
from .forms import Circle, Cylinder, Sphere, Torus

__all__ = ["Circle", "Cylinder", "DeviationModel", "Sphere", "Torus", "fit_form"]
