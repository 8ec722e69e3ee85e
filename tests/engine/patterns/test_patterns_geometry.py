import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from plots_of_trees import SHAPES, XY
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist
from shapely.affinity import rotate, translate
from shapely.geometry import LineString, Point, Polygon, box

from terrafit.engine import InputError, Runtime
from terrafit.engine.patterns import MonteCarlo, Pattern, Window, l_test, quadrat_test
from terrafit.engine.patterns.circles import Circles
from terrafit.engine.patterns.overlap import ExactWeights, TabulatedWeights
from terrafit.engine.patterns.pairs import close_pairs, plan_pairs
from terrafit.engine.patterns.processes import Uniform

seeds = st.integers(0, 10**6)
NO_TEST = MonteCarlo(0)
L_SHAPE = box(0, 0, 10, 10).difference(box(4, 4, 10, 10))


def star(random):
    """Concave, with a hole."""
    angles = (np.arange(12) + random.random(12)) * np.pi / 6
    corners = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(4, 10, (12, 1))
    return Polygon(corners).difference(box(-1, -1, 1.5, 1))


@given(seeds, st.integers(2, 1500), st.floats(0.001, 1.5), st.sampled_from([1, 0.01, 100]))
def test_every_close_pair_is_found_once(seed, count, reach, stretch):
    points = np.round(np.random.default_rng(seed).random((count, 2)) ** 3 * [stretch, 1], 3)
    blocks = list(close_pairs(points, reach, Runtime()))
    distances = pdist(points)
    found = np.sort(np.concatenate([[], *(block.distance for block in blocks)]))
    assert_allclose(found, np.sort(distances[distances <= reach * (1 + 1e-9)]), atol=1e-12)
    for block in blocks:
        first, second = block.ends()
        assert (points[second] - points[first] == np.column_stack([block.dx, block.dy])).all()


@pytest.mark.parametrize("clump", [0, 4000])
def test_few_close_pairs_among_many_points_are_those_of_scipy(clump):
    points = np.round(np.random.default_rng(1).random((20_000, 2)) * 1000) + 5e6
    points[:clump, 0] = 5e6 + 500
    ends = np.hstack([block.ends() for block in close_pairs(points, 5, Runtime())])
    found = np.sort(ends, axis=0).T.tolist()
    assert sorted(map(tuple, found)) == sorted(cKDTree(points).query_pairs(5))


@given(seeds)
def test_inside_and_boundary_distance_agree_with_shapely(seed):
    random = np.random.default_rng(seed)
    shape, points = star(random), random.uniform(-11, 11, (300, 2))
    window, marks = Window(shape), list(map(Point, points))
    assert window.contains(points).tolist() == list(map(shape.contains, marks))
    gaps = list(map(shape.boundary.distance, marks))
    assert_allclose(window.boundary_distance(points, Runtime()), gaps, atol=1e-12)


@given(seeds, st.sampled_from(["star", "rectangle", "l"]))
def test_circle_shares_agree_with_shapely_also_on_the_boundary(seed, kind):
    random = np.random.default_rng(seed)
    shape = {"star": star(random), "rectangle": box(0, 0, 9, 5), "l": L_SHAPE}[kind]
    window = Window(shape)
    on_edges = (window.starts[:3] + window.ends[:3]) / 2
    centres = np.vstack([Uniform(window).place(4, random), window.starts[:3], on_edges])
    rows, radii = random.integers(0, 10, 20), random.uniform(0.1, 12, 20)
    turn = np.linspace(0, 2 * np.pi, 1441)
    unit = np.column_stack([np.cos(turn), np.sin(turn)])
    rings = [LineString(centres[row] + radius * unit) for row, radius in zip(rows, radii)]
    expected = [ring.intersection(shape).length / ring.length for ring in rings]
    assert_allclose(
        Circles(window, centres, 12, Runtime()).shares(rows, radii), expected, atol=3e-4
    )


