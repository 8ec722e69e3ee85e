import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from terrafit.engine.kriging.indicator import in_order, summing_to_one


def test_a_violation_is_shared_between_its_two_sides():
    raw = np.array([[-0.1], [0.5], [0.3], [0.6], [1.2]])
    assert in_order(raw).ravel() == pytest.approx([0, 0.4, 0.4, 0.6, 1])


@given(st.lists(st.floats(-0.5, 1.5), min_size=1, max_size=8))
def test_corrected_probabilities_are_probabilities(numbers):
    raw = np.array(numbers)[:, None]
    ordered = in_order(raw)
    assert (np.diff(ordered, axis=0, prepend=0, append=1) >= 0).all()
    assert (in_order(ordered) == ordered).all()
    shares = summing_to_one(raw, np.full(len(raw), 1 / len(raw)))
    assert shares.min() >= 0 and shares.sum() == pytest.approx(1)
