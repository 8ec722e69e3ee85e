"""The strain of a surface between two epochs, Wälder (4-22) and (4-23)."""

from __future__ import annotations

from .number import Fuzzy
from .terrain import Spacing, gradient


def surface_strain(before: Fuzzy, after: Fuzzy, spacing: Spacing) -> tuple[Fuzzy, Fuzzy]:
    """The dilatation and the maximal shear strain: the principal strains' sum and difference.

    The book's trace and determinant are multiplied out so that each gradient occurs as seldom as
    it can, which narrows the bounds. The squared shear is then a sum of squares, never negative.
    """
    (east, north), (later_east, later_north) = gradient(before, spacing), gradient(after, spacing)
    metric = 1 + east.square() + north.square()
    turn = (east * later_north - north * later_east).square()
    dilatation = ((1 + later_east.square() + later_north.square() + turn) / metric - 1) * 0.5
    return dilatation, (dilatation.square() + turn / metric).sqrt()
