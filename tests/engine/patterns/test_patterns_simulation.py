import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from plots_of_trees import DBH, SHAPES, TREND, XY
from scipy.spatial.distance import pdist
from shapely.geometry import box

from terrafit.engine import InputError, Runtime
from terrafit.engine.patterns import (
    MonteCarlo,
    Pattern,
    Window,
    l_test,
    mark_correlation,
    nearest_neighbors,
    pair_correlation,
    quadrat_test,
)
from terrafit.engine.patterns.bandwidth import cross_validate
from terrafit.engine.patterns.contrast import cluster_k, sister_share
from terrafit.engine.patterns.intensity_map import IntensityMap
from terrafit.engine.patterns.kfunction import KEstimator
from terrafit.engine.patterns.montecarlo import envelope
from terrafit.engine.patterns.processes import Cluster, HardCore, Poisson, Uniform
from terrafit.engine.patterns.quadrats import greig_smith
from terrafit.engine.patterns.ripley import Trend
from terrafit.engine.patterns.smoother import Smoother
from terrafit.engine.surface import Grid

RECTANGLE, PLOT = Window(SHAPES["rectangle"]), Window(SHAPES["polygon"])
SQUARE = Window.rectangle(0, 0, 1, 1)


def trend_in(window):
    return IntensityMap(TREND, Grid(0, 40, 1, 1, 40, 100), window, Runtime())


def draws(process, count):
    random = np.random.default_rng(5)
    return [process.draw(random, Runtime()) for _ in range(count)]


@pytest.mark.parametrize(
    ("process", "slack"),
    [
        (Poisson(Uniform(PLOT).place, 500), 0.03),
        (Cluster(PLOT, 500, "matern", 5, 6), 0.05),
        (Cluster(PLOT, 500, "thomas", 5, 4), 0.05),
        (Cluster(PLOT, 500, "thomas", 50, 200), 0.05),
        (HardCore(PLOT, 500, 1.2), 0.03),
    ],
)
def test_the_edge_is_as_dense_as_the_middle(process, slack):
    points = np.vstack(draws(process, 100))
    assert PLOT.contains(points).all()
    edge = np.count_nonzero(PLOT.boundary_distance(points, Runtime()) < 1)
    inner = PLOT.shape.buffer(-1).area / PLOT.area
    assert edge == pytest.approx(50_000 * (1 - inner), rel=slack)
    assert len(points) - edge == pytest.approx(50_000 * inner, rel=slack)


@pytest.mark.parametrize("model", ["matern", "thomas"])
def test_clusters_have_the_k_of_their_formula(model):
    r = np.linspace(0, 0.2, 6)
    estimator = KEstimator(SQUARE, r, "isotropic")
    patterns = draws(Cluster(SQUARE, 200, model, 4, 0.05), 300)
    # Scaled by the true intensity, which makes the estimate unbiased.
    ks = [estimator(p, Runtime()) * len(p) * (len(p) - 1) / 200**2 for p in patterns]
    assert_allclose(np.mean(ks, axis=0), cluster_k(model, r, 50, 0.05), rtol=0.05, atol=1e-12)


def test_matern_term_of_the_source():
    assert sister_share("matern", np.array([0.8, 5]), 1) == pytest.approx([0.4262397, 1], abs=1e-7)


def test_hard_core_keeps_its_distance_and_refuses_the_impossible():
    assert all(pdist(points).min() > 0.04 for points in draws(HardCore(SQUARE, 180, 0.04), 10))
    with pytest.raises(InputError, match=r"fewer than 198\.9"):
        HardCore(SQUARE, 200, 0.04)


def test_points_follow_a_raster():
    trend = trend_in(RECTANGLE)
    assert trend.total == pytest.approx(80, rel=1e-3)
    expected = 0.01 * 25 + 0.0001 * np.diff(np.arange(0, 101, 25) ** 2)
    for process in (Poisson(trend.place, 80), trend.clusters(80, "thomas", 2, 1)):
        x = np.vstack(draws(process, 400))[:, 0]
        assert_allclose(np.histogram(x, 4, (0, 100))[0], 400 * 40 * expected, rtol=0.07)


def test_small_parts_far_apart_are_filled_by_area():
    window = Window(box(0, 0, 1, 1), box(1e5, 1e5, 1e5 + 3, 1e5 + 1))
    points = np.vstack(draws(Cluster(window, 2000, "matern", 3, 0.1), 10))
    assert np.mean(points[:, 0] < 2) == pytest.approx(0.25, abs=0.02)
    assert window.breadth == 1


