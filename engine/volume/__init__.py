"""Kriging with a third axis, depth or time, that has its own range."""

from .method import Kriging3D
from .model import VolumeVariogram, parse_volume_variogram

__all__ = ["Kriging3D", "VolumeVariogram", "parse_volume_variogram"]
