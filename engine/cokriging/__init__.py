"""Cokriging under a linear model of coregionalisation."""

from .fitting import fit_coregionalisation
from .method import Cokriging
from .model import Coregionalisation, parse_coregionalisation

__all__ = ["Cokriging", "Coregionalisation", "fit_coregionalisation", "parse_coregionalisation"]
