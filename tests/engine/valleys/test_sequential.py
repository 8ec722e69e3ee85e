import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

from reference import sample
from terrafit.engine import InputError
from terrafit.engine.valleys import NoValley, SequentialFit, compare_curves, find_terraces

X = np.linspace(-1000, 1000, 201)
BOOK = SequentialFit(bed_depth=20.15, tolerance=20.09)


def ground(x=X, left=1.0, right=2.0):
    """A bed from -100 to 100 at 500, and crests at -800 and 800, 200 and 140 above it."""
    runs = np.clip((np.array([-x, x]) - 100) / 700, 0, 1)
    return 500 + 200 * runs[0] ** left + 140 * runs[1] ** right


def book():
    table = sample("valley_profile")
    return table["distance"], table["elevation"]


def test_the_books_example():
    valley = BOOK.fit(*book())
    left, right = valley.left, valley.right
    assert (left.end, left.foot, right.foot, right.end) == (150, 950, 2150, 3000)
    assert (left.restarts, right.restarts, len(valley.distance)) == (1, 0, 58)
    found = valley.bed_level, left.exponent, right.exponent, valley.sigma
    assert found == pytest.approx((1471.124, 0.807895, 1.356671, 6.885922), abs=1e-6)
    assert (left.form, right.form) == ("V", "U")


@pytest.mark.parametrize(("depth", "foot"), [(20.09, 2100), (20.1, 2150)])
def test_the_bed_takes_a_point_at_exactly_its_depth(depth, foot):
    assert SequentialFit(depth).fit(*book()).right.foot == foot


def test_least_squares_is_the_minimum_of_the_residuals():
    valley = SequentialFit().fit(*book())
    flank, on = valley.right, valley.distance > valley.right.foot
    run = (valley.distance[on] - flank.foot) / (flank.end - flank.foot)
    height = valley.elevation[on] - valley.bed_level
    best = curve_fit(lambda run, top, n: top * run**n, run[:-1], height[:-1])[0]
    assert (flank.end_height, flank.exponent) == pytest.approx(best, rel=1e-5)
    assert valley.bed_width == pytest.approx(1200, abs=250)
    assert (valley.left.form, flank.form) == ("V", "U")


@pytest.mark.parametrize("method", [SequentialFit(), SequentialFit(0)])
def test_measures_of_an_exact_valley(method):
    valley = method.fit(X, ground())
    assert (valley.left.exponent, valley.right.exponent) == pytest.approx((1, 2))
    assert (valley.bed_level, valley.bed_width, valley.top_width) == (500, 200, 1600)
    assert (valley.depth, valley.form_ratio) == pytest.approx((170, 170 / 1600))
    assert valley.left.slope == pytest.approx(math.degrees(math.atan(2 / 7)))
    assert valley.asymmetry == pytest.approx(60 / 340)
    assert valley.sigma < 1e-6 and len(find_terraces(valley).distance) == 0


