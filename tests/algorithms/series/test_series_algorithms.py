from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness import layer_of, refusal, run
from reference import DATA, reference, sample

R = reference("series")
DAM = {
    "INPUT": DATA / "dam.csv",
    "TIME_FIELD": "month",
    "FIELD": "deformation",
    "OUTPUT": "memory:",
}
WELLS = {**DAM, "INPUT": DATA / "wells.csv", "TIME_FIELD": "date", "FIELD": "level"}
DRIVERS = {"PREDICTORS": ["pressure", "temperature"], "COEFFICIENTS": "memory:"}
EVEN = ("smoothseries", "correlogram", "forecast", "wavelet", "laggedregression")
EVERY = (*EVEN, "interpolatecurve", "fitcurve", "fourier")
# What an algorithm does not declare, it ignores.
QUICK = {"PREVIOUS": 1, "MAX_ORDER": 1}


def series(t, z, **columns):
    layer = layer_of([None] * len(t), "None", t=t, z=z, **columns)
    return {"INPUT": layer, "TIME_FIELD": "t", "FIELD": "z", "OUTPUT": "memory:"}


def cells(rows):
    return [
        {key: cell for key, cell in row.items() if key not in ("geometry", "well")} for row in rows
    ]


@pytest.mark.parametrize("name", EVERY)
def test_shuffled_stations_give_what_each_gives_alone(name):
    z, days = (
        sample("dam")["deformation"],
        (np.datetime64("2020-01-01") + np.arange(36)).astype(str),
    )
    alone = run(name, **series(days, z), **QUICK)
    order = np.random.default_rng(1).permutation(73)
    columns = np.tile(days, 3)[:73], np.r_[z**2, z, 1], np.repeat(["other", "own", "new"], 36)[:73]
    t, values, well = (column[order] for column in columns)
    results = run(
        name, **series(t, values, well=well), GROUP_FIELD="well", SUMMARY="memory:", **QUICK
    )
    assert cells(row for row in results.rows() if row["well"] == "own") == cells(alone.rows())
    assert (results["STATIONS"], results["FAILED"]) == (2, 1)
    assert "Left out “new”: The series is too short" in results.warnings
    statuses = {row["well"]: row["status"] for row in results.rows("SUMMARY")}
    assert "too short" in statuses.pop("new")
    assert statuses == {"other": "ok", "own": "ok"}


@pytest.mark.parametrize("name", EVERY)
def test_short_constant_and_wordy_series_get_a_plain_message(name):
    assert "too short" in refusal(name, **series([1], [2.0]), **QUICK)
    assert "holds no number" in refusal(name, **series([1, 2, 3], ["dry"] * 3), **QUICK)
    constant = {**series(range(20), [0.1] * 20), **QUICK}
    usable = name in ("smoothseries", "interpolatecurve")
    assert "constant" in (run(name, **constant).warnings if usable else refusal(name, **constant))


@pytest.mark.parametrize("name", EVEN)
def test_uneven_times_need_resampling(name):
    random = np.random.default_rng(2)
    uneven = {**series(random.uniform(0, 40, 40), random.normal(size=40)), **QUICK}
    assert "RESAMPLE" in refusal(name, **uneven)
    assert "Resampled 40 times" in run(name, **uneven, RESAMPLE=1).log


def test_likely_slips_draw_a_warning():
    table = series([1, 2, 1, 2], [1, 2, 3, 5], well=["North", "North", "north.", "north."])
    warnings = run("fitcurve", **table, GROUP_FIELD="well", PERIOD="12").warnings
    assert "“North” and “north.”" in warnings and "PERIOD has no effect" in warnings


def test_repeats_and_gaps_are_reported():
    results = run("smoothseries", **series([1, 2, 2, 3, 5, 6], [1, 2, 4, 5, 9, 8]), WINDOW_SIZE=3)
    assert_allclose(results.column("smoothed"), [np.nan, 3, 4, 7, 8.5, np.nan])
    assert (
        "Repeated times: 1" in results.warnings and "1 of 6 steps, first at 4" in results.warnings
    )


