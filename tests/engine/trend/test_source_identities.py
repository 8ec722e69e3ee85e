"""What the sources prove about kriging, splines and generalised least squares."""

import numpy as np
import pytest

from reference import meuse, reference
from terrafit.engine.kriging import Kriging
from terrafit.engine.radial import RadialBasis, Spline
from terrafit.engine.surface import Samples
from terrafit.engine.trend import Trend
from terrafit.engine.variogram import parse_variogram
from terrafit.engine.variogram.covariance import kernel_model

MEUSE = Samples(*meuse())
TARGETS = np.array(reference("surfaces")["targets"], float)
MODEL = "0.05 Nug + 0.59 Sph(900)"


@pytest.mark.parametrize(
    ("spline", "kriging"),
    [
        (Spline(smoothing=0), Kriging("1 Gen(2)", 1)),
        (Spline(smoothing=2e4), Kriging("0.02 Err + 1e-6 Gen(2)", 1)),
        (Spline(3, smoothing=1e9), Kriging("1e9 Err + 1 Gen(4)", 2)),
        (RadialBasis("cubic", smoothing=0), Kriging("1 Gen(3)", 1)),
    ],
)
def test_a_spline_is_kriging_with_a_generalised_covariance(spline, kriging):
    found, expected = (method.fit(MEUSE).predict(TARGETS).value for method in (spline, kriging))
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("degree", [1, 2])
def test_universal_kriging_is_the_trend_plus_simple_kriging_of_its_residuals(degree):
    trend = Trend(degree, kernel_model(parse_variogram(MODEL))).fit(MEUSE)
    residuals = MEUSE.with_values(MEUSE.values - trend.predict(MEUSE.points).value)
    kriged = Kriging(MODEL, mean=0.0).fit(residuals).predict(TARGETS).value
    universal = Kriging(MODEL, degree).fit(MEUSE).predict(TARGETS).value
    np.testing.assert_allclose(trend.predict(TARGETS).value + kriged, universal, atol=1e-9)
