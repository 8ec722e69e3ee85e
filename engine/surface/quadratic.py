"""A quadratic form in the kernel between many sources and each target, as a variance is.

Seen from a box, the kernel of a distant source is a polynomial, so all distant sources together
act like the box's few Chebyshev nodes. The form's matrix shrinks to those nodes and the near
sources, and again for each smaller box.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chunks
from ..runtime import Runtime
from .boxes import Box, Profile
from .targets import Targets

_LEAF_PAIRS, _PANEL = 600_000, 96


@dataclass(frozen=True, eq=False)
class _Form:
    """The ``matrix`` runs over the nodes of the ``box`` if any, the sources, and the extras."""

    matrix: Array
    sources: Array
    box: Box | None = None

    @property
    def nodes(self) -> int:
        return self.box.count**2 if self.box else 0

    def shrunk(self, profile: Profile, box: Box, far: Array) -> _Form:
        """The form in a box inside its own, with the ``far`` sources taken into the nodes."""
        dropped = np.zeros(len(self.matrix), bool)
        dropped[: self.nodes], dropped[self.nodes : self.nodes + len(far)] = True, far
        gone, kept = np.flatnonzero(dropped), np.flatnonzero(~dropped)
        carry = profile(box.squared_distances(self.sources[far]))
        if self.box:
            carry = np.vstack([self.box.transfer(box), carry])
        if not (felt := carry.any(axis=1)).all():  # beyond the range of a compact model
            carry, gone = carry[felt], gone[felt]
        mixed = np.zeros((box.count**2, len(dropped)))
        for rows in chunks(len(gone), budget=512):
            mixed += carry[rows].T @ self.matrix.take(gone[rows], axis=0)
        matrix = np.empty((box.count**2 + len(kept),) * 2)
        head, tail = slice(box.count**2), slice(box.count**2, None)
        matrix[head, head] = mixed.take(gone, axis=1) @ carry
        matrix[head, tail] = mixed.take(kept, axis=1)
        matrix[tail, head] = matrix[head, tail].T
        matrix[tail, tail] = self.matrix.take(kept, axis=0).take(kept, axis=1)
        return _Form(matrix, self.sources[~far], box)

    def at(self, profile: Profile, targets: Targets, extras: Array) -> Array:
        """In panels of rows, which stay in the cache and need only half the matrix."""
        nodes, count = self.nodes, len(self.sources)
        terms = np.empty((count + len(extras), len(targets)))
        terms[count:] = extras
        total = np.zeros(len(targets))
        for rows in chunks(len(terms), budget=_PANEL):
            if len(sources := self.sources[rows]):
                terms[:count][rows] = profile(targets.squared_distances(sources))
            panel = 2 * self.matrix[nodes:][rows, : nodes + rows.stop]
            panel[:, nodes + rows.start :] /= 2
            product = panel[:, nodes:] @ terms[: rows.stop]
            if self.box:
                product += self.box.at_targets(panel[:, :nodes], targets)
            total += np.einsum("km,km->m", terms[rows], product)
        return (
            total + self.box.quadratic(self.matrix[:nodes, :nodes], targets) if self.box else total
        )


def radial_form(
    profile: Profile,
    sources: Array,
    matrix: Array,
    targets: Targets,
    extras: Array,
    runtime: Runtime,
    nodes: int,
    kinks: tuple[float, ...] = (),
) -> Array:
    """u' M u at each planar target, where u is the profile to the sources, then ``extras``.

    The symmetric ``matrix`` is (n + p, n + p), and ``extras`` is (p, m).
    """

    def descend(form: _Form, targets: Targets, extras: Array) -> Array:
        runtime.check()
        box = Box(targets, nodes)
        if not box.half.any():
            parts = chunks(len(targets), len(form.matrix))
            return np.hstack([form.at(profile, targets.take(s), extras[:, s]) for s in parts])
        far = box.is_far(form.sources, kinks)
        if np.count_nonzero(far) + form.nodes - nodes**2 > len(form.matrix) / 4:
            form = form.shrunk(profile, box, far)
        if len(targets) <= 4 * nodes**2 or len(targets) * max(len(form.sources), 16) <= _LEAF_PAIRS:
            return form.at(profile, targets, extras)
        total = np.empty(len(targets))
        for rows, part in box.split(targets):
            total[rows] = descend(form, part, extras[:, rows])
        return total

    return descend(_Form(matrix, sources), targets, extras)
