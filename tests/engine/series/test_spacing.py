import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from terrafit.engine import InputError, Runtime
from terrafit.engine.series.spacing import Spacing, Step, find_spacing, show
from terrafit.engine.series.timeline import evenly, in_order


def times(text):
    return np.array(text.split(), dtype="datetime64[ms]")


@pytest.mark.parametrize(
    "text, step, following",
    [
        ("2020-01-01 2020-02-01 2020-03-01", "1 month", "2020-04-01"),
        ("2020-11-30 2020-12-31 2021-01-31", "1 month", "2021-02-28"),
        ("2021-02-28 2021-03-30 2021-04-30", "1 month", "2021-05-30"),
        ("2020-06-30 2020-09-30", "1 quarter", "2020-12-31"),
        ("2017-10-01 2018-10-01 2019-10-01", "1 year", "2020-10-01"),
        ("2021-01-16 2021-02-15 2021-03-16 2021-04-16", "1 month", "2021-05-16"),
        ("2021-01-01 2021-01-31 2021-03-02", "30 days", "2021-04-01"),
        ("2020-02-27 2020-02-28 2020-03-02", "1 day", "2020-03-03"),
        (
            "2020-01-01T00:00 2020-01-01T00:15:02 2020-01-01T00:29:59",
            "15 minutes",
            "2020-01-01 00:45:00",
        ),
    ],
)
def test_steps_are_recognised_and_continued(text, step, following):
    series = evenly(times(text), np.arange(len(text.split()), dtype=float))
    assert (str(series.spacing.step), show(series.ahead(1)[0])) == (step, following)


def test_rounded_decimal_years_are_even():
    index = np.r_[0:30, 55:90]
    found = find_spacing(np.round(2000 + index / 12, 2))
    assert_array_equal(found[1], index)
    assert not found[2]


@given(
    st.sets(st.integers(1, 38), max_size=12),
    st.sampled_from(["90 s", "6 hours", "1 week", "1 month", "2 years"]),
    st.integers(0, 400),
)
def test_gaps_keep_their_place(missing, step, day):
    start = np.datetime64("2019-12-01", "ms") + np.timedelta64(day, "D")
    index = np.setdiff1d(np.arange(40), list(missing))
    runtime, spacing = Runtime(), Spacing(start, Step.parse(step, True))
    series = evenly(spacing.at(index), index.astype(float), runtime=runtime)
    assert_array_equal(np.flatnonzero(~np.isnan(series.values)), index)
    assert any("gaps" in note.text for note in runtime.notes) == bool(missing)


def test_repeated_times_are_averaged():
    runtime = Runtime()
    found = in_order(np.array([3.0, 1, 3, 2]), np.array([4.0, 1, 8, 2]), runtime)
    assert_array_equal(found, [[1, 2, 3], [1, 2, 6]])
    assert "Repeated times: 1, first at 3" in runtime.notes[0].text


def test_uneven_times_are_refused_or_resampled():
    x = np.array([0.3, 1.0, 1.4, 2.9, 4.6])
    with pytest.raises(InputError, match=r"even spacing.*RESAMPLE"):
        evenly(x, 2 * x)
    linear = evenly(x, 2 * x, step=Step(1))
    assert_allclose([linear.times, linear.values], [[1, 2, 3, 4], [2, 4, 6, 8]])
    assert_allclose(evenly(x, 2 * x, "mean", Step(1)).values, [0.6, 2.4, 5.8, np.nan, 9.2])


def test_monthly_means_follow_the_calendar():
    days = times("2020-01-15 2020-01-31 2020-02-01 2020-02-29 2020-03-01")
    series = evenly(days, np.array([1.0, 3, 5, 9, 4]), "mean", Step(1, "month"))
    assert_array_equal(series.times, times("2020-01-01 2020-02-01 2020-03-01"))
    assert_array_equal(series.values, [2, 7, 4])


def test_steps_of_a_tenth_end_on_the_end():
    assert Spacing(0.0, Step(0.1)).until(0.3).tolist() == [0, 0.1, 0.2, 0.3]
    with pytest.raises(InputError, match="limit"):
        Spacing(0.0, Step(1e-9)).until(1.0)


@pytest.mark.parametrize(
    "text, dated",
    [("0", False), ("-1", False), ("2 days", False), ("1.5 months", True), ("5 ms", True)],
)
def test_bad_steps_are_refused(text, dated):
    with pytest.raises(InputError, match="STEP"):
        Step.parse(text, dated)