def p_values(name, pattern, random, **settings):
    types = random.random(len(pattern)) < 0.5
    if name == "quadrats":
        return quadrat_test(pattern, 4, 3, **settings).simulated_p_value
    if name == "clark_evans":
        return nearest_neighbors(pattern, steps=20, **settings).clark_evans.p_value
    if name == "pairs":
        return pair_correlation(pattern, steps=20, **settings).curve.p_value
    if name == "marks":
        marks = random.lognormal(size=len(pattern))
        return mark_correlation(pattern, marks, steps=20, **settings).curve.p_value
    options = {
        "l": {},
        "uncorrected": {"correction": "none"},
        "labels": {"is_source": types, "null_model": "labels", "correction": "translation"},
        "trend": {"trend": TRENDED, "correction": "translation"},
    }
    return l_test(pattern, steps=20, **options[name], **settings).l.p_value


TRENDED = Trend(trend_in(RECTANGLE))


@pytest.mark.parametrize(
    "name", ["l", "uncorrected", "labels", "trend", "pairs", "marks", "quadrats", "clark_evans"]
)
def test_random_patterns_are_rejected_at_the_nominal_rate(name, monkeypatch):
    monkeypatch.setattr("terrafit.engine.patterns.nearest._PROBES", 100)  # F is not under test
    random, rejected = np.random.default_rng(11), 0
    place = (TRENDED.intensity if name == "trend" else Uniform(RECTANGLE)).place
    for seed in range(300):
        pattern = Pattern.of(place(40, random), RECTANGLE)
        settings = {"monte_carlo": MonteCarlo(9, seed, 0.2), "runtime": Runtime(threads=1)}
        rejected += p_values(name, pattern, random, **settings) <= 0.2
    assert 42 <= rejected <= 78  # 99% of a binomial with n = 300, p = 0.2


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.05, 0.2, 0.5]))
def test_the_global_envelope_is_left_exactly_when_the_test_rejects(seed, studentized, level):
    curves = np.random.default_rng(seed).normal(size=(40, 6)) * np.arange(1, 7)
    found = envelope(1.3 * curves[0], curves[1:], np.zeros(6), level, studentized=studentized)
    outside = (found.observed < found.global_low) | (found.observed > found.global_high)
    assert outside.any() == (found.p_value <= level)
    if level == 0.05:
        assert (found.low == curves[1:].min(axis=0)).all()
        assert (found.high == curves[1:].max(axis=0)).all()


def test_clusters_are_told_from_poisson_but_not_from_their_own_model():
    pattern = Pattern.of(draws(Cluster(SQUARE, 200, "thomas", 8, 0.03), 1)[0], SQUARE)
    settings = {"monte_carlo": MonteCarlo(39), "correction": "translation"}
    assert l_test(pattern, **settings).l.p_value == 1 / 40
    assert l_test(pattern, null_model="thomas", **settings).l.p_value > 0.2
    scales = greig_smith(pattern)
    assert scales.index.p_value == 1 / 200
    assert 0.06 < scales.widths[scales.index.observed[:6].argmax()] < 0.3
    assert 0.015 < cross_validate(pattern, "gaussian").best < 0.045


def test_greig_smith_is_the_classical_mean_square():
    pattern = Pattern.of(np.random.default_rng(1).random((90, 2)), SQUARE)
    scales = greig_smith(pattern, 2, monte_carlo=MonteCarlo(0))
    grids = [(4, 4), (2, 4), (2, 2), (1, 2), (1, 1)]
    squares = [
        np.square(np.histogram2d(*pattern.points.T, grid, [(0, 1)] * 2)[0]).sum() / 2**level
        for level, grid in enumerate(grids)
    ]
    assert scales.pairs.tolist() == [8, 4, 2, 1]
    assert_allclose(scales.index.observed, -np.diff(squares) / scales.pairs / (90 / 16))
    assert scales.widths.tolist() == [0.25, 0.5, 0.5, 1]


class Distant(Runtime):
    """Sends all that a task needs through pickle, as a cluster does."""

    def map(self, function, shared, tasks, count=None, remote=False):
        sent = pickle.dumps((function, shared, list(tasks)))
        function, shared, tasks = pickle.loads(sent)  # noqa: S301
        return super().map(function, shared, tasks, count)


@pytest.mark.parametrize(
    "analyse",
    [
        lambda p, **s: l_test(p, correction="translation", null_model="matern", **s).l.high,
        lambda p, **s: l_test(p, trend=Trend(trend_in(PLOT), Smoother("disc", 20)), **s).l.high,
        lambda p, **s: mark_correlation(p, DBH[p.rows], **s).curve.high,
        lambda p, **s: pair_correlation(p, **s).curve.high,
        lambda p, **s: nearest_neighbors(p, **s).g.high,
        lambda p, **s: greig_smith(p, 2, **s).index.high,
    ],
)
def test_a_seed_gives_one_result_on_any_workers(analyse):
    pattern = Pattern.of(XY, PLOT)
    alone = analyse(pattern, monte_carlo=MonteCarlo(21, 3), runtime=Runtime(threads=1))
    spread = analyse(pattern, monte_carlo=MonteCarlo(21, 3), runtime=Distant(threads=3))
    np.testing.assert_array_equal(alone, spread)
    assert not np.allclose(alone, analyse(pattern, monte_carlo=MonteCarlo(21, 4)), equal_nan=True)
