import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference import meuse, reference
from terrafit.engine import InputError
from terrafit.engine.kernels.model import KernelModel
from terrafit.engine.radial.functions import Exponential, Power
from terrafit.engine.surface import Neighborhood, Samples
from terrafit.engine.trend import Trend
from terrafit.engine.trend.tables import coefficient_table, r_squared, variance_table

MEUSE = Samples(*meuse())
TARGETS = np.array(reference("surfaces")["targets"], float)
LINE = Samples([1, 4, 7, 10], [0.1, 0.2, -0.1, -0.2])
COVARIANCE = KernelModel(Exponential(500.0), nugget=0.1)


@pytest.mark.parametrize(("case", "degree"), [("quadratic", 2), ("by_axis", (2, 1))])
def test_equals_r(case, degree):
    expected, surface = reference("surfaces")[case], Trend(degree).fit(MEUSE)
    found, table = surface.predict(TARGETS, error=True), coefficient_table(surface)
    columns = [table[name] for name in ("coefficient", "std_error", "t_value", "p_value")]
    variance = variance_table(surface)
    ours = {
        "coefficients": np.transpose(columns),
        "prediction": found.value,
        "std_error": found.std_error,
        "lower": found.quantile(0.025),
        "r_squared": r_squared(surface),
        "sigma": surface.mean_square**0.5,
        "f_value": variance["f_value"][-3],
        "last_f": variance["f_value"][-4],
        "last_p": variance["p_value"][-4],
        "left_out": MEUSE.values - surface.leave_one_out().value,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(ours[name], values, rtol=1e-8, err_msg=name)


def test_raw_coefficients_equal_r():
    table = coefficient_table(Trend().fit(MEUSE))
    found = np.column_stack([table["raw_coefficient"], table["raw_std_error"]])
    np.testing.assert_allclose(found, np.array(reference("surfaces")["plane"])[:, :2], rtol=1e-8)


@pytest.mark.parametrize(
    ("through", "coefficients", "squares"),
    [(None, [0.22, -0.04], 0.028), (Samples([4], [0.2]), [0.422222, -0.055556], 0.093333)],
)
def test_lines_of_the_textbook(through, coefficients, squares):
    surface = Trend(through=through).fit(LINE)
    assert coefficient_table(surface)["raw_coefficient"] == pytest.approx(coefficients, abs=1e-6)
    assert surface.mean_square * surface.freedom == pytest.approx(squares, abs=1e-6)


def test_a_fixed_point_is_a_regression_through_the_origin():
    surface = Trend(through=Samples([4], [0.2])).fit(LINE)
    found = surface.predict([4, 5], error=True)
    # The slope's variance is sigma² over the sum of (x - 4)², with three degrees of freedom.
    assert found.std_error == pytest.approx([0, (0.093333 / 3 / 54) ** 0.5], abs=1e-6)
    assert found.value[0] == pytest.approx(0.2)


@pytest.mark.parametrize("covariance", [None, COVARIANCE])
@pytest.mark.parametrize("through", [None, Samples(TARGETS[:2], [5, 6])])
def test_leave_one_out_equals_refitting(covariance, through):
    method, rows = Trend(2, covariance, through), np.arange(len(MEUSE))
    found = method.fit(MEUSE).leave_one_out().value
    for row in (0, 77, 154):
        refitted = method.fit(MEUSE.take(rows != row)).predict(MEUSE.points[[row]])
        assert found[row] == pytest.approx(refitted.value[0], abs=1e-9)


def test_generalized_left_out_error_is_that_of_its_weights():
    some = MEUSE.take(np.arange(0, 155, 8))
    method = Trend(1, COVARIANCE)
    misses = [
        unit - method.fit(some.with_values(unit)).leave_one_out().value
        for unit in np.eye(len(some))
    ]
    variance = np.diag(np.transpose(misses) @ COVARIANCE.matrix(some.points) @ misses)
    np.testing.assert_allclose(method.fit(some).leave_one_out().std_error ** 2, variance)


def test_local_trend_is_the_trend_of_the_neighbors():
    found = Trend(2, neighborhood=Neighborhood(30)).fit(MEUSE).predict(TARGETS).value
    for target, value in zip(TARGETS, found):
        nearest = np.argsort(np.linalg.norm(MEUSE.points - target, axis=1))[:30]
        assert value == pytest.approx(Trend(2).fit(MEUSE.take(nearest)).predict([target]).value[0])


@given(st.integers(0, 999), st.integers(0, 10))
def test_recovers_a_polynomial_on_a_small_plot_in_utm(seed, degree):
    origin = np.array([5e5, 5.4e6])
    points = origin + 10 * np.random.default_rng(seed).random((200, 2))
    values = ((points - origin) @ [0.1, -0.07] + 0.3) ** degree
    found = Trend(degree).fit(Samples(points[:190], values[:190])).predict(points[190:])
    np.testing.assert_allclose(found.value, values[190:], atol=1e-8)


def test_what_cannot_be_fitted_is_refused():
    for direction in ([0.1, 0.37], [0.1, 0.0]):
        line = Samples([5e5, 5.4e6] + np.arange(9.0)[:, None] * direction, np.arange(9))
        with pytest.raises(InputError, match="lie on a line"):
            Trend().fit(line)
    with pytest.raises(InputError, match="5 terms"):
        Trend(4).fit(LINE)
    with pytest.raises(InputError, match="FIXED_POINTS"):
        Trend(through=LINE).fit(LINE)
    with pytest.raises(InputError, match="no sill"):
        Trend(covariance=KernelModel(Power()))
