"""Cholesky factors, made and used in place while other threads run.

SciPy's Python wrappers of LAPACK hold the interpreter's lock for the whole call. It also exports
the same routines to Cython, and ctypes calls those without the lock. Each function falls back on
the wrapper if its routine is exported with other types than it passes.
"""

from __future__ import annotations

import ctypes
import functools
import importlib
import re
from typing import Any

import numpy as np

from .arrays import Array, chunks
from .deferred import lapack, linalg

#: The module and the arguments of each routine: characters, integers and doubles.
_ROUTINES = {
    "dpotrf": ("cython_lapack", "cidii"),
    "dtrtri": ("cython_lapack", "ccidii"),
    "dtrmm": ("cython_blas", "cccciiddidi"),
    "dtrsm": ("cython_blas", "cccciiddidi"),
    "dgemm": ("cython_blas", "cciiiddididdi"),
}


@functools.cache
def routine(name: str) -> Any:
    """None if SciPy does not export it as expected."""
    module, kinds = _ROUTINES[name]
    _ = lapack.dpotrf  # says what to install if SciPy is missing
    try:
        capsule = importlib.import_module(f"scipy.linalg.{module}").__pyx_capi__[name]
    except (ImportError, AttributeError, KeyError):
        return None
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = name_of(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    types = {"c": r"char \*", "i": r"int \*", "d": r"(double|\w+_d) \*"}
    arguments = ", ".join(types[kind] for kind in kinds)
    if not re.fullmatch(rf"void \({arguments}\)", signature.decode()):
        return None
    address = address_of(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(kinds))(address)


def _call(name: str, *arguments: Any) -> int | None:
    """Returns the last integer, which is LAPACK's status; None if the call could not be made.

    A matrix must be of doubles and in Fortran's order. It stands for itself and its row count.
    """
    words: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if argument.dtype != np.float64 or not argument.flags.f_contiguous or not argument.size:
                return None
            words += [argument.ctypes.data, ctypes.byref(ctypes.c_int(len(argument)))]
        elif isinstance(argument, float):
            words.append(ctypes.byref(ctypes.c_double(argument)))
        elif isinstance(argument, int):
            words.append(ctypes.byref(last := ctypes.c_int(argument)))
        else:
            words.append(argument)
    if (function := routine(name)) is None:
        return None
    function(*words)
    return last.value


def cholesky(matrix: Array) -> Array | None:
    """The lower factor of a symmetric matrix, which it may overwrite; None if there is none.

    What the factor has above its diagonal is undefined.
    """
    factor = matrix.T
    if (failed := _call("dpotrf", b"L", len(factor), factor, 0)) is None:
        factor, failed = lapack.dpotrf(factor, lower=True, overwrite_a=True)
    return None if failed else factor


def inverse(factor: Array) -> Array:
    """Of a lower factor, with zeros above the diagonal."""
    result = np.triu(factor.T).T
    if _call("dtrtri", b"L", b"N", len(result), result, 0) is None:
        return lapack.dtrtri(result, lower=True)[0]
    return result


def times(lower: Array, columns: Array) -> Array:
    """The product of a lower triangle with (n, m) ``columns``, which it may overwrite."""
    if _call("dtrmm", b"R", b"L", b"T", b"N", *columns.shape[::-1], 1.0, lower, columns.T) is None:
        return linalg.blas.dtrmm(1.0, lower, columns, lower=True)
    return columns


def divided(lower: Array, columns: Array) -> Array:
    """Like :func:`times`, with the triangle's inverse."""
    if _call("dtrsm", b"R", b"L", b"T", b"N", *columns.shape[::-1], 1.0, lower, columns.T) is None:
        return linalg.blas.dtrsm(1.0, lower, columns, lower=True)
    return columns


def subtract_product(total: Array, left: Array, right: Array) -> None:
    """``total -= left @ right``, with no array for the product."""
    left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
    sizes = *total.shape[::-1], len(right)
    if _call("dgemm", b"N", b"N", *sizes, -1.0, right.T, left.T, 1.0, total.T) is None:
        for rows in chunks(*total.shape):
            total[rows] -= left[rows] @ right
