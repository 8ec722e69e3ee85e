"""Realisations of Gaussian fields, free or conditioned on samples."""

from .fields import Simulation

__all__ = ["Simulation"]
