"""The triangulated irregular network: planes or smooth patches on triangles (Wälder §3.1.1.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, canonical_order, kd_tree
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Method, Prediction, Samples, Surface
from ..surface.targets import Targets
from .breaklines import Network, build_network
from .folds import colours, predict_folds
from .globe import GlobeSurface
from .mesh import warn_of_unused
from .patches import Patches

#: Up to this many samples, a smooth TIN is checked by one refit for each.
REFIT_LIMIT = 60


@dataclass(frozen=True, eq=False)
class Tin(Method):
    """``smooth`` takes Clough-Tocher patches. A triangle with a side above ``max_edge`` is void.

    No triangle crosses one of the ``breaklines``, each (k, 2), or (k, 3) with heights. Nor does
    one cross the ``edges`` (e, 2, 2) between samples, such as the pieces of contours.
    """

    smooth: bool = False
    max_edge: float | None = None
    breaklines: Sequence[Array] = ()
    edges: Array | None = None

    def __post_init__(self) -> None:
        if self.max_edge is not None and not self.max_edge > 0:
            raise InputError(f"MAX_EDGE must be above 0, not {self.max_edge:g}.")

    @property
    def is_local(self) -> bool:  # type: ignore[override]
        return not len(self.breaklines) and self.edges is None

    def fit(self, samples: Samples, runtime: Runtime | None = None) -> Surface:
        if not samples.on_globe:
            return TinSurface(self, samples, runtime or Runtime())
        if self.max_edge or len(self.breaklines):
            raise InputError(
                "BREAKLINES and MAX_EDGE need a plane, but the samples span the globe. Clear "
                "them, use MAX_DISTANCE, or reproject the layer."
            )
        return GlobeSurface(self, samples, runtime or Runtime())

    def describe(self) -> str:
        text = "Smooth TIN (Clough-Tocher)" if self.smooth else "Linear TIN"
        text += f", breaklines: {len(self.breaklines):,}" if len(self.breaklines) else ""
        text += "" if self.edges is None else ", with the lines of the input as edges"
        return text + (f", edges up to {self.max_edge:g}" if self.max_edge else "")


def _network(method: Tin, samples: Samples, runtime: Runtime) -> Network:
    if method.edges is None:
        return build_network(samples, method.breaklines, runtime)
    # In a check, an edge goes with the sample that is left out.
    gaps, rows = kd_tree(samples.points).query(method.edges)
    edges = np.dstack([method.edges, samples.values[rows]])[(gaps == 0).all(axis=1)]
    try:
        return build_network(samples, method.breaklines, runtime, edges)
    except InputError:
        network = build_network(samples, method.breaklines, runtime)
    runtime.warn("Some lines run too close to be told apart, so those of INPUT are no edges.")
    return network


class TinSurface(Surface):
    """``kept`` marks the triangles of the ``network`` that are not too long."""

    is_light = True

    def __init__(self, method: Tin, samples: Samples, runtime: Runtime) -> None:
        self.method, self.samples = method, samples
        self.network = mesh, values, sharp = _network(method, samples, runtime)
        warn_of_unused(mesh, runtime)
        self.kept = np.ones(len(mesh), bool)
        if method.max_edge:
            longest = np.hypot(*mesh.sides()).max(axis=0)
            self.kept = longest <= method.max_edge + mesh.tolerance
            if not self.kept.any():
                raise InputError(
                    f"MAX_EDGE {method.max_edge:g} leaves no triangle. Half of them would remain "
                    f"with {np.median(longest):.4g}."
                )
            dropped = np.count_nonzero(~self.kept)
            runtime.note(f"MAX_EDGE removes {dropped:,} of {len(mesh):,} triangles.")
        self._patches = Patches(mesh, values, self.kept, sharp, runtime) if method.smooth else None

    def triangles(self) -> Array:
        """The x, y and value of each triangle's corners; shape (t, 3, 3)."""
        mesh, values, _ = self.network
        return np.column_stack([mesh.points, values])[mesh.corners.T[self.kept]]

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        mesh, values, _ = self.network
        if self._patches or self.method.max_edge:
            return Prediction(self._located(targets, runtime))
        if not (spans := mesh.spans(targets)):
            return Prediction(self._located(Targets(targets.points), runtime))  # no second try
        heights = values.take(mesh.corners.take(spans.triangles, axis=1))
        value = spans.planes(heights)
        # A plane's rounding would leave traces of either sign between two samples of 0.
        is_sure = (np.abs(value) > 1e-9 * np.abs(heights).max(initial=0)) | (value == 0)
        if len(rows := np.flatnonzero(~is_sure)):
            value[rows] = self._located(targets.take(rows), runtime)
        return Prediction(value)

    def _located(self, targets: Targets, runtime: Runtime) -> Array:
        triangles, weights = self.network.mesh.locate(targets, runtime)
        value = self.network.linear(triangles, weights)
        valid = triangles >= 0
        if self.method.max_edge:
            void = np.flatnonzero(valid & ~self.kept[triangles])
            valid[void] = weights[:, void].max(axis=0) > 1 - 1e-9  # a sample keeps its value
            self._cross_rim(triangles, weights, void[~valid[void]])
            valid[void] |= self.kept[triangles[void]]
        if self._patches:
            rows = np.flatnonzero(valid & self.kept[triangles])
            value[rows] = self._patches.at(triangles[rows], weights[:, rows])
        value[~valid] = np.nan
        return value

    def _cross_rim(self, triangles: Array, weights: Array, rows: Array) -> None:
        """Moves those of some rows that lie on a side into the triangle beyond it."""
        mesh = self.network.mesh
        beyond = mesh.across[weights[:, rows].argmin(axis=0), triangles[rows]]
        on_side = (weights[:, rows].min(axis=0) < 1e-9) & (beyond >= 0)
        rows, beyond = rows[on_side], beyond[on_side]
        same = mesh.corners[:, None, beyond] == mesh.corners[None, :, triangles[rows]]
        weights[:, rows], triangles[rows] = (same * weights[:, rows]).sum(axis=1), beyond

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction:
        runtime, count = runtime or Runtime(), len(self.samples)
        folds = colours(self.network.mesh, count, runtime)
        # Slopes and draped lines depend a little on samples beyond the nearest ring.
        if self.method.smooth or len(self.method.breaklines):
            if count <= REFIT_LIMIT:
                folds = np.arange(count)
            else:
                shares = 5 if count <= 20_000 else 2
                parts = np.random.default_rng(0).integers(shares, size=count)
                folds[canonical_order(self.samples.points)] += (folds.max() + 1) * parts
                runtime.note(
                    f"The check leaves the samples out in {len(np.unique(folds))} groups, never "
                    "two neighbours together, which approximates leave-one-out."
                )
        return predict_folds(self.method, self.samples, folds, runtime)
