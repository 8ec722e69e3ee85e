import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from scipy.interpolate import RBFInterpolator

from reference import meuse, reference
from terrafit.engine import InputError, Runtime
from terrafit.engine.radial import RadialBasis, Spline
from terrafit.engine.radial.families import FAMILIES
from terrafit.engine.radial.functions import Tension
from terrafit.engine.surface import Anisotropy, Grid, Neighborhood, Samples

MEUSE = Samples(*meuse())
TARGETS = np.array(reference("surfaces")["targets"], float)


def rolling(points):
    return np.sin(5 * points[:, 0]) * np.cos(4 * points[:, 1])


def scattered(count, seed=0, noise=0.0):
    random = np.random.default_rng(seed)
    points = random.random((count, 2))
    return Samples(points, rolling(points) + noise * random.normal(size=count))


def left_out_error(method, samples):
    return np.sqrt(np.mean((method.fit(samples).leave_one_out().value - samples.values) ** 2))


@pytest.mark.parametrize("smoothing", [0.0, 0.3])
@pytest.mark.parametrize(
    ("ours", "theirs", "degree"),
    [
        ({"kernel": "linear"}, "linear", 0),
        ({"kernel": "cubic"}, "cubic", 1),
        ({"kernel": "power", "exponent": 5}, "quintic", 2),
        ({"kernel": "thin_plate"}, "thin_plate_spline", 1),
        ({"kernel": "thin_plate"}, "thin_plate_spline", 3),
        ({"kernel": "gaussian", "shape": 0.1}, "gaussian", -1),
        ({"kernel": "multiquadric", "shape": 0.1}, "multiquadric", 0),
        ({"kernel": "multiquadric", "shape": 0.1}, "multiquadric", -1),
        ({"kernel": "inverse_multiquadric", "shape": 0.1}, "inverse_multiquadric", 1),
        ({"kernel": "inverse_quadric", "shape": 0.1}, "inverse_quadratic", 0),
    ],
)
@pytest.mark.filterwarnings("ignore:`degree` should not")
def test_equals_scipy(ours, theirs, degree, smoothing):
    samples, targets = scattered(60), scattered(30, 1).points
    epsilon = 1 / ours.get("shape", 1)
    peer = RBFInterpolator(samples.points, samples.values, None, smoothing, theirs, epsilon, degree)
    found = RadialBasis(**ours, degree=degree, smoothing=smoothing).fit(samples).predict(targets)
    np.testing.assert_allclose(found.value, peer(targets), atol=1e-7)


@pytest.mark.parametrize(
    ("kernel", "exponent", "formula"),
    [
        ("exponential", None, lambda r: np.exp(-r)),
        ("power", 0.7, lambda r: r**0.7),
        ("riesz", 0.25, lambda r: (r**2 + 1) ** 0.25),
        ("riesz", -1.5, lambda r: (r**2 + 1) ** -1.5),
        ("matern", 1.5, lambda r: (1 + r) * np.exp(-r)),
        ("matern", 2.5, lambda r: (3 + 3 * r + r**2) * np.exp(-r)),
        ("matern", 3.5, lambda r: (15 + 15 * r + 6 * r**2 + r**3) * np.exp(-r)),
        ("wendland", 0, lambda r: np.maximum(1 - r, 0) ** 2),
        ("wendland", 1, lambda r: np.maximum(1 - r, 0) ** 4 * (4 * r + 1)),
        ("wendland", 2, lambda r: np.maximum(1 - r, 0) ** 6 * (35 * r**2 + 18 * r + 3)),
        ("wendland", 3, lambda r: np.maximum(1 - r, 0) ** 8 * (32 * r**3 + 25 * r**2 + 8 * r + 1)),
    ],
)
def test_other_kernels_solve_the_textbook_system(kernel, exponent, formula):
    samples, targets = scattered(20), scattered(10, 1).points

    def rows(points):
        distances = np.linalg.norm(points[:, None] - samples.points, axis=2)
        return np.column_stack([formula(distances / 0.3), np.ones(len(points))])

    matrix = np.vstack([rows(samples.points), [1] * 20 + [0]])
    expected = rows(targets) @ np.linalg.solve(matrix, [*samples.values, 0])
    found = RadialBasis(kernel, 0.3, exponent, smoothing=0).fit(samples).predict(targets)
    np.testing.assert_allclose(found.value, expected, atol=1e-8)


@pytest.mark.parametrize(
    ("case", "method", "tolerance"),
    [
        ("exact", Spline(smoothing=0), 1e-7),
        ("third_order", Spline(3, smoothing=0), 1e-5),
        # fields divides the kernel by 8π, and was given kilometres.
        ("smoothed", Spline(smoothing=0.001 * 8 * np.pi * 1000**2), 1e-7),
        ("chosen", Spline(), 1e-3),
    ],
)
def test_equals_fields(case, method, tolerance):
    expected = reference("surfaces")[case]["prediction"]
    np.testing.assert_allclose(method.fit(MEUSE).predict(TARGETS).value, expected, atol=tolerance)


def test_ordinary_cross_validation_minimises_the_left_out_error():
    chosen = Spline(generalized=False).resolved(MEUSE).smoothing
    errors = [left_out_error(Spline(smoothing=chosen * f), MEUSE) for f in (1, 0.9, 1.1)]
    assert errors[0] < min(errors[1:])