def test_an_empty_time_field_finds_the_dates_or_takes_the_rows():
    Path("dated.csv").write_text("Date,z\n2020-01-03,9\n2020-01-01,1\n2020-01-02,3\n")
    Path("bare.csv").write_text("id,z\na,9\nb,1\nc,3\n")
    for name, expected in (("dated.csv", [2, 6]), ("bare.csv", [-8, 2])):
        results = run("smoothseries", INPUT=name, FIELD="z", METHOD=3, OUTPUT="memory:")
        assert results.column("difference")[1:].tolist() == expected


def test_the_decomposition_takes_its_period_from_the_calendar():
    results = run("smoothseries", **WELLS, GROUP_FIELD="well", METHOD=1)
    for name, expected in R["decompose"].items():
        assert_allclose(results.column(name)[:96], np.array(expected, dtype=float), atol=1e-9)
    assert "PERIOD" in refusal("smoothseries", **DAM, METHOD=1)


def test_geometric_smoothing_forecasts_one_step():
    wave = series(np.arange(9) / 8, [0, 1.707, 1, -0.293, 0, 0.293, -1, -1.707, 0])
    results = run("smoothseries", **wave, METHOD=2)
    assert results["FORECAST"] == pytest.approx(-0.345709, abs=1e-6) and "1.125" in results.log


def test_the_correlogram_is_r_s():
    results = run("correlogram", **DAM)
    assert_allclose(results.column("autocovariance"), R["acf"]["covariance"])
    assert_allclose(results.column("partial_autocorrelation")[1:], R["acf"]["partial"])
    assert_allclose([results["STATISTIC"], results["P_VALUE"]], R["ljung_box"])
    tilted = series(range(40), np.arange(40) + np.tile([1, -1], 20))
    assert (
        run("correlogram", **tilted)["LAG1"]
        > 0.8
        > -0.9
        > run("correlogram", **tilted, TREND=1)["LAG1"]
    )


def test_the_forecast_of_dated_wells_is_r_s():
    orders = {"AR_ORDER": 1, "DIFFERENCES": 0, "MA_ORDER": 0, "TREND": 1, "SEASON": 12}
    results = run("forecast", **WELLS, GROUP_FIELD="well", HORIZON=15, FUTURES="memory:", **orders)
    expected, rows = R["arima"]["seasonal"], results.rows()
    error = np.array(expected["forecast_error"])
    assert_allclose(results.column("forecast")[:15], expected["forecast"], atol=0.01 * error[0])
    assert_allclose(results.column("std_error")[:15], error, rtol=1e-3)
    assert_allclose(
        (results.column("upper") - results.column("lower"))[:15], 3.92 * error, rtol=1e-3
    )
    assert [rows[0]["time"], rows[14]["time"]] == [date(2023, 1, 1), date(2024, 3, 1)]
    north, south = results.column("value", "FUTURES").reshape(2, 100, 15)
    assert north[:, 0].std() == pytest.approx(error[0], rel=0.25)
    assert abs(np.corrcoef(north[:, 0], south[:, 0])[0, 1]) < 0.3


def test_a_forgotten_season_draws_a_warning():
    results = run("forecast", **WELLS, GROUP_FIELD="well", AR_ORDER=1, MA_ORDER=0)
    assert "SEASON 12" in results.warnings


def test_a_simulated_series_gives_its_process_back():
    process = {"COUNT": 3000, "AR": "0.7", "MA": "0.3", "MEAN": 5, "SIGMA": 2}
    drawn = run(
        "simulateseries", **process, START="2020-01-01", STEP="6 hours", OUTPUT="drawn.gpkg"
    )
    assert drawn["VARIANCE"] == pytest.approx(4 * (1 + 2 * 0.21 + 0.09) / (1 - 0.49))
    assert drawn.rows()[5]["time"] == datetime(2020, 1, 2, 6)
    orders = {"AR_ORDER": 1, "MA_ORDER": 1, "COEFFICIENTS": "memory:"}
    fit = run("forecast", INPUT=drawn["OUTPUT"], FIELD="value", **orders)
    errors = fit.column("coefficient", "COEFFICIENTS") - [0.7, 0.3, 5]
    assert (np.abs(errors) < 3 * fit.column("std_error", "COEFFICIENTS")).all()
    first, again, other = (
        run("simulateseries", SEED=seed, OUTPUT="memory:").column("value") for seed in (1, 1, 2)
    )
    assert (first == again).all() and (first != other).all()
    assert "stationary" in refusal("simulateseries", AR="0.5, 0.5")


