"""A continuous surface from any number of samples: local fits, blended by smooth weights."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array, compact_groups
from ..runtime import Runtime
from ..surface import Prediction, Samples
from ..surface.anisotropy import Frame
from ..surface.targets import Lattice, Targets
from .conditioning import warn_of_ridge
from .dense import DenseSurface
from .model import KernelModel
from .patches import Patches
from .surface import KernelSurface

#: The entries of all the matrices that are kept.
_KEPT = 5_000_000


class BlendedSurface(KernelSurface):
    """A patch is fitted when targets need it. Those that later tiles will need are kept."""

    patches_type: type[Patches] = Patches

    def __init__(self, model: KernelModel, samples: Samples, runtime: Runtime) -> None:
        self.model, self.samples = model, samples
        self.frame = Frame(samples, model.kernel.anisotropy)
        self.patches = self.patches_type(self.frame.points[:, : samples.dimensions], runtime)
        self._keeps_lattices = samples.points.shape[1] == 2 and self.frame.anisotropy.ratio == 1
        self._recent: dict[int, DenseSurface] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_recent": {}}

    def _patch(self, patch: int, keep: bool, runtime: Runtime) -> DenseSurface:
        """Threads share the store, so it changes only by single calls."""
        surface = self._recent.pop(patch, None) or self._fit(self.patches.members(patch), runtime)
        if surface.system.ridge:
            warn_of_ridge(runtime)
        if not keep:
            return surface
        self._recent[patch] = surface
        held = 0
        for number, each in reversed(self._recent.copy().items()):
            if (held := held + len(each.samples) ** 2) > _KEPT:
                self._recent.pop(number, None)
        return surface

    def _fit(self, members: Array, runtime: Runtime) -> DenseSurface:
        runtime.check()
        surface = DenseSurface(self.model, self.samples.take(members), runtime.quiet())
        if surface.system.ridge:
            warn_of_ridge(runtime)
        return surface

    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        sums = np.zeros((3, len(targets)))
        if isinstance(targets, Lattice) and self._keeps_lattices:
            image = sums.reshape(3, len(targets.y), -1)
            for patch, window, weights in self.patches.cover_lattice(targets):
                some = targets.window(*window.slices)
                keep = some.x[-1] == targets.x[-1] or some.y[-1] == targets.y[-1]
                found = self._patch(patch, keep, runtime).evaluate(some, error, runtime)
                _add(image[(slice(None), *window.slices)], slice(None), weights, found)
            return _mean(sums, error)
        # Tiles follow each other eastwards, and their rows southwards.
        (low, high), x, y = targets.bounds, targets.points[:, 0], targets.points[:, -1]
        margin = (high - low) / 100
        at_rim = (x > high[0] - margin[0]) | (y < low[-1] + margin[-1])
        for patch, rows, weights in self.patches.cover(self.frame.apply(targets.points)):
            surface = self._patch(patch, bool(at_rim[rows].any()), runtime)
            _add(sums, rows, weights, surface.evaluate(targets.take(rows), error, runtime))
        return _mean(sums, error)

    def reweigh(self, targets: Targets, values: Array, runtime: Runtime) -> Array:
        def part(surface: DenseSurface, members: Array, some: Targets) -> Array:
            return surface.reweigh(some, values[members], runtime)

        return self._blend(part, values.shape[1], targets, runtime)

    def multiplier(self, targets: Targets, runtime: Runtime) -> Array:
        def part(surface: DenseSurface, members: Array, some: Targets) -> Array:
            return surface.multiplier(some, runtime)

        return self._blend(part, 1, targets, runtime)[0]

    def _blend(
        self,
        part: Callable[[DenseSurface, Array, Targets], Array],
        layers: int,
        targets: Targets,
        runtime: Runtime,
    ) -> Array:
        sums, total = np.zeros((layers, len(targets))), np.zeros(len(targets))
        for patch, rows, weights in self.patches.cover(self.frame.apply(targets.points)):
            members = self.patches.members(patch)
            sums[:, rows] += weights * part(
                self._fit(members, runtime), members, targets.take(rows)
            )
            total[rows] += weights
        return sums / total

    def leave_one_out(self, runtime: Runtime | None = None, count: int | None = None) -> Prediction:
        """Of all samples, or of the first ``count``."""
        groups = compact_groups(self.frame.points[:count], 16_384)
        sums = np.empty((3, count or len(self.samples)))
        for part, rows in zip(
            (runtime or Runtime()).map(_leave_out, self, groups, len(groups)), groups
        ):
            sums[:, rows] = part
        return _mean(sums, self.model.definite)


def _leave_out(surface: BlendedSurface, samples: Array, runtime: Runtime) -> Array:
    sums = np.zeros((3, len(samples)))
    for patch, rows, weights in surface.patches.cover(surface.frame.points[samples]):
        members = np.union1d(surface.patches.members(patch), samples[rows])
        whole = surface._fit(members, runtime).leave_one_out()
        own = np.searchsorted(members, samples[rows])
        errors = None if whole.std_error is None else whole.std_error[own]
        _add(sums, rows, weights, Prediction(whole.value[own], errors))
    return sums


def _add(sums: Array, rows: Array | slice, weights: Array, prediction: Prediction) -> None:
    sums[0, rows] += weights
    sums[1, rows] += weights * prediction.value.reshape(weights.shape)
    if prediction.std_error is not None:
        sums[2, rows] += weights * prediction.std_error.reshape(weights.shape)


def _mean(sums: Array, error: bool) -> Prediction:
    # The weighted mean of the patches' errors is an upper bound on the error of the blend.
    return Prediction(sums[1] / sums[0], sums[2] / sums[0] if error else None)
