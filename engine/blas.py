"""Keeps the linear algebra library to one thread while our own threads run.

Otherwise each of our threads starts its own team, and they fight for the same cores.
threadpoolctl does this for every library but does not come with QGIS, so OpenBLAS, which the
QGIS installers ship, is also reached directly.
"""

from __future__ import annotations

import ctypes
import functools
import importlib
import importlib.util
import itertools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

_lock = threading.Lock()
_users = 0
_limits = ExitStack()


def _candidate_files() -> list[str]:
    # A symbol is found through the module that links the library, except on Windows.
    modules = ("numpy.linalg._umath_linalg", "scipy.linalg._flapack")
    files = [str(importlib.import_module(name).__file__) for name in modules]
    packages = Path(np.__file__).parent.parent
    for pattern in ("numpy.libs", "numpy/.libs", "scipy.libs", "scipy/.libs"):
        files += [str(path) for path in packages.glob(f"{pattern}/*openblas*.dll")]
    return files


@functools.cache
def openblas_controls() -> list[tuple[Any, Any]]:
    """The getter and the setter of the thread count, for each OpenBLAS in use."""
    controls = []
    for file, prefix, suffix in itertools.product(_candidate_files(), ("", "scipy_"), ("", "64_")):
        library = ctypes.CDLL(file)
        names = [f"{prefix}openblas_{verb}_num_threads{suffix}" for verb in ("get", "set")]
        if all(hasattr(library, name) for name in names):
            controls.append((getattr(library, names[0]), getattr(library, names[1])))
    return controls


def _limit() -> None:
    controls = openblas_controls() if importlib.util.find_spec("scipy") else []
    for get_threads, set_threads in controls:
        _limits.callback(set_threads, get_threads())
        set_threads(1)
    if not controls and importlib.util.find_spec("threadpoolctl"):
        module = importlib.import_module("threadpoolctl")
        _limits.enter_context(module.threadpool_limits(1, user_api="blas"))


@contextmanager
def single_threaded() -> Iterator[None]:
    """The limit holds for the whole process, until the last of its users leaves."""
    global _users
    with _lock:
        if _users == 0:
            _limit()
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limits.close()
