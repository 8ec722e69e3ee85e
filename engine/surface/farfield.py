"""Sums of a radial function over many sources, in time nearly linear in sources and targets.

The targets' bounding box is split again and again. Seen from a box, the sum over distant
sources is smooth, so it is computed at a few Chebyshev nodes and handed down to the smaller
boxes as a polynomial. Only sources near a final box are summed target by target.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from ..arrays import Array, chunks
from ..runtime import Runtime
from .targets import Lattice, Targets, lattice_distances

#: Maps squared distances to the function's values, and may overwrite them.
Profile = Callable[[Array], Array]

#: A source is far once it is this many half-widths outside a box. Each further node then
#: divides the error by about 4.8.
GAP = 1.5

_DIRECT_PAIRS = 400_000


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
        """From (n, 2) sources to the nodes; shape (n, count²), with x changing fastest."""
        return lattice_distances(sources - self.centre, *self.nodes)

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


def direct_sum(
    profile: Profile, sources: Array, weights: Array, targets: Targets | Box, runtime: Runtime
) -> Array:
    """The sum over (n, d) sources with (c, n) weights, pair by pair; shape (c, m)."""
    size = targets.count**2 if isinstance(targets, Box) else len(targets)
    total = np.zeros((len(weights), size))
    if isinstance(targets, Targets) and size > 16_384 and len(sources) > 8:
        for rows in chunks(size, budget=4096):
            total[:, rows] = direct_sum(profile, sources, weights, targets.take(rows), runtime)
        return total
    for rows in chunks(len(sources), size):
        runtime.check()
        total += weights[:, rows] @ profile(targets.squared_distances(sources[rows]))
    return total


def radial_sum(
    profile: Profile,
    sources: Array,
    weights: Array,
    targets: Targets,
    runtime: Runtime,
    nodes: int = 12,
    kinks: tuple[float, ...] = (),
) -> Array:
    """Like :func:`direct_sum`, for a profile that is analytic away from zero and its ``kinks``."""
    if sources.shape[1] != 2:
        return direct_sum(profile, sources, weights, targets, runtime)

    def descend(
        targets: Targets, sources: Array, weights: Array, outer: tuple[Box, Array] | None
    ) -> Array:
        box = Box(targets, nodes)
        if len(targets) <= nodes**2 or not box.half.any():
            total = direct_sum(profile, sources, weights, targets, runtime)
            return total + outer[0].at_targets(outer[1], targets) if outer else total
        far = box.is_far(sources, kinks)
        values = direct_sum(profile, sources[far], weights[:, far], box, runtime)
        if outer:
            values += outer[0].at_nodes(outer[1], box)
        sources, weights = sources[~far], weights[:, ~far]
        if len(targets) * len(sources) <= _DIRECT_PAIRS or len(targets) <= 4 * nodes**2:
            total = direct_sum(profile, sources, weights, targets, runtime)
            return total + box.at_targets(values, targets)
        total = np.empty((len(weights), len(targets)))
        for rows, part in box.split(targets):
            total[:, rows] = descend(part, sources, weights, (box, values))
        return total

    if not worth_approximating(len(sources), len(targets)):
        return direct_sum(profile, sources, weights, targets, runtime)
    return descend(targets, sources, weights, None)


def worth_approximating(sources: int, targets: int) -> bool:
    return sources > 200 and sources * targets > 5 * _DIRECT_PAIRS
