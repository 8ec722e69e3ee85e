import numpy as np
import pytest

from reference import meuse, reference
from terrafit.engine import InputError, Runtime
from terrafit.engine.surface import Samples
from terrafit.engine.variogram import LeastSquares, empirical_variogram, parse_variogram
from terrafit.engine.variogram.empirical import EmpiricalVariogram

FITS = reference("kriging")["fits"]


@pytest.mark.parametrize("text", FITS)
def test_fits_are_gstats_or_closer(text):
    classes = empirical_variogram(Samples(*meuse()))
    model = LeastSquares(parse_variogram(text)).fit(classes)
    (term,), expected = model.structures, FITS[text]
    assert [model.nugget, term.sill] == pytest.approx(expected["sill"], abs=1e-3)
    assert term.range == pytest.approx(expected["range"][1], rel=2e-3)
    gaps = (model.semivariance(classes.distance) - classes.semivariance) / classes.distance
    assert classes.pairs @ gaps**2 <= expected["misfit"][0] * (1 + 1e-6)


def test_the_family_is_chosen():
    model = LeastSquares().estimate(Samples(*meuse()))
    assert model.structures[0].family == "Sph"
    assert model.nugget == pytest.approx(0.050662, abs=1e-5)


@pytest.mark.parametrize(
    ("truth", "template"),
    [
        ("0.2 Nug + 3 Mat(8, kappa=1.7)", "? Nug + ? Mat(?, kappa=?)"),
        ("0.2 Err + 3 Exc(25, kappa=1.3)", "? Err + ? Exc(?, kappa=?)"),
        ("1 Nug + 0.3 Pow(1.4)", "? Nug + ? Pow(?)"),
        ("1 Nug + 0.3 Lin(0)", "? Nug + ? Lin"),
        ("1 Nug + 2 Hol(6)", "? Nug + ? Hol(?)"),
        ("2 Cub(60, 170, 0.4)", "? Cub(?, ?, ?)"),
        ("1 Sph(20) + 2 Gau(50)", "? Sph(?) + ? Gau(?)"),
    ],
)
def test_a_known_model_is_recovered(truth, template):
    distance, azimuth = (a.ravel() for a in np.meshgrid(np.arange(3.0, 100, 3), [0, 45, 90, 135]))
    exact = parse_variogram(truth).semivariance(distance, azimuth)
    classes = EmpiricalVariogram(distance, exact, np.full(len(exact), 50), azimuth, 100)
    assert str(LeastSquares(parse_variogram(template)).fit(classes)) == truth


@pytest.mark.parametrize(("power", "words"), [(0, "only nugget"), (1, "search limit")])
def test_doubtful_fits_draw_a_warning(power, words):
    distance, runtime = np.arange(1.0, 16), Runtime()
    classes = EmpiricalVariogram(distance, distance**power, np.full(15, 50), None, 15)
    LeastSquares(parse_variogram("? Nug + ? Exp(?)")).fit(classes, runtime)
    assert any(note.is_warning and words in note.text for note in runtime.notes)


def test_too_few_classes_are_refused():
    with pytest.raises(InputError, match="Add samples"):
        LeastSquares().estimate(Samples([[0, 0], [1, 0], [9, 9]], [1, 2, 4]))