@pytest.mark.parametrize("shape", [SHAPES["polygon"], L_SHAPE, star(np.random.default_rng(1))])
@pytest.mark.parametrize("share", [0.25, 1e-4])
def test_translation_weights_agree_with_shapely(shape, share):
    window = Window(shape)
    reach = window.breadth * share
    dx, dy = np.random.default_rng(2).uniform(-reach, reach, (2, 100))
    dx[:3], dy[2:5] = 0, 0
    expected = [shape.area / shape.intersection(translate(shape, *s)).area for s in zip(dx, dy)]
    assert_allclose(ExactWeights(window)(dx, dy), expected, rtol=1e-10)
    assert_allclose(TabulatedWeights(window, reach, Runtime())(dx, dy), expected, rtol=4e-3 * share)


@pytest.mark.parametrize("correction", ["isotropic", "translation", "border", "none"])
def test_k_is_the_same_turned_shuffled_and_in_the_millions(correction):
    def k(points, shape):
        pattern = Pattern.of(points, Window(shape))
        return l_test(pattern, max_distance=12.0137, correction=correction, monte_carlo=NO_TEST).k

    angle, shift = 0.4, np.array([6e5, 5.4e6])
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    shape = translate(rotate(SHAPES["rectangle"], angle, (0, 0), use_radians=True), *shift)
    assert_allclose(k(XY[::-1] @ turn + shift, shape), k(XY, SHAPES["rectangle"]), 1e-8, 1e-9)


def test_a_pair_counts_from_exactly_its_distance():
    pattern = Pattern.of([[0.4, 0.5], [0.7, 0.5]], Window.rectangle(0, 0, 1, 1))
    k = l_test(pattern, max_distance=0.4, steps=4, correction="none", monte_carlo=NO_TEST).k
    assert k.tolist() == [0, 0, 0, 1, 1]


def test_outside_points_go_and_boundary_and_coincident_points_stay():
    runtime = Runtime()
    points = [[1, 1], [1, 1], [4, 7], [10, 4], [0, 0], [7, 7], [-1, 3], [np.nan, 1]]
    pattern = Pattern.of(points, Window(L_SHAPE), runtime)
    assert sorted(pattern.rows) == [0, 1, 2, 3, 4]
    outside, coincident = (note.text for note in runtime.notes)
    assert outside.startswith("3 of 8") and coincident.startswith("1 of 5")
    assert l_test(pattern, monte_carlo=NO_TEST).k[0] == pytest.approx(2 * 64 / 20)
    test = quadrat_test(pattern, 5, 5, monte_carlo=NO_TEST)
    assert test.quadrats.counts[test.quadrats.areas > 0].sum() == 5
    assert test.degrees_of_freedom == 15


def test_two_equal_counts_are_no_sign_of_regularity():
    pattern = Pattern.of(Window.rectangle(0, 0, 2, 1).lattice(32), Window.rectangle(0, 0, 2, 1))
    test = quadrat_test(pattern, 2, 1)
    assert test.statistic == 0 and test.is_sparse and test.simulated_p_value > 0.1


def test_overlapping_polygons_count_once():
    window = Window(box(0, 0, 2, 1), box(1, 0, 3, 1))
    assert window.area == 3 and window.is_rectangle


@pytest.mark.parametrize(
    ("points", "shape", "words"),
    [
        ([[1, 1]], L_SHAPE, "at least two"),
        ([[1, 1], [20, 20]], L_SHAPE, "1 of the 2"),
        ([[1, 1], [2, 1], [3, 1]], None, "no window with an area"),
        ([[1, 1], [1, 1]], None, "no window with an area"),
        ([[1, 1], [2, 2]], LineString([(0, 0), (3, 3)]), "no area"),
    ],
)
def test_refusals(points, shape, words):
    with pytest.raises(InputError, match=words):
        Pattern.of(points, shape and Window(shape))


def test_too_many_pairs_are_refused_with_a_distance_that_works():
    points = np.random.default_rng(1).random((200_000, 2))
    with pytest.raises(InputError, match="SIMULATIONS") as refusal:
        plan_pairs(points, 0.25, 199)
    workable = float(str(refusal.value).partition("MAX_DISTANCE to ")[2].split()[0])
    assert plan_pairs(points, workable, 199) == pytest.approx(2e10 * np.pi * workable**2, rel=0.1)
