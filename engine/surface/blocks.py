"""Targets that stand for the mean over a small area."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, chunks
from .targets import Targets


@functools.cache
def _rule(order: int) -> tuple[Array, Array]:
    """The (k,) weights, and the (k, 2) nodes in units of the sides."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    pairs = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    return np.outer(weights, weights).ravel() / 4, pairs / 2


class Blocks(Targets):
    """Parallelograms around (m, d) points, each spanned by its two ``sides``, (m, 2, d).

    Means are Gauss-Legendre sums over ``order``² nodes; gstat's order is 4. Covariates are taken
    as each block's mean. The kernel solvers predict the mean; other surfaces see the centres.
    """

    def __init__(
        self, points: Array, sides: Array, order: int = 4, covariates: Array | None = None
    ) -> None:
        super().__init__(points, covariates)
        self.sides, self.order = np.broadcast_to(sides, (len(points), 2, points.shape[1])), order

    def take(self, rows: Array | slice) -> Blocks:
        covariates = None if self.covariates is None else self.covariates[rows]
        return Blocks(self.points[rows], self.sides[rows], self.order, covariates)

    def moved(self, move: Callable[[Array], Array]) -> Blocks:
        points = move(self.points)
        sides = move(self.sides) - move(np.zeros(points.shape[1]))
        return Blocks(points, sides, self.order, self.covariates)

    def nodes(self) -> Iterator[tuple[float, Array]]:
        """Each node's weight, and its (m, d) places."""
        for weight, (across, along) in zip(*_rule(self.order)):
            yield weight, self.points + across * self.sides[:, 0] + along * self.sides[:, 1]

    def mean(self, function: Callable[[Array], Array]) -> Array:
        """Of a function of (m, d) places."""
        return sum((weight * function(places) for weight, places in self.nodes()), np.zeros(1))

    def mean_within(self, kernel: Callable[[Array, Array], Array]) -> Array:
        """Of a stationary kernel over all pairs of a block's nodes; shape (m,)."""
        weights, nodes = _rule(self.order)
        sides = self.sides[:1] if (self.sides == self.sides[:1]).all() else self.sides
        result = np.empty(len(sides))
        for rows in chunks(len(sides), len(weights) ** 2):
            offsets = nodes @ sides[rows]
            result[rows] = kernel(offsets, offsets) @ weights @ weights
        return np.broadcast_to(result, len(self)).copy()
