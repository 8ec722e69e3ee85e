"""Leave-one-out on a triangulation, in a few refits.

Taking a vertex out changes only the triangles around it. So vertices that share no edge can
be taken out together, each with the same outcome as on its own.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, canonical_order
from ..deferred import sparse
from ..errors import InputError
from ..runtime import Runtime
from ..surface import Method, Prediction, Samples
from .mesh import Mesh


def colours(mesh: Mesh, count: int, runtime: Runtime) -> Array:
    """A small number for each of the first ``count`` vertices, different along every edge."""
    edges = mesh.edges()
    edges = edges[:, (edges < count).all(axis=0)]
    graph = sparse.csr_matrix(
        (np.ones(edges.size, bool), (edges.ravel(), edges[::-1].ravel())), (count, count)
    )
    starts, others, result = graph.indptr.tolist(), graph.indices, [-1] * count
    for done, vertex in enumerate(canonical_order(mesh.points[:count]).tolist()):
        if done % 10_000 == 0:
            runtime.check()
        taken = {result[other] for other in others[starts[vertex] : starts[vertex + 1]].tolist()}
        result[vertex] = min(set(range(len(taken) + 1)) - taken)
    return np.array(result)


def predict_folds(method: Method, samples: Samples, folds: Array, runtime: Runtime) -> Prediction:
    """Each fold from the others; NaN for a sample outside their hull."""
    groups = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
    value = np.empty(len(samples))
    for part, rows in zip(runtime.map(_predict, (method, samples), groups, len(groups)), groups):
        value[rows] = part
    return Prediction(value)


def _predict(shared: tuple[Method, Samples], rows: Array, runtime: Runtime) -> Array:
    method, samples = shared
    try:
        surface = method.fit(
            samples.take(np.delete(np.arange(len(samples)), rows)), runtime.quiet()
        )
    except InputError:  # the others form no triangle
        return np.full(len(rows), np.nan)
    return surface.predict(samples.points[rows], runtime=runtime).value
