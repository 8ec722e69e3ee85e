import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from round_shapes import UTM, circle
from scipy.optimize import differential_evolution

from terrafit.engine import InputError
from terrafit.engine.round_features import Circle, fit_form
from terrafit.engine.round_features.harmonics import fit_harmonics
from terrafit.engine.round_features.references import REFERENCES, reference_circle


def rough(seed, count=14):
    random = np.random.default_rng(seed)
    return circle(
        (np.arange(count) + random.random(count)) * 2 * np.pi / count,
        random.uniform(0.9, 1.1, count),
    )


def distances(points, center):
    return np.linalg.norm(points - center, axis=1)


@pytest.mark.parametrize("count", [8, 5000])
def test_an_ellipse_has_known_references(count):
    points = circle(np.arange(count) * 2 * np.pi / count, 1) * [10.2, 10] + UTM[:2]
    fit = fit_form(Circle, points)
    for name, radius in {"minimum_zone": 10.1, "inscribed": 10, "circumscribed": 10.2}.items():
        found = reference_circle(fit, name)
        # Between few points, the inscribed circle slides to one side.
        if name != "inscribed" or count > 8:
            assert found.form.radius == pytest.approx(radius, abs=1e-5)
            assert found.form_error == pytest.approx(0.2, abs=1e-3)
        assert np.isnan(found.errors.radius)


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("count", [3, 4, 360])
def test_all_references_agree_on_a_true_circle(name, count):
    points = circle(np.arange(count) * 2 * np.pi / count, 3) + UTM[:2]
    form = reference_circle(fit_form(Circle, points), name).form
    assert [*(form.center - UTM[:2]), form.radius] == pytest.approx([0, 0, 3], abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_references_agree_with_a_global_search(seed):
    points = rough(seed, 40)
    fit = fit_form(Circle, points)
    for name, measure in {
        "minimum_zone": np.ptp,
        "inscribed": lambda d: -d.min(),
        "circumscribed": np.max,
    }.items():

        def cost(center, measure=measure):
            return measure(distances(points, center))

        peer = differential_evolution(cost, [(-0.2, 0.2)] * 2, seed=1, tol=1e-8, polish=False)
        assert cost(reference_circle(fit, name).form.center) == pytest.approx(peer.fun, abs=1e-6)


@given(st.integers(0, 10_000))
def test_no_reference_is_rounder_than_the_minimum_zone(seed):
    fit = fit_form(Circle, rough(seed))
    found = {name: reference_circle(fit, name) for name in REFERENCES}
    assert all(found["minimum_zone"].form_error <= f.form_error + 1e-9 for f in found.values())
    touching = found["inscribed"].residuals.min(), found["circumscribed"].residuals.max()
    assert touching == pytest.approx((0, 0))


def test_an_arc_has_a_minimum_zone_but_no_inscribed_circle():
    radii = np.fromiter(itertools.islice(itertools.cycle([4.99, 5.01]), 21), float)
    fit = fit_form(Circle, circle(np.linspace(0, 1, 21), radii))
    zone = reference_circle(fit, "minimum_zone")
    assert [zone.form.radius, zone.form_error] == pytest.approx([5, 0.02])
    with pytest.raises(InputError, match="METHOD"):
        reference_circle(fit, "inscribed")


def test_the_minimum_zone_does_not_run_off_to_a_strip():
    ring = circle(np.arange(60) * np.pi / 30, 1)
    assert reference_circle(
        fit_form(Circle, ring * [3, 1]), "minimum_zone"
    ).form.radius == pytest.approx(2)


def test_harmonics_of_unevenly_spaced_points():
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 200)
    radius = 50 + 0.02 * np.cos(5 * (angles - np.radians(30))) + 0.01 * np.cos(2 * (angles - 2))
    found = fit_harmonics(fit_form(Circle, circle(angles, radius)))
    expected = np.zeros(14)
    expected[[0, 3]] = 0.01, 0.02
    assert found.lobes == 5 and found.amplitude[1:] == pytest.approx(expected, abs=1e-5)
    assert found.azimuth[[1, 4]] == pytest.approx([np.degrees(2), 30], abs=0.05)


def test_nine_points_show_three_lobes():
    angles = np.arange(9) * 2 * np.pi / 9
    found = fit_harmonics(fit_form(Circle, circle(angles, 1 + 0.0005 * np.cos(3 * angles))))
    assert (found.lobes, len(found.order)) == (3, 4)
    assert found.lobe_amplitude == pytest.approx(0.0005)


def test_noise_has_no_lobes_and_an_arc_tells_none():
    angles, radius = np.arange(200) * np.pi / 100, np.random.default_rng(0).normal(5, 0.01, 200)
    found = fit_harmonics(fit_form(Circle, circle(angles, radius)))
    assert found.lobes == 0 and found.std_error == pytest.approx(0.01 * np.sqrt(2 / 200), rel=0.15)
    assert fit_harmonics(fit_form(Circle, circle(angles / 6, radius))).lobes is None