def test_local_search_equals_scipy():
    peer = RBFInterpolator(MEUSE.points, MEUSE.values, neighbors=20)(TARGETS)
    found = Spline(smoothing=0, neighborhood=Neighborhood(20)).fit(MEUSE).predict(TARGETS)
    np.testing.assert_allclose(found.value, peer, atol=1e-7)


def test_anisotropy_is_a_stretch():
    stretch = np.array([4.0, 1.0])
    peer = RBFInterpolator(MEUSE.points * stretch, MEUSE.values)(TARGETS * stretch)
    found = Spline(smoothing=0, anisotropy=Anisotropy(0, 0.25)).fit(MEUSE).predict(TARGETS)
    np.testing.assert_allclose(found.value, peer, atol=1e-7)


def test_tension_kernel_is_the_bessel_form():
    x = np.array([0.01, 0.049, 0.051, 1.0, 35.0, 37.0])
    expected = -4 * (special.k0(x) + np.log(x / 2) + np.euler_gamma)
    np.testing.assert_allclose(Tension().profile(x**2), expected, rtol=1e-9)
    assert Tension().at_zero(2) == 0


def test_tension_runs_from_the_thin_plate_to_less_overshoot():
    points = scattered(80).points
    step, targets = Samples(points, points[:, 0] > 0.5), scattered(2000, 1).points
    plate, *others, taut = (
        Spline(tension=tension, smoothing=0).fit(step).predict(targets).value
        for tension in (0, 1e-4, 1e-2, 0.1, 1, 5)
    )
    # Only the thin plate tilts at no cost, so the approach to it is logarithmic.
    gaps = [np.std(other - plate) for other in others]
    assert gaps == sorted(gaps) and gaps[0] < gaps[-1] / 100
    assert np.ptp(taut) - 1 < (np.ptp(plate) - 1) / 3


@pytest.mark.parametrize("kernel", ["multiquadric", "gaussian", "wendland"])
@pytest.mark.parametrize("smoothing", [0.0, 0.1])
def test_chosen_shape_beats_a_scan(kernel, smoothing):
    samples = scattered(70, noise=0.05)
    chosen = left_out_error(RadialBasis(kernel, smoothing=smoothing), samples)
    scan = np.geomspace(0.02, 1.5, 15)
    methods = (RadialBasis(kernel, shape, smoothing=smoothing) for shape in scan)
    surfaces = (method.fit(samples) for method in methods)
    errors = [s.leave_one_out().value - samples.values for s in surfaces if not s.system.ridge]
    assert chosen <= 1.002 * np.sqrt(np.mean(np.square(errors), axis=1)).min()


@pytest.mark.parametrize("kernel", FAMILIES)
def test_defaults_filter_noise_and_exact_fits_are_exact(kernel):
    samples, targets = scattered(150, noise=0.2), 0.1 + 0.8 * scattered(300, 1).points
    found = RadialBasis(kernel).fit(samples).predict(targets).value
    assert np.std(found - rolling(targets)) < 0.12
    exact = RadialBasis(kernel, smoothing=0).fit(MEUSE)
    np.testing.assert_allclose(exact.predict(MEUSE.points).value, MEUSE.values, atol=1e-6)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"kernel": "linear", "degree": -1}, "needs order 1"),
        ({"kernel": "cubic", "degree": 0}, "needs order 2"),
        ({"kernel": "thin_plate", "degree": 0}, "needs order 2"),
        ({"kernel": "power", "exponent": 4.5, "degree": 1}, "needs order 3"),
        ({"kernel": "riesz", "exponent": 1.5, "degree": 0}, "needs order 2"),
        ({"kernel": "riesz", "exponent": 1}, "EXPONENT"),
        ({"kernel": "gaussian", "exponent": 1}, "has no EXPONENT"),
        ({"shape": 0}, "SHAPE"),
        ({"smoothing": -1}, "SMOOTHING"),
    ],
)
def test_invalid_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        RadialBasis(**settings)


@given(st.integers(0, 999), st.integers(2, 4), st.sampled_from([0.0, 1.0]))
def test_a_spline_reproduces_its_drift_far_from_the_origin(seed, order, smoothing):
    def polynomial(points):
        return (1 + points[:, 0] - 2 * points[:, 1]) ** (order - 1)

    points, targets = scattered(30, seed).points, scattered(5, seed + 1).points
    origin = np.array([5e5, 5.4e6])
    surface = Spline(order, smoothing=smoothing).fit(
        Samples(origin + 10 * points, polynomial(points))
    )
    found = surface.predict(origin + 10 * targets).value
    np.testing.assert_allclose(found, polynomial(targets), atol=1e-6)


def test_blended_spline_is_exact_and_has_no_seams():
    samples, runtime = scattered(6000), Runtime()
    surface = Spline(smoothing=0).fit(samples, runtime)
    assert "blend" in runtime.notes[0].text
    some = samples.take(np.flatnonzero(samples.points.max(axis=1) < 0.3))
    np.testing.assert_allclose(surface.predict(some.points).value, some.values, atol=1e-8)
    grid = Grid.covering((0.35, 0.35, 0.65, 0.65), 0.001)
    error = surface.predict_grid(grid).value - rolling(grid.lattice().points).reshape(grid.shape)
    # The true slope reaches 5; a step or a crease would stand out in that of the error.
    assert max(np.abs(np.diff(error, axis=axis)).max() for axis in (0, 1)) / 0.001 < 0.02
