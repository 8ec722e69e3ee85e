"""How the oldest Python, NumPy and SciPy that QGIS bundles differ from later ones."""

from __future__ import annotations

import functools
import importlib
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
    cached_property = functools.cached_property
else:
    Array = np.ndarray

    class cached_property(functools.cached_property):
        """Threads wait only for the same object's value.

        Before Python 3.12 they wait for any object of the class, and from then on for none.
        """

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            key, known = (id(instance), self.attrname), instance.__dict__
            with _computing.setdefault(key, threading.RLock()):
                try:
                    if self.attrname not in known:
                        known[self.attrname] = self.func(instance)
                    return known[self.attrname]
                finally:
                    _computing.pop(key, None)

    _computing = {}


@functools.cache
def _scipy_version() -> tuple[int, ...]:
    return tuple(map(int, importlib.import_module("scipy").__version__.split(".")[:2]))


def tree_threads(count: int) -> dict[str, int]:
    """The keyword with which a k-d tree's query uses ``count`` threads."""
    return {"workers" if _scipy_version() >= (1, 6) else "n_jobs": count}


def unwrap_degrees(angles: Array) -> Array:
    """Adds whole turns, so that no step between (n,) angles exceeds 180°."""
    steps = np.diff(angles, prepend=angles[:1])
    return angles - 360 * np.cumsum(np.where(np.abs(steps) > 180, np.round(steps / 360), 0))
