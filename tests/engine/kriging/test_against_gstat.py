import numpy as np
import pytest

from reference import meuse, reference, sample
from terrafit.engine.kriging import Kriging
from terrafit.engine.surface import Neighborhood, Samples

GSTAT = reference("kriging")
TARGETS = np.column_stack([GSTAT["targets"]["x"], GSTAT["targets"]["y"]])
SPHERICAL = "0.05 Nug + 0.59 Sph(900)"
VARIANTS = {
    "simple": Kriging(SPHERICAL, mean=5.9),
    "plane": Kriging(SPHERICAL, 1),
    "square": Kriging(SPHERICAL, 2),
    "external": Kriging(SPHERICAL),
    "nearest": Kriging(SPHERICAL, neighborhood=Neighborhood(16)),
    "radius": Kriging(SPHERICAL, neighborhood=Neighborhood(radius=150)),
    "both": Kriging(SPHERICAL, neighborhood=Neighborhood(8, 300)),
    "simple_nearest": Kriging(SPHERICAL, 0, 5.9, Neighborhood(10)),
    "plane_nearest": Kriging(SPHERICAL, 1, neighborhood=Neighborhood(20)),
    "external_nearest": Kriging(SPHERICAL, neighborhood=Neighborhood(20)),
    "power_nearest": Kriging("0.004 Pow(0.7)", neighborhood=Neighborhood(12)),
}


def assert_equal(found, expected):
    prediction, variance = (np.array(expected[name], float) for name in ("prediction", "variance"))
    np.testing.assert_allclose(found.value, prediction, rtol=1e-6)
    np.testing.assert_allclose(found.std_error**2, variance, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("everything", [Neighborhood(), Neighborhood(radius=1e6)])
@pytest.mark.parametrize("text", GSTAT["models"])
def test_each_model_in_one_system_and_by_search(text, everything):
    surface = Kriging(text, neighborhood=everything).fit(Samples(*meuse()))
    assert_equal(surface.predict(TARGETS, error=True), GSTAT["models"][text])


@pytest.mark.parametrize("name", GSTAT["variants"])
def test_drifts_and_searches(name):
    external = name.startswith("external")
    samples = Samples(*meuse(), sample("meuse")["dist"] if external else None)
    covariates = np.array(GSTAT["targets"]["dist"]) if external else None
    found = VARIANTS[name].fit(samples).predict(TARGETS, covariates, error=True)
    assert_equal(found, GSTAT["variants"][name])


@pytest.mark.parametrize(("name", "count"), [("all", None), ("nearest", 16)])
def test_leave_one_out(name, count):
    surface = Kriging(SPHERICAL, neighborhood=Neighborhood(count)).fit(Samples(*meuse()))
    assert_equal(surface.leave_one_out(), GSTAT["left_out"][name])
