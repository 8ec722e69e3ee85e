"""Choosing and checking a surface method."""

from .autointerpolate import AutoInterpolate
from .comparemethods import CompareMethods
from .crossvalidate import CrossValidate

ALGORITHMS = (AutoInterpolate, CompareMethods, CrossValidate)
