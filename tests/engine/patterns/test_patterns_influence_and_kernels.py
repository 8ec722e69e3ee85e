import numpy as np
import pytest
from numpy.testing import assert_allclose
from plots_of_trees import SHAPES
from scipy.spatial.distance import cdist
from scipy.stats import norm
from shapely.geometry import Polygon

from terrafit.engine import InputError, Runtime
from terrafit.engine.patterns import Pattern, Window, influence_function
from terrafit.engine.patterns.bandwidth import cross_validate
from terrafit.engine.patterns.intensity import KernelIntensity
from terrafit.engine.patterns.smoother import Smoother

SQUARE = Window.rectangle(0, 0, 1, 1)


def scattered(count):
    return Pattern.of(np.random.default_rng(3).random((count, 2)), SQUARE)


def test_a_known_influence_function_and_its_degree_are_recovered():
    pattern, radius, truth = scattered(300), 0.2, [1, -8, 24]
    distances = cdist(pattern.points, pattern.points)
    weights = np.polyval(truth[::-1], distances) * (distances <= radius) * (distances > 0)
    inner = np.abs(pattern.points - 0.5).max(axis=1) <= 0.5 - radius
    # Each inner mark is exactly the weighted mean of its neighbours; the outer ones are free.
    system = np.eye(300) - inner[:, None] * weights / weights.sum(axis=1, keepdims=True)
    marks = np.linalg.solve(system, ~inner * np.random.default_rng(4).normal(40, 10, 300))
    fit = influence_function(pattern, marks, radius, interior_only=True).chosen
    assert_allclose(fit.coefficients, truth, rtol=1e-8)
    assert fit.sigma < 1e-9 and fit.minimum() == pytest.approx(1 / 6)


def test_the_accuracies_follow_their_definitions():
    pattern, marks = scattered(60), np.random.default_rng(1).normal(size=60)
    distances = cdist(pattern.points, pattern.points)
    powers = np.array([distances**k * (distances <= 0.4) * (distances > 0) for k in range(4)])
    totals = powers.sum(axis=2).T
    design = (powers @ marks).T - marks[:, None] * totals

    def solve(rows):
        return np.r_[1, np.linalg.lstsq(design[rows, 1:], -design[rows, 0], rcond=None)[0]]

    whole, apart = solve(slice(None)), [solve(np.arange(60) != row) for row in range(60)]
    left_out = (design * apart).sum(axis=1) / (totals * apart).sum(axis=1)
    errors = [design @ whole, design @ whole / (totals @ whole), left_out]
    fit = influence_function(pattern, marks, 0.4, 3).chosen
    assert_allclose(fit.coefficients, whole, rtol=1e-8)
    assert_allclose(
        [fit.sigma, fit.rmse, fit.validated_rmse], np.sqrt(np.mean(np.square(errors), 1))
    )


def test_a_lattice_cannot_settle_more_coefficients_than_it_has_distances():
    pattern = Pattern.of((np.argwhere(np.ones((10, 10))) + 0.5) / 10, SQUARE)
    marks = np.random.default_rng(1).normal(size=100)
    with pytest.raises(InputError, match="degree 3"):
        influence_function(pattern, marks, 0.15, 3)


@pytest.mark.parametrize("count", [100, 3000])
def test_gaussian_intensity_in_a_rectangle_has_a_closed_form(count):
    points, targets = scattered(count).points, SQUARE.lattice(400)
    mass = np.prod(norm.cdf((1 - targets) / 0.1) - norm.cdf(-targets / 0.1), axis=1)
    z = cdist(targets, points) / 0.1
    sums = (np.exp(-(z**2) / 2) * (z <= 5)).sum(axis=1) / (0.02 * np.pi)
    found = KernelIntensity(points, SQUARE, Smoother("gaussian", 0.1)).at(targets)
    assert_allclose(found, sums / mass, rtol=1e-5 if count == 100 else 1e-3)  # many are binned


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov", "disc"])
def test_each_correction_keeps_its_promise(kernel):
    even, probes = SQUARE.lattice(2500), SQUARE.lattice(10_000)
    assert_allclose(
        KernelIntensity(even, SQUARE, Smoother(kernel, 0.3)).at(probes), 2500, rtol=0.03
    )
    estimate = KernelIntensity(scattered(50).points, SQUARE, Smoother(kernel, 0.3, "diggle"))
    assert estimate.at(probes).mean() == pytest.approx(50, rel=2e-3)


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov", "disc"])
def test_a_kernel_s_share_is_its_integral_also_on_the_boundary_and_outside(kernel):
    window, smoother = Window(SHAPES["polygon"]), Smoother(kernel, 9)
    on_edges = (window.starts + window.ends) / 2
    places = np.vstack([window.starts, on_edges, [[50, 20], [20, 20], [40, 12], [-3, 5]]])
    density = smoother.density(cdist(places, window.lattice(250_000), "sqeuclidean"))
    masses = smoother.masses(places, window, Runtime())
    assert_allclose(masses, density.mean(axis=1) * window.area, atol=2e-3)


def test_short_edges_hold_as_much_of_a_gaussian_as_long_ones():
    side = np.linspace(0, 1, 40, endpoint=False)
    corners = [
        (side, 0 * side),
        (1 + 0 * side, side),
        (1 - side, 1 + 0 * side),
        (0 * side, 1 - side),
    ]
    window, places = Window(Polygon(np.hstack(corners).T)), scattered(50).points
    expected = np.prod(norm.cdf((1 - places) / 0.2) - norm.cdf(-places / 0.2), axis=1)
    assert len(window.starts) == 160
    assert_allclose(Smoother("gaussian", 0.2).masses(places, window, Runtime()), expected, 1e-6)


@pytest.mark.parametrize("kernel", ["gaussian", "disc"])
def test_cross_validation_is_not_misled_by_twins_or_a_lone_point(kernel):
    blob = np.random.default_rng(2).normal(0.3, 0.05, (200, 2))
    clean = cross_validate(Pattern.of(blob, SQUARE), kernel).best
    assert 0.012 < clean < 0.07
    for points in (np.vstack([blob, blob]), np.vstack([blob, [0.99, 0.99]])):
        assert cross_validate(Pattern.of(points, SQUARE), kernel).best == pytest.approx(
            clean, rel=0.2
        )
