"""Calls of LAPACK without the interpreter's lock, and the wrappers that stand in for them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from terrafit.engine import factors


@pytest.mark.parametrize("name", ["dpotrf", "dtrtri", "dtrmm", "dtrsm", "dgemm"])
def test_scipy_exports_the_routine(name):
    assert factors.routine(name) is not None


@given(st.integers(1, 70), st.integers(1, 9), st.sampled_from("CF"), st.booleans())
def test_they_agree_with_numpy(size, width, order, exported):
    generator = np.random.default_rng(size)
    root, columns = generator.normal(size=(size, size)), generator.normal(size=(size, width))
    matrix = root @ root.T + np.eye(size)
    lower = np.linalg.cholesky(matrix)
    with pytest.MonkeyPatch.context() as patch:
        if not exported:
            patch.setattr(factors, "routine", lambda name: None)
        factor = factors.cholesky(matrix.copy(order))
        assert_allclose(np.tril(factor), lower, atol=1e-11)
        assert_allclose(factors.inverse(factor), np.linalg.inv(lower), atol=1e-11)
        assert_allclose(factors.times(factor, columns.copy(order)), lower @ columns, atol=1e-11)
        solved = factors.divided(factor, columns.copy(order))
        assert_allclose(solved, np.linalg.solve(lower, columns), atol=1e-11)
        total = columns.copy(order)
        factors.subtract_product(total, root[:, :2], columns[:2])
        assert_allclose(total, columns - root[:, :2] @ columns[:2], atol=1e-11)
        assert factors.cholesky(-matrix) is None
