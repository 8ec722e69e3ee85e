"""Cross-validation of any surface method, and the ranking and choice of methods by it."""

from .choice import choose_method
from .comparison import compare_methods
from .outcome import cross_validate
from .plans import Plan

__all__ = ["Plan", "choose_method", "compare_methods", "cross_validate"]
