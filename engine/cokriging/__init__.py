"""Cokriging under a linear model of coregionalisation."""

from .method import Cokriging
from .model import Coregionalisation, parse_coregionalisation

__all__ = ["Cokriging", "Coregionalisation", "parse_coregionalisation"]
