"""Empirical variograms across and along the third axis."""

from __future__ import annotations

import numpy as np

from ..arrays import diagonal
from ..deferred import distance
from ..kriging.subsets import clustered_subset
from ..surface import Samples
from ..variogram.empirical import EmpiricalVariogram
from .model import stretched

_SAMPLES, _CLASSES = 1500, 12
#: A pair counts for a direction if it strays from it by at most this share of its length.
_SLOPE = 0.3


def across_and_along(samples: Samples, stretch: float) -> list[EmpiricalVariogram]:
    """Of up to 1,500 samples, each in its own unit. Directions hold in the stretched space."""
    spaces = [stretched(samples.points, stretch * factor) for factor in (0.1, 10)]
    some = samples.take(clustered_subset(spaces, _SAMPLES))
    places, levels = some.points[:, :-1], some.points[:, -1:]
    apart, above = distance.pdist(places), distance.pdist(levels)
    halves, found = distance.pdist(some.values[:, None], "sqeuclidean") / 2, []
    for lags, stray, cutoff in (
        (apart, above * stretch, diagonal(places) / 3),
        (above, apart / stretch, diagonal(levels) * 0.6),
    ):
        kept = (stray <= _SLOPE * lags) & (lags <= cutoff) & (lags > 0)
        classes = np.unique(np.ceil(lags[kept] / cutoff * _CLASSES), return_inverse=True)[1]
        pairs = np.bincount(classes)
        means = (np.bincount(classes, values[kept]) / pairs for values in (lags, halves))
        found.append(EmpiricalVariogram(next(means), next(means), pairs, None, cutoff))
    return found
