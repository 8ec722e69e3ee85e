"""The fuzzy Lagrange surface through a grid of nodes, Wälder (4-13) to (4-18)."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array, bounds, chunks
from ..compat import cached_property
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Method, Samples, Surface
from ..surface.targets import Lattice, Targets
from .idw import FuzzyInverseDistance
from .number import Fuzzy
from .samples import FuzzyPrediction, FuzzySamples, as_fuzzy
from .terrain import length

MOST_NODES, USUAL_NODES = 40, 10
#: The surface reaches this share of the nodes' span beyond them, so that it fills edge cells.
MARGIN = 0.01


@dataclass(frozen=True)
class FuzzyLagrange(Method):
    """The polynomial through ``nodes`` x ``nodes`` values that ``gridding`` gives.

    The nodes span the samples, ``evenly`` or crowded at the edges as Chebyshev's are. Without a
    count, samples that form a full grid are the nodes themselves.
    """

    gridding: FuzzyInverseDistance = field(default_factory=FuzzyInverseDistance)
    nodes: int | None = None
    evenly: bool = False

    def __post_init__(self) -> None:
        if self.nodes is not None and not 2 <= self.nodes <= MOST_NODES:
            raise InputError(f"NODES must be from 2 to {MOST_NODES}, not {self.nodes}.")

    def describe(self) -> str:
        return f"Fuzzy Lagrange polynomial on nodes from f{self.gridding.describe()[1:]}"

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> LagrangeSurface:
        samples, runtime = as_fuzzy(samples), runtime or Runtime()
        low, high = bounds(samples.points)
        if len(low) != 2 or not (high > low).all():
            raise InputError("A Lagrange surface needs samples that spread in both x and y.")
        (x, column), (y, row) = (np.unique(c, return_inverse=True) for c in samples.points.T)
        cells, order = np.unique(row * len(x) + column, return_index=True)
        is_grid = len(cells) == len(samples) == len(x) * len(y) and not samples.shift.any()
        if self.nodes is None and is_grid and max(len(x), len(y)) <= MOST_NODES:
            runtime.note(f"The samples form a grid of {len(x)} x {len(y)}, and are the nodes.")
            values = samples.fuzzy[order]
        else:
            steps = np.linspace(0, 1, self.nodes or USUAL_NODES)
            steps = steps if self.evenly else (1 - np.cos(np.pi * steps)) / 2
            x, y = low[:, None] + (high - low)[:, None] * steps
            kind = "evenly spaced" if self.evenly else "Chebyshev"
            runtime.note(f"The polynomial passes through {len(x)} x {len(y)} {kind} nodes.")
            values = self.gridding.fit(samples).evaluate(Lattice(x, y), False, runtime).fuzzy
        if missing := np.count_nonzero(np.isnan(values.centre)):
            raise InputError(f"{missing} Lagrange nodes have no sample within RADIUS. Raise it.")
        if (growth := _growth(x) * _growth(y)) > 25:
            runtime.warn(
                f"Between its nodes the polynomial magnifies their uncertainty up to {growth:.3g} "
                "times. Use fewer NODES, or Chebyshev nodes."
            )
        return LagrangeSurface(samples, x, y, values.through(lambda v: v.reshape(len(y), len(x))))


def _basis(nodes: Array, places: Array, derived: bool = False) -> Array:
    """The (nodes, m) Lagrange functions (4-13), or their derivatives by the product rule."""
    gaps = nodes[:, None] - nodes
    np.fill_diagonal(gaps, np.inf)
    values, slopes = np.ones((len(nodes), len(places))), np.zeros((len(nodes), len(places)))
    for number, node in enumerate(nodes):
        rates = 1 / gaps[:, number, None]
        factors = rates * (places - node)
        factors[number] = 1
        if derived:
            slopes = slopes * factors + values * rates
        values *= factors
    return slopes if derived else values


def _growth(nodes: Array) -> float:
    """The Lebesgue constant."""
    return float(np.abs(_basis(nodes, np.linspace(nodes[0], nodes[-1], 1000))).sum(axis=0).max())


class LagrangeSurface(Surface):
    """``values`` has a row for each of ``y`` and a column for each of ``x``."""

    def __init__(self, samples: FuzzySamples, x: Array, y: Array, values: Fuzzy) -> None:
        self.samples, self.x, self.y, self.values = samples, x, y, values
        self._level = values.centre.mean()
        # By the sign rule of (4-16), a bound is the middles' sum -+ the half-widths' absolute sum.
        skew = (values.upper - values.centre) - values.width / 2
        self._layers = np.stack([values.centre - self._level, skew, values.width / 2])

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> LagrangePrediction:
        lower, centre, upper = self._sum(targets, None, runtime)
        spreads = centre - lower, upper - centre
        return LagrangePrediction(self._level + centre, None, *spreads, (self, targets, runtime))

    def gradient(self, targets: Targets, runtime: Runtime) -> tuple[Fuzzy, Fuzzy]:
        """The derivatives by x and by y, (4-18)."""
        return self._sum(targets, 0, runtime), self._sum(targets, 1, runtime)

    def _sum(self, targets: Targets, derived_axis: int | None, runtime: Runtime) -> Fuzzy:
        def basis(axis: int, places: Array) -> Array:
            nodes = (self.x, self.y)[axis]
            inside = np.abs(places - (nodes[0] + nodes[-1]) / 2) <= np.ptp(nodes) * (0.5 + MARGIN)
            return _basis(nodes, np.where(inside, places, np.nan), axis == derived_axis)

        sums = np.empty((3, len(targets)))
        if isinstance(targets, Lattice):
            across, down = basis(0, targets.x), basis(1, targets.y).T
            sums[:2] = (down @ self._layers[:2] @ across).reshape(2, -1)
            sums[2] = (np.abs(down) @ self._layers[2] @ np.abs(across)).ravel()
        else:
            for rows in chunks(len(targets), 4 * max(self.values.shape)):
                runtime.check()
                across, down = (basis(axis, targets.points[rows, axis]) for axis in (0, 1))
                sums[:2, rows] = (self._layers[:2] @ across * down).sum(axis=1)
                sums[2, rows] = (self._layers[2] @ np.abs(across) * np.abs(down)).sum(axis=0)
        centre, skew, half = sums
        below, above = np.maximum(half - skew, 0), np.maximum(half + skew, 0)
        return Fuzzy.ordered(centre - below, centre, centre + above)


@dataclass(frozen=True, eq=False)
class LagrangePrediction(FuzzyPrediction):
    """``origin`` is the surface, the targets and the runtime, for a gradient if one is wanted."""

    origin: Any = None

    @cached_property
    def gradient_length(self) -> Fuzzy:
        surface, targets, runtime = self.origin
        return length(*surface.gradient(targets, runtime))
