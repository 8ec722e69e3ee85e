"""Which samples are withheld, and together with which others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bounds, canonical_order, diagonal, kd_tree, thinned
from ..errors import InputError
from ..surface import Samples
from ..surface.limits import Support
from ..surface.samples import places

MIN_SAMPLES, MAX_FOLDS = 3, 1000
#: Above this many samples the automatic plan withholds one set, in at most _PATCHES places.
WHOLE_LIMIT = 2000

_PATCHES, _PATCH_SIZE = 40, 100


@dataclass(frozen=True, eq=False)
class Plan:
    """Predicts the ``tested`` samples from the ``training`` ones.

    ``rows`` are the tested samples among the training ones, which are withheld a ``fold`` at a
    time; None if they are separate. Errors within a ``group`` are not independent.
    """

    training: Samples
    tested: Samples
    rows: Array | None
    fold: Array
    group: Array
    title: str

    @property
    def is_leave_one_out(self) -> bool:
        return self.rows is not None and bool(self.fold.max() + 1 == len(self.training))

    def split(self, fold: int) -> tuple[Samples, Array]:
        """The samples to fit to, and the rows of ``tested`` to predict."""
        held = np.flatnonzero(self.fold == fold)
        if self.rows is None:
            return self.training, held
        return self.training.take(np.delete(np.arange(len(self.training)), self.rows[held])), held

    @classmethod
    def leave_one_out(cls, samples: Samples) -> Plan:
        rows = _all_rows(samples)
        return cls(samples, samples, rows, rows, rows, "leave-one-out")

    @classmethod
    def k_fold(cls, samples: Samples, folds: int = 10, seed: int = 1) -> Plan:
        rows = _all_rows(samples)
        fold = np.empty_like(rows)
        fold[canonical_order(samples.points)] = _dealt(len(rows), folds, "samples", seed)
        return cls(samples, samples, rows, fold, rows, f"{folds} random folds")

    @classmethod
    def blocks(
        cls, samples: Samples, folds: int = 10, size: float | None = None, seed: int = 1
    ) -> Plan:
        """Squares of side ``size`` are dealt to the folds; by default as wide as the gaps."""
        rows = _all_rows(samples)
        size = block_size(samples) if size is None else size
        block = _block_of(samples, size)
        count = int(block.max()) + 1
        if count < 2:
            raise InputError(f"All samples lie in one block of side {size:g}. Lower BLOCK_SIZE.")
        fold = _dealt(count, min(folds, count), "blocks", seed)[block]
        title = f"{count:,} blocks of side {size:.4g} in {fold.max() + 1} folds"
        return cls(samples, samples, rows, fold, block, title)

    @classmethod
    def separate(cls, training: Samples, tested: Samples) -> Plan:
        rows = np.arange(len(tested))
        return cls(training, tested, None, 0 * rows, rows, f"{len(rows):,} separate samples")

    @classmethod
    def like_the_gaps(cls, samples: Samples, seed: int = 1) -> Plan:
        """Withholds samples so that they lie as far from the rest as a map's cells do."""
        _all_rows(samples)
        gappy = len(samples) >= 100 and has_wide_gaps(samples)
        if len(samples) <= WHOLE_LIMIT:
            return cls.blocks(samples, 8, seed=seed) if gappy else cls.leave_one_out(samples)
        generator = np.random.default_rng(seed)
        if gappy:
            size = block_size(samples)
            block = _block_of(samples, size)
            count = int(block.max()) + 1
            chosen = generator.permutation(count)[: min(max(count // 6, 1), _PATCHES)]
            rows = np.flatnonzero(np.isin(block, chosen))
            title = f"{len(chosen)} withheld blocks of side {size:.4g}"
            return cls(samples, samples.take(rows), rows, 0 * rows, block[rows], title)
        # In a few places, so that a local method has to solve only those.
        centres = samples.points[thinned(samples.points, _PATCHES, seed)]
        reach = min(8 * _PATCH_SIZE, len(samples))
        around = np.unique(kd_tree(samples.points).query(centres, reach)[1])
        rows = around[thinned(samples.points[around], len(around) // 8, seed)]
        title = f"{len(rows):,} samples withheld at random"
        return cls(samples, samples.take(rows), rows, 0 * rows, rows, title)


def _all_rows(samples: Samples) -> Array:
    if len(samples) < MIN_SAMPLES:
        raise InputError(
            f"Cross-validation needs at least {MIN_SAMPLES} samples, and INPUT has {len(samples)}."
        )
    return np.arange(len(samples))


def _dealt(count: int, folds: int, what: str, seed: int) -> Array:
    if not 2 <= folds <= min(count, MAX_FOLDS):
        raise InputError(
            f"FOLDS must be from 2 to {min(count, MAX_FOLDS):,} with {count:,} {what}, not {folds}."
        )
    return np.random.default_rng(seed).permutation(count) % folds


def _block_of(samples: Samples, size: float) -> Array:
    if not size > 1e-12 * diagonal(samples.points):
        raise InputError(f"BLOCK_SIZE must be above 0, not {size:g}.")
    return places(np.floor((samples.points - bounds(samples.points)[0]) / size))[1]


def _distances(samples: Samples) -> tuple[Array, Array]:
    """To the nearest other sample: from samples, and from random places in their hull."""
    points, tree, generator = samples.points, kd_tree(samples.points), np.random.default_rng(0)
    some = points[thinned(points, 2000)]
    between = tree.query(some, [2])[0][:, 0]
    anywhere = generator.uniform(*bounds(points), (4000, points.shape[1]))
    if samples.on_globe:
        radius = np.linalg.norm(some, axis=1).mean()
        anywhere *= radius / np.linalg.norm(anywhere, axis=1, keepdims=True)
    try:
        inside = Support(samples, True, None).contains(anywhere)
    except InputError:  # the samples enclose no area
        return between, between
    return between, tree.query(anywhere[inside])[0] if inside.any() else between


def has_wide_gaps(samples: Samples) -> bool:
    """Whether leave-one-out would flatter a map, much of which lies far from any sample."""
    between, from_cells = _distances(samples)
    return bool(np.mean(from_cells > 2 * np.quantile(between, 0.9)) > 0.1)


def block_size(samples: Samples) -> float:
    """The width of the usual gap, but no more than a sixth of the samples' diagonal."""
    between, from_cells = _distances(samples)
    # A place in a square lies, on average, a sixth of the side from the edge.
    in_gaps = from_cells[from_cells >= min(np.quantile(between, 0.9), np.median(from_cells))]
    size = min(6 * float(np.mean(in_gaps)), diagonal(samples.points) / 6)
    return float(f"{size:.3g}")
