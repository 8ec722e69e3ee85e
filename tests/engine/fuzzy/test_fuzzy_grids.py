import itertools
import operator
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from terrafit.engine import InputError
from terrafit.engine.fuzzy import (
    Fuzzy,
    curvature,
    derivative,
    gradient_length,
    slope,
    surface_strain,
    window_mean,
)
from terrafit.engine.fuzzy.terrain import CURVATURES

SEEDS, SPACING = st.integers(0, 9999), (2.0, 3.0)
X, Y = np.meshgrid(2.0 * np.arange(-5, 6), -3.0 * np.arange(-5, 6))
SHARPEN = np.array([[0, -1, 0], [-2, 9, 1], [0, -3, 0]])
EXACT = {
    "slope": partial(slope, spacing=SPACING),
    "gradient": partial(gradient_length, spacing=SPACING),
    "laplacian": partial(curvature, spacing=SPACING),
    "third": partial(derivative, spacing=SPACING, order_x=2, order_y=1),
    "sharpen": partial(window_mean, weights=SHARPEN),
    "rows": partial(window_mean, weights=[-1, 4, 2]),
}
FILTERS = {**EXACT, **{k: partial(curvature, spacing=SPACING, kind=k) for k in CURVATURES}}


def crisp(values):
    return Fuzzy.around(values, 0)


def random_fuzzy(random, shape=(9, 9)):
    centre = random.normal(0, 3, shape)
    below, above = random.random((2, *shape)) * random.choice([0.05, 1, 10])
    return Fuzzy(centre - below, centre, centre + above)


def member(random, value):
    """Mostly on a bound, where the extremes are."""
    return value.lower + value.width * np.clip(random.uniform(-2, 3, value.shape), 0, 1)


def assert_within(values, bounds):
    assert np.isfinite(values).any() and (np.isnan(values) == np.isnan(bounds.width)).all()
    for each in (values, bounds.centre):
        assert not ((each < bounds.lower - 1e-9) | (each > bounds.upper + 1e-9)).any()


def test_arithmetic():
    a, b = Fuzzy(-1, 2, 3), Fuzzy(4, 5, 8)
    assert tuple(a + b) == (3, 7, 11) and tuple(a - b) == (-9, -3, -1)
    assert tuple(a * b) == (-8, 10, 24) and tuple(a / b) == (-0.25, 0.4, 0.75)
    assert tuple(a.square()) == (0, 4, 9) and tuple((-b).square()) == (16, 25, 64)
    assert tuple(Fuzzy(0, 4, 9).sqrt()) == (0, 2, 3)
    assert tuple(1 - a) == (-2, -1, 2) and tuple(40 / b) == (5, 8, 10)
    assert (np.array([2, -2]) * a).lower.tolist() == [-2, -6]


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: Fuzzy([1, 5], [2, 4], 6), "out of order: lower 5, centre 4, upper 6"),
        (lambda: Fuzzy(1, 3, 2), "out of order"),
        (lambda: Fuzzy.around(1, -2), "UNCERTAINTY"),
        (lambda: 1 / Fuzzy(0, 1, 2), "may be zero"),
        (lambda: Fuzzy(-1, 1, 2).sqrt(), "no square root"),
        (lambda: window_mean(crisp(X), [1, -2, 1]), "add up to 0"),
        (lambda: window_mean(crisp(X), [1, 1]), "odd"),
    ],
)
def test_what_is_undefined_is_refused(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()


@given(SEEDS, st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv]))
def test_arithmetic_encloses_every_member(seed, operation):
    random = np.random.default_rng(seed)
    a, b = random_fuzzy(random), random_fuzzy(random)
    if operation is operator.truediv:
        b = (b.square() + 0.1) * random.choice([-1, 1], b.shape)
    assert_within(operation(member(random, a), member(random, b)), operation(a, b))


@pytest.mark.parametrize("name", FILTERS)
@given(SEEDS)
def test_filters_enclose_every_member(name, seed):
    random = np.random.default_rng(seed)
    grid = random_fuzzy(random)
    bounds = FILTERS[name](grid)
    for values in (member(random, grid), member(random, grid), np.clip(0, grid.lower, grid.upper)):
        assert_within(FILTERS[name](crisp(values)).centre, bounds)


@pytest.mark.parametrize("name", EXACT)
def test_exact_bounds_are_reached(name):
    grid, function = random_fuzzy(np.random.default_rng(3), (5, 5)), EXACT[name]
    grid = grid + 30 * (X + Y)[:5, :5]

    def middle(values):
        return function(crisp(values)).centre[2, 2]

    nudges = 1e-3 * np.eye(25).reshape(25, 5, 5)
    rises = np.reshape([middle(grid.centre + n) > middle(grid.centre) for n in nudges], (5, 5))
    ends = [middle(np.where(pick, grid.upper, grid.lower)) for pick in (~rises, rises)]
    assert ends == pytest.approx([function(grid).lower[2, 2], function(grid).upper[2, 2]])


@pytest.mark.parametrize(("a", "b"), list(itertools.product(range(4), repeat=2)))
def test_derivatives_of_monomials(a, b):
    found = derivative(Fuzzy.around(X**a * Y**b, 0.5), SPACING, a, b)
    assert np.isfinite(found.centre).sum() == (11 - 2 * a) * (11 - 2 * b)
    assert found.centre[5, 5] == pytest.approx([1, 1, 2, 6][a] * [1, 1, 2, 6][b])
    assert found.width[5, 5] == pytest.approx(1 / (2**a * 3**b))


def test_window_weights_run_from_the_north_west():
    weights = np.zeros((3, 3))
    weights[0, 0] = 5
    assert window_mean(crisp(X + 10 * Y), weights).centre[5, 5] == -2 + 30


def test_curvatures_of_a_bowl_and_a_cone():
    small = 0.02, 0.03
    radius = np.hypot(X / 100 + 30, Y / 100 + 20)
    bowl, cone = crisp(-np.sqrt(50**2 - radius**2)), crisp(radius)
    expected = {"mean": 0.02, "profile": 0.02, "tangential": 0.02, "gaussian": 0.02**2}
    for kind, value in expected.items():
        assert curvature(bowl, small, kind).centre[5, 5] == pytest.approx(value, rel=1e-4)
    assert curvature(cone, small, "profile").centre[5, 5] == pytest.approx(0, abs=1e-6)
    around = 1 / (np.sqrt(2) * radius[5, 5])
    assert curvature(cone, small, "tangential").centre[5, 5] == pytest.approx(around, rel=1e-4)


@given(st.lists(st.floats(-3, 3), min_size=4, max_size=4))
def test_strain_is_from_the_eigenvalues(gradients):
    before, after = np.reshape(gradients, (2, 2))
    a, c = (np.eye(2) + np.outer(g, g) for g in (before, after))
    strains = np.linalg.eigvals((c - a) / 2 @ np.linalg.inv(a)).real
    planes = (crisp(p * X + q * Y) for p, q in (before, after))
    found = [each.centre[5, 5] for each in surface_strain(*planes, SPACING)]
    assert found == pytest.approx([strains.sum(), np.ptp(strains)], abs=1e-9)


@given(SEEDS)
def test_strain_encloses_every_member(seed):
    random = np.random.default_rng(seed)
    epochs = random_fuzzy(random), random_fuzzy(random)
    members = surface_strain(*(crisp(member(random, epoch)) for epoch in epochs), SPACING)
    for found, bounds in zip(members, surface_strain(*epochs, SPACING)):
        assert_within(found.centre, bounds)
