"""The surface of a local search: finds each target's neighbours, and keeps its system solvable."""

from __future__ import annotations

import copy
import math

import numpy as np

from ..arrays import Array, chunks, compact_groups, thinned
from ..compat import tree_threads
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Neighborhood, Prediction, Samples
from ..surface.anisotropy import Frame
from ..surface.neighbors import Search
from ..surface.targets import Targets
from .batched import BatchedSystems
from .conditioning import SMALLEST_PIVOT, choose_ridge, warn_of_ridge
from .model import KernelModel
from .surface import KernelSurface

MAX_NEIGHBORS = 2000

#: So many targets are solved together, and searched for in this many parts.
_GROUP, _PARTS = 2048, 128


class LocalSurface(KernelSurface):
    search_type: type[Search] = Search
    #: With (n, r) other values, solutions gain a row for the multiplier and r for those.
    _others: Array | None = None

    def __init__(
        self, model: KernelModel, samples: Samples, neighborhood: Neighborhood, runtime: Runtime
    ) -> None:
        if not model.definite:
            raise InputError(
                f"A local search needs a drift of degree {model.kernel.order - 1} or more with "
                f"this kernel. Raise {model.degree_parameter}, or clear NEIGHBORS and RADIUS."
            )
        self.model, self.samples = model, samples
        self.frame = Frame(samples, model.kernel.anisotropy)
        self.search = self.search_type(self.frame, neighborhood, samples.on_globe)
        self._systems = BatchedSystems(model, samples, self.frame)
        self._ridge = self._choose_ridge(runtime)
        if self._ridge:
            warn_of_ridge(runtime)

    def _choose_ridge(self, runtime: Runtime) -> float:
        """Tries the neighbourhoods of some samples, and of those around the closest pairs."""
        points = self.frame.points
        if len(points) < 3 or self.model.nugget + self._systems.noise.min() > 1e-6 * (
            abs(self._systems.at_zero) or math.inf
        ):
            return 0.0
        gaps = np.empty(len(points))
        for part in chunks(len(points)):
            runtime.check()
            rows = self.search.tree.indices[part]
            gaps[rows] = self.search.tree.query(points[rows], [2], **tree_threads(runtime.threads))[
                0
            ][:, 0]
        closest = np.argpartition(gaps, min(20, len(gaps) - 1))[:20]
        around = self.search.tree.query(points[closest], min(5, len(points)))[1]
        rows = np.union1d(thinned(points, 200), around)

        def trial(ridge: float) -> tuple[Array, Array]:
            value, _, pivot = self._solve(self._targets_at(rows), ridge, runtime, rows)
            return value - self.samples.values[rows], pivot

        def squared_error(ridge: float) -> float:
            residuals, pivot = trial(ridge)
            return float(np.nansum(residuals**2)) if pivot.min() > 0 else math.inf

        return 0.0 if trial(0.0)[1].min() >= SMALLEST_PIVOT else choose_ridge(squared_error)

    def _targets_at(self, rows: Array) -> Targets:
        return Targets(self.frame.points, self.samples.covariates).take(rows)

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        value, variance, _ = self._predict(self.frame.targets(targets), runtime)
        return Prediction(value, np.sqrt(variance) if error else None)

    def reweigh(self, targets: Targets, values: Array, runtime: Runtime) -> Array:
        return self._with_others(targets, values, runtime)[4:]

    def multiplier(self, targets: Targets, runtime: Runtime) -> Array:
        return self._with_others(targets, np.empty((len(self.samples), 0)), runtime)[3]

    def _with_others(self, targets: Targets, values: Array, runtime: Runtime) -> Array:
        surface = copy.copy(self)
        surface._others = values
        return surface._predict(self.frame.targets(targets), runtime)

    def leave_one_out(self, runtime: Runtime | None = None, count: int | None = None) -> Prediction:
        """Of all samples, or of the first ``count``."""
        order, count = self.search.tree.indices, count or len(self.samples)
        order = order[order < count]
        parts = [order[part] for part in chunks(count, budget=_GROUP)]
        results = (runtime or Runtime()).map(_leave_out, self, parts, len(parts))
        value, variance = np.empty((2, count))
        for result, rows in zip(results, parts):
            value[rows], variance[rows] = result
        return Prediction(value, np.sqrt(variance + self._systems.noise[:count]))

    def _predict(self, targets: Targets, runtime: Runtime, without: Array | None = None) -> Array:
        result, ridge = self._solve(targets, self._ridge, runtime, without), self._ridge
        while (failed := np.flatnonzero(result[2] <= 0)).size and ridge < 1:
            warn_of_ridge(runtime)
            ridge = max(1000 * ridge, SMALLEST_PIVOT)
            result[:, failed] = self._solve(
                targets.take(failed), ridge, runtime, None if without is None else without[failed]
            )
        return result

    def _solve(
        self, targets: Targets, ridge: float, runtime: Runtime, without: Array | None
    ) -> Array:
        """The value, the variance and the least relative pivot; shape (3, m)."""
        result = np.empty((3 if self._others is None else 4 + self._others.shape[1], len(targets)))
        small = compact_groups(targets.points, _GROUP // _PARTS)
        for first in range(0, len(small), _PARTS):
            own = small[first : first + _PARTS]
            group, huddles = np.concatenate(own), np.repeat(range(len(own)), list(map(len, own)))
            left_out = None if without is None else without[group]
            for rows, index, squared in self.search.batches(
                targets.points[group], runtime, left_out, huddles
            ):
                if index.shape[1] > MAX_NEIGHBORS + 1:
                    raise InputError(
                        f"The search finds {index.shape[1]:,} samples for one place; the limit is "
                        f"{MAX_NEIGHBORS:,}. Lower RADIUS or NEIGHBORS, or clear both."
                    )
                for part in chunks(len(index), index.shape[1] ** 2, 1 << 21):
                    runtime.check()
                    chosen = group[rows][part]
                    result[:, chosen] = self._systems.solve(
                        targets.take(chosen), index[part], squared[part], ridge, self._others
                    )
        return result


def _leave_out(surface: LocalSurface, rows: Array, runtime: Runtime) -> Array:
    return surface._predict(surface._targets_at(rows), runtime, rows)[:2]
