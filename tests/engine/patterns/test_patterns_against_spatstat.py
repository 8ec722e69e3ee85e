import numpy as np
import pytest
from numpy.testing import assert_allclose
from plots_of_trees import DBH, SHAPES, SPATSTAT, TREND, XY

from terrafit.engine import Runtime
from terrafit.engine.patterns import (
    MonteCarlo,
    Pattern,
    Window,
    fit_cluster,
    l_test,
    mark_correlation,
    nearest_neighbors,
    pair_correlation,
    quadrat_test,
)
from terrafit.engine.patterns.intensity import KernelIntensity
from terrafit.engine.patterns.intensity_map import IntensityMap
from terrafit.engine.patterns.ripley import Trend
from terrafit.engine.patterns.smoother import Smoother
from terrafit.engine.surface import Grid

STEPS = {"max_distance": SPATSTAT["max_distance"], "steps": 24, "monte_carlo": MonteCarlo(0)}


@pytest.fixture(params=SHAPES)
def case(request):
    return Pattern.of(XY, Window(SHAPES[request.param])), SPATSTAT[request.param]


def same(found, expected, rtol=1e-6, atol=1e-9):
    assert_allclose(found, np.array(expected, dtype=float), rtol=rtol, atol=atol)


def tolerance(pattern, correction):
    """In a polygon, spatstat takes translation weights from a raster of 128 cells a side."""
    return 0.02 if correction == "translation" and not pattern.window.is_rectangle else 1e-6


def test_window(case):
    pattern, peer = case
    assert len(pattern) == peer["count"]
    same(pattern.window.area, peer["area"])


@pytest.mark.parametrize("correction", ["none", "border", "translation", "isotropic"])
def test_k(case, correction):
    pattern, peer = case
    test = l_test(pattern, correction=correction, **STEPS)
    same(test.k, peer["k"][correction], tolerance(pattern, correction))
    if correction == "translation":
        same(test.k, peer["k_exact_translation"])


@pytest.mark.parametrize("correction", ["none", "border", "translation", "isotropic"])
def test_inhomogeneous_k(case, correction):
    pattern, peer = case
    trend = Trend(IntensityMap(TREND, Grid(0, 40, 1, 1, 40, 100), pattern.window, Runtime()))
    k = l_test(pattern, correction=correction, trend=trend, **STEPS).k
    same(k, peer["k_inhomogeneous"][correction], tolerance(pattern, correction))


@pytest.mark.parametrize("correction", ["none", "translation", "isotropic"])
def test_cross_k(case, correction):
    pattern, peer = case
    k = l_test(pattern, correction=correction, is_source=DBH[pattern.rows] > 45, **STEPS).k
    same(k, peer["k_cross"][correction], tolerance(pattern, correction))


@pytest.mark.parametrize("correction", ["none", "border", "kaplan_meier"])
def test_g(case, correction):
    pattern, peer = case
    found = nearest_neighbors(pattern, correction=correction, **{**STEPS, "steps": 240})
    same(found.g.observed, peer["g"][correction])


def test_f_and_clark_evans(case):
    pattern, peer = case
    found = nearest_neighbors(pattern, **{**STEPS, "steps": 1200})
    same(found.f[::50], peer["f"], atol=0.005)  # each measures from its own lattice
    index, expected = found.clark_evans, peer["clark_evans"]
    same(
        [index.uncorrected, index.donnelly, index.kaplan_meier],
        [expected["naive"], expected.get("Donnelly"), expected["cdf"]],
    )


def test_quadrats(case):
    pattern, peer = case
    test = quadrat_test(pattern, 5, 2, ties_west=True, monte_carlo=MonteCarlo(0))
    same(test.quadrats.counts.ravel(), peer["quadrats"]["counts"])
    same(test.quadrats.expected.ravel(), peer["quadrats"]["expected"])
    same([test.statistic, test.p_value], [peer["quadrats"][k] for k in ("statistic", "p_value")])


@pytest.mark.parametrize("kernel", ["epanechnikov", "box"])
@pytest.mark.parametrize("function", ["pair", "product", "difference", "variogram"])
def test_correlations(case, kernel, function):
    pattern, peer = case
    settings = {"kernel": kernel, "bandwidth": SPATSTAT["half_width"], **STEPS}
    if function == "pair":
        found = pair_correlation(pattern, **settings).curve.observed
    else:
        found = mark_correlation(pattern, DBH[pattern.rows], function, **settings).curve.observed
    same(found, peer["exact"][kernel][function])
    if kernel == "epanechnikov":
        same(
            found[4:], peer["binned"][function][4:], 0.003 if pattern.window.is_rectangle else 0.02
        )


@pytest.mark.parametrize("correction", ["uniform", "diggle"])
def test_intensity(case, correction):
    pattern, peer = case
    estimate = KernelIntensity(pattern.points, pattern.window, Smoother("gaussian", 6, correction))
    same(estimate.at(XY[np.sort(pattern.rows)]), peer["intensity"][correction], 0.005)


@pytest.mark.parametrize("model", ["thomas", "matern"])
@pytest.mark.parametrize("unit", [1, 1000])
def test_cluster_fit(model, unit):
    peer = SPATSTAT["clustered"]
    points = np.column_stack([peer["x"], peer["y"]]) * unit
    fit = fit_cluster(Pattern.of(points, Window.rectangle(0, 0, unit, unit)), model)[2]
    same(fit.parent_intensity * unit**2, peer[model]["parent_intensity"], 1e-5)
    same(fit.scale / unit, peer[model]["scale"], 1e-5)
    assert fit.is_clustered