@given(st.floats(0.5, 3), st.floats(0.5, 3), st.integers(0, 999))
def test_uneven_shuffled_points_give_the_exponents(left, right, seed):
    random = np.random.default_rng(seed)
    x = random.permutation([-800, -100, 100, 800, *random.uniform(-800, 800, 60)])
    valley = SequentialFit(0).fit(x + 5e6, ground(x, left, right))
    assert (valley.left.exponent, valley.right.exponent) == pytest.approx((left, right), rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_noise_does_not_make_crests_or_hide_the_form(seed):
    valley = SequentialFit().fit(X, ground() + np.random.default_rng(seed).normal(0, 0.5, len(X)))
    assert (valley.left.exponent, valley.right.exponent) == pytest.approx((1, 2), rel=0.1)
    assert valley.top_width == pytest.approx(1600, abs=40)
    assert valley.noise == pytest.approx(0.5, rel=0.3)


def test_a_point_just_behind_the_crest_does_not_bend_the_flank():
    x = np.arange(-1020, 1021, 40.0)
    valley = SequentialFit().fit(x, ground(x, 2.2, 1.6))
    assert (valley.left.exponent, valley.right.exponent) == pytest.approx((2.2, 1.6), rel=1e-4)
    assert valley.right.crest == 820 and len(find_terraces(valley).distance) == 0


def test_a_flank_ends_at_the_nearest_crest():
    x = np.arange(-1000, 2001, 10.0)
    z = ground(x) + np.interp(x, [800, 1000, 2000], [0, -40, 400])
    assert SequentialFit().fit(x, z).right.crest == 800
    assert SequentialFit(crest_drop=41).fit(x, z).right.crest == 2000


def test_the_axis_chooses_between_valleys():
    x = np.arange(0, 401.0, 5)
    z = np.interp(x, [0, 100, 200, 300, 400], [100, 50, 100, 0, 100])
    assert SequentialFit().fit(x, z).bed_level == 0
    assert SequentialFit().fit(x, z, axis=120).bed_level == 50


def test_lower_ground_behind_a_crest_is_not_the_bed():
    assert SequentialFit().fit(X, ground() - 2 * np.maximum(X - 800, 0)).bed_level == 500


@pytest.mark.parametrize(
    ("z", "status"),
    [
        (0.1 * X, "slope"),
        (0.1 * X + np.random.default_rng(1).normal(0, 1, len(X)), "slope"),
        (-ground(), "ridge"),
        (0 * X + 7, "flat"),
        (np.random.default_rng(1).normal(0, 1, len(X)), "flat"),
        (np.where(np.abs(X) < 15, np.abs(X), np.nan), "too few points"),
    ],
)
def test_what_is_no_valley_says_why(z, status):
    with pytest.raises(NoValley) as failure:
        SequentialFit().fit(X, z)
    assert failure.value.status == status


def test_a_sheer_wall_has_too_few_points_for_logarithms():
    with pytest.raises(NoValley, match="too few points"):
        SequentialFit(1).fit(X, np.where(np.abs(X) < 100, 0, 50))


def test_bad_settings():
    with pytest.raises(NoValley, match="too shallow"):
        SequentialFit(150).fit(X, ground())
    with pytest.raises(InputError, match="BED_DEPTH"):
        SequentialFit(-1)


@given(st.integers(0, 9999), st.sampled_from([None, 0, 1]), st.sampled_from([None, 0]))
def test_any_ground_gives_a_finite_fit_or_a_status(seed, depth, tolerance):
    random = np.random.default_rng(seed)
    for count in (5, 7, 12, 40, 300):
        x, z = random.uniform(0, 100, count), random.normal(0, 2, count).cumsum().round()
        try:
            valley = SequentialFit(depth, tolerance).fit(x, z)
        except NoValley:
            continue
        assert valley.left.end < valley.left.foot <= valley.right.foot < valley.right.end
        assert valley.depth > 0 and abs(valley.asymmetry) < 1
        assert np.isfinite([curve.sigma for curve in compare_curves(valley)]).all()
        assert np.isfinite(find_terraces(valley).distance).all()


@pytest.mark.parametrize(
    ("name", "z"),
    [
        ("parabola", 300 + 2e-4 * (X - 37) ** 2),
        ("catenary", 300 + 700 * np.cosh((X - 37) / 700)),
        ("power law", 300 + 0.01 * np.abs(X - 37) ** 1.45),
        ("sequential", ground()),
    ],
)
def test_the_true_model_ranks_first(name, z):
    curves = compare_curves(SequentialFit().fit(X, z))
    assert curves[0].name == name and curves[0].sigma < 1e-5
    if name == "power law":
        assert curves[0].exponent == pytest.approx(1.45)


def test_terraces_are_the_changes_of_sign():
    valley = BOOK.fit(*book())
    changes = valley.distance[:-1][valley.residuals[:-1] * valley.residuals[1:] < 0]
    found = find_terraces(valley, 0).distance
    assert len(found) == len(changes) > 0 and ((found > changes) & (found < changes + 50)).all()


def test_a_bench_is_a_tread():
    bench = np.interp(-X, [300, 400, 500, 600], [0, 14, -14, 0])
    terraces = find_terraces(SequentialFit().fit(X, ground() + bench), 5)
    assert terraces.distance == pytest.approx([-450], abs=10) and terraces.is_tread.all()
