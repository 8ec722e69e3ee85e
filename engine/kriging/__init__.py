"""Kriging, as presets of the one kernel system."""

from .method import Kriging

__all__ = ["Kriging"]
