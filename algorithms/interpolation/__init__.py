"""The deterministic surfaces."""

from .idw import Idw

ALGORITHMS = (Idw,)