@pytest.mark.parametrize(
    "settings, first, sigma, correlation",
    [
        ({"LAGS": "0-1"}, 160.004638, 10.879, 0.707),
        ({"LAGS": "0-5"}, 106.285175, 11.560, 0.828),
        ({"LAGS": "0-1", "CONSTANT": False, "PREVIOUS": 1}, 0.251899, 12.066, 0.623),
        ({"LAGS": "1-2"}, 115.553926, 13.464, 0.498),
        ({"LAGS": "1-2; 0-1"}, 96.874, 12.237, 0.616),
    ],
)
def test_the_dam_models(settings, first, sigma, correlation):
    results = run("laggedregression", **DAM, **DRIVERS, HOLDOUT=4, **settings)
    assert results.column("coefficient", "COEFFICIENTS")[0] == pytest.approx(first, rel=5e-6)
    assert (results["SIGMA"], results["CORRELATION"]) == pytest.approx(
        (sigma, correlation), abs=5e-4
    )


def test_held_back_and_future_rows_are_predict_lm_s():
    dam, expected = sample("dam"), np.array(R["model3_ahead"])
    drivers = {name: dam[name] for name in DRIVERS["PREDICTORS"]}
    future = series(dam["month"], [*dam["deformation"][:32].tolist(), *[None] * 4], **drivers)
    for role, parameters in (("forecast", future), ("test", {**DAM, "HOLDOUT": 4})):
        results = run("laggedregression", **parameters, **DRIVERS)
        rows = [row for row in results.rows() if row["role"] == role]
        assert_allclose(
            [[row[n] for n in ("prediction", "lower", "upper")] for row in rows], expected
        )
    errors = expected[:, 0] - dam["deformation"][32:]
    assert results["TEST_RMSE"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert len(run("laggedregression", **DAM, **DRIVERS, LAGS="2-3").rows()) == 38


def test_the_dam_model_with_a_ratio():
    terms = {"PREDICTORS": "temperature", "EXPRESSIONS": "pressure / (temperature + 21)"}
    results = run("laggedregression", **DAM, **terms, COEFFICIENTS="memory:")
    expected = np.array(R["model5"]["table"])[:, 0]
    assert_allclose(results.column("coefficient", "COEFFICIENTS"), expected)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"LAGS": "2-1"}, "LAGS"),
        ({"LAGS": "0; 1; 2"}, "3 parts for 2"),
        ({"LAGS": "0-20"}, "Narrow LAGS"),
        ({"HOLDOUT": 99}, "lower HOLDOUT"),
        ({"PREDICTORS": "month"}, "linearly dependent"),
        ({"PREDICTORS": "deformation"}, "PREVIOUS"),
        ({"PREDICTORS": None}, "no predictor"),
        ({"EXPRESSIONS": "rain * 2"}, "“rain” is not in INPUT"),
    ],
)
def test_bad_dam_models(settings, words):
    assert words in refusal("laggedregression", **{**DAM, **DRIVERS, **settings})


def test_the_correlations_of_the_book():
    table = {"INPUT": DATA / "partial_correlation.csv", "OUTPUT": "memory:"}
    results = run("correlation", **table, FIELDS=["x", "y", "z"])
    assert_allclose(results.column("r"), [0.869990, -0.809561, -0.922152], atol=1e-6)
    assert (results["PARTIAL"], results["PARTIAL_T"]) == pytest.approx(
        (0.543644, 3.606370), abs=1e-6
    )
    (row,) = run("correlation", **table, FIELDS="x;y", CONTROL_FIELDS="z", RHO=0.8).rows()
    fisher = (np.arctanh(0.869990) - np.arctanh(0.8) - 0.8 / 66) * np.sqrt(31)
    assert (row["partial_r"], row["fisher_z"]) == pytest.approx((0.543644, fisher), abs=1e-4)


def test_a_constant_field_does_not_stop_the_other_pairs():
    table = series([1, 2, 3, 4, 5], [2, 4, 6, 8, None], flat=[1] * 5)
    results = run("correlation", **table, FIELDS="t;z;flat", REPORT="report.html")
    assert_allclose(results.column("r"), [1, np.nan, np.nan])
    assert results.rows()[0]["n"] == 4 and "constant" in results.warnings
