"""Inverse distance weighting."""

from .method import InverseDistance

__all__ = ["InverseDistance"]
