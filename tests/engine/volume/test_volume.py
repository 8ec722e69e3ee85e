import numpy as np
import pytest
from scipy.spatial.distance import cdist

from reference import meuse, reference, sample
from terrafit.engine import InputError
from terrafit.engine.surface import Neighborhood, Samples
from terrafit.engine.volume import Kriging3D, parse_volume_variogram

GSTAT = reference("variants")
PLACES = np.column_stack([GSTAT["targets"]["x"], GSTAT["targets"]["y"], np.full(15, 8.1)])
SAMPLES = Samples(np.column_stack([meuse()[0], sample("meuse")["elev"]]), meuse()[1])


@pytest.mark.parametrize("search", [Neighborhood(), Neighborhood(radius=1e6)])
@pytest.mark.parametrize("text", GSTAT["volume"])
def test_equals_gstat(text, search):
    model = parse_volume_variogram(text)
    found = Kriging3D(model, 0, search).fit(SAMPLES).predict(PLACES, error=True)
    np.testing.assert_allclose(found.value, GSTAT["volume"][text]["prediction"], 1e-6)
    np.testing.assert_allclose(found.std_error**2, GSTAT["volume"][text]["variance"], 1e-6)
    assert str(model) == text


@pytest.mark.parametrize(
    ("text", "holes", "zrange"),
    [
        ("? Nug + ? Exp(?)", 40, 3.0),
        ("0.05 Nug + 1 Exp(300)", 60, 0.7),
        ("? Exp(?, zrange=3) + ? Nug", 30, 3.0),
    ],
)
def test_both_ranges_are_found_in_boreholes(text, holes, zrange):
    random = np.random.default_rng(holes)
    places = np.repeat(random.uniform(0, 1500, (holes, 2)), 15, axis=0)
    points = np.column_stack([places, np.tile(np.arange(15.0), holes)])
    scaled = points / [300, 300, zrange]
    factor = np.linalg.cholesky(np.exp(-cdist(scaled, scaled)) + 0.05 * np.eye(len(points)))
    samples = Samples(points, factor @ random.normal(size=len(points)))
    model = Kriging3D(parse_volume_variogram(text)).variogram_for(samples)
    ratios = model.horizontal.structures[0].range / 300, model.zranges[0] / zrange
    assert np.abs(np.log(ratios)).max() < np.log(1.6)
    assert parse_volume_variogram(str(model)) == model
    assert "zrange" not in text or model.zranges == (3,)


@pytest.mark.parametrize("text", ["1 Pow(1)", "1 Sph(9, zrange=0)", "1 Sph(9, zrange=x)"])
def test_bad_models_are_refused(text):
    with pytest.raises(InputError, match="VARIOGRAM"):
        parse_volume_variogram(text)
