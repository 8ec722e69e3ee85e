"""Polynomial trend surfaces, by ordinary or generalised least squares."""

from .method import Trend

__all__ = ["Trend"]
