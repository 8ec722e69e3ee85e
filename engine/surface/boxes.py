"""A rectangle with Chebyshev nodes, on which a distant source's kernel is a polynomial."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from ..arrays import Array, chunks
from ..compat import cached_property
from .targets import Lattice, Targets

#: Maps squared distances to the function's values, and may overwrite them.
Profile = Callable[[Array], Array]

#: A source is far once it is this many half-widths outside a box. Each further node then
#: divides the error by about 4.8.
GAP = 1.5


@cache
def _chebyshev(count: int) -> tuple[Array, Array]:
    angles = (np.arange(count) + 0.5) * np.pi / count
    return np.cos(angles), np.sin(angles) * (-1.0) ** np.arange(count)


class Box:
    """The rectangle around planar targets, with ``count`` x ``count`` Chebyshev nodes."""

    def __init__(self, targets: Targets, count: int) -> None:
        low, high = targets.bounds
        self.count = count
        self.centre = (low + high) / 2
        self.half = np.maximum((high - low) / 2, (high - low).max() / 200)
        # Offsets from the centre keep their digits where coordinates are in the millions.
        self.nodes = self.half[:, None] * _chebyshev(count)[0]

    def is_far(self, sources: Array, kinks: tuple[float, ...] = ()) -> Array:
        """``kinks`` are distances at which the profile changes formula; none may cross the box."""
        (wide, high), gap = self.half, GAP * self.half.max()
        x, y = np.abs(sources[:, 0] - self.centre[0]), np.abs(sources[:, 1] - self.centre[1])
        far = (x > wide + gap) | (y > high + gap)
        if kinks:
            nearest = np.maximum(x - wide, 0) ** 2 + np.maximum(y - high, 0) ** 2
            farthest = (x + wide) ** 2 + (y + high) ** 2
            for kink in kinks:
                far &= (nearest >= kink**2) | (farthest <= kink**2)
        return far

    def squared_distances(self, sources: Array) -> Array:
        """From (n, 2) far sources to the nodes; shape (n, count²), with x changing fastest."""
        # As one product, which would lose digits for a source near a node.
        terms = np.ones((4, len(sources)))
        np.subtract(sources.T, self.centre[:, None], out=terms[:2])
        terms[2] = terms[0] ** 2 + terms[1] ** 2
        return terms.T @ self._node_terms

    @cached_property
    def _node_terms(self) -> Array:
        x, y = np.tile(self.nodes[0], self.count), np.repeat(self.nodes[1], self.count)
        return np.array([-2 * x, -2 * y, np.ones(len(x)), x**2 + y**2])

    def basis(self, offsets: Array, axis: int) -> Array:
        """Lagrange polynomials of the nodes along an axis, at (m,) offsets; shape (count, m)."""
        steps = offsets / self.half[axis] - _chebyshev(self.count)[0][:, None]
        steps[steps == 0] = 1e-200
        terms = _chebyshev(self.count)[1][:, None] / steps
        return terms / terms.sum(axis=0)

    def on_lattice(self, values: Array, x: Array, y: Array) -> Array:
        """Carries (c, count²) node values to a lattice of offsets; shape (c, len(y) * len(x))."""
        rows = (values.reshape(-1, self.count) @ self.basis(x, 0)).reshape(-1, self.count, len(x))
        return (self.basis(y, 1).T @ rows).reshape(len(values), -1)

    def at_nodes(self, values: Array, inner: Box) -> Array:
        return self.on_lattice(values, *(inner.nodes + (inner.centre - self.centre)[:, None]))

    def transfer(self, inner: Box) -> Array:
        """Each node's Lagrange polynomial at the nodes of an inner box; (count², count²)."""
        x, y = inner.nodes + (inner.centre - self.centre)[:, None]
        products = self.basis(y, 1)[:, None, :, None] * self.basis(x, 0)[:, None, :]
        return products.reshape(self.count**2, -1)

    def at_targets(self, values: Array, targets: Targets) -> Array:
        """Carries (c, count²) node values to targets in the box; shape (c, m)."""
        if isinstance(targets, Lattice):
            return self.on_lattice(values, targets.x - self.centre[0], targets.y - self.centre[1])
        result = np.empty((len(values), len(targets)))
        square = values.reshape(-1, self.count, self.count)
        for rows in chunks(len(targets), self.count * len(values)):
            x, y = (targets.points[rows] - self.centre).T
            result[:, rows] = np.einsum("cym,ym->cm", square @ self.basis(x, 0), self.basis(y, 1))
        return result

    def quadratic(self, matrix: Array, targets: Targets) -> Array:
        """L' M L at targets in the box, where L holds the nodes' Lagrange polynomials."""
        count = self.count
        if isinstance(targets, Lattice):
            axes = targets.x, targets.y
            x, y = (self.basis(along - self.centre[n], n) for n, along in enumerate(axes))
            x, y = ((basis[:, None] * basis).reshape(count**2, -1) for basis in (x, y))
            by_axis = matrix.reshape((count,) * 4).transpose(0, 2, 1, 3).reshape(matrix.shape)
            return (y.T @ by_axis @ x).ravel()
        x, y = (self.basis(along, n) for n, along in enumerate((targets.points - self.centre).T))
        basis = (y[:, None] * x).reshape(count**2, -1)
        return np.einsum("qm,qm->m", basis, matrix @ basis)

    def split(self, targets: Targets) -> list[tuple[Array, Targets]]:
        """Quarters, or halves if the box is long; each with its row numbers."""
        longer = int(self.half[1] > self.half[0])
        parts = []
        for rows, half in targets.halves(longer):
            low, high = half.bounds
            if (high - low)[1 - longer] > 1.3 * self.half[longer]:
                parts += [(rows[inner], part) for inner, part in half.halves(1 - longer)]
            else:
                parts.append((rows, half))
        return parts
