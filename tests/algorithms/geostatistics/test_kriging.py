import numpy as np
import pytest

from harness import point_layer, refusal, run, write_raster
from reference import meuse, reference

GSTAT = reference("kriging")
SPHERICAL = "0.05 Nug + 0.59 Sph(900)"
FORM = {"MODEL": 1, "NUGGET": 0.05, "PARTIAL_SILL": 0.59, "RANGE": 900}


def samples():
    points, values = meuse()
    return {"INPUT": point_layer(points, z=values), "FIELD": "z"}


def at_targets(name, **parameters):
    targets = point_layer(np.column_stack([GSTAT["targets"]["x"], GSTAT["targets"]["y"]]))
    return run(name, **samples(), TARGETS=targets, PREDICTIONS="memory:", **parameters)


@pytest.mark.parametrize(
    ("name", "parameters", "expected"),
    [
        ("ordinarykriging", {"VARIOGRAM": SPHERICAL}, GSTAT["models"][SPHERICAL]),
        ("ordinarykriging", {**FORM, "RATIO": 1}, GSTAT["models"][SPHERICAL]),
        (
            "ordinarykriging",
            {**FORM, "AZIMUTH": 30, "RATIO": 0.5},
            GSTAT["models"]["0.05 Nug + 0.59 Sph(900, 30, 0.5)"],
        ),
        ("ordinarykriging", {"VARIOGRAM": SPHERICAL, "RADIUS": 150}, GSTAT["variants"]["radius"]),
        ("simplekriging", {"VARIOGRAM": SPHERICAL, "MEAN": 5.9}, GSTAT["variants"]["simple"]),
        ("universalkriging", {"VARIOGRAM": SPHERICAL}, GSTAT["variants"]["plane"]),
    ],
)
def test_points_equal_gstats(name, parameters, expected):
    results = at_targets(name, **parameters)
    found = [results.column(field, "PREDICTIONS") for field in ("prediction", "std_error")]
    np.testing.assert_allclose(found[0], np.array(expected["prediction"], float), rtol=1e-6)
    variance = np.array(expected["variance"], float)
    np.testing.assert_allclose(found[1] ** 2, variance, rtol=1e-6, atol=1e-12)


def test_rasters_limits_and_the_leave_one_out_check():
    outputs = {name: f"{name}.tif" for name in ("OUTPUT", "STD_ERROR", "LOWER", "UPPER")}
    grid = {"EXTENT": "179450,180550,330450,332050", "PIXEL_SIZE": 100}
    results = run("ordinarykriging", **samples(), VARIOGRAM=SPHERICAL, **grid, **outputs)
    corners = np.array([results.raster(name).values[[-1, 0], [0, -1]] for name in outputs])
    value, error = np.array([[5.1746707, 5.0780441], [0.4107210, 0.3931339]])
    expected = [value, error, value - 1.959964 * error, value + 1.959964 * error]
    np.testing.assert_allclose(corners, expected, rtol=1e-6)
    assert (results["RMSE"], results["G2"]) == pytest.approx((0.3919771, 0.8255167))
    assert results["VARIOGRAM"] == SPHERICAL
    assert SPHERICAL in results.raster().metadata["METHOD"]


def test_covariate_rasters_are_external_drift():
    # A raster of x and one of y make the same drift as a plane.
    x, y = np.meshgrid(178_050 + 100 * np.arange(40), 333_950 - 100 * np.arange(50))
    rasters = [write_raster(f"{n}.tif", v, 178_000, 334_000, 100) for n, v in enumerate((x, y))]
    results = at_targets("universalkriging", VARIOGRAM=SPHERICAL, COVARIATES=rasters)
    expected = GSTAT["variants"]["plane"]["prediction"]
    np.testing.assert_allclose(results.column("prediction", "PREDICTIONS"), expected, rtol=1e-6)


def test_the_returned_text_repeats_the_run_and_keeps_what_was_given():
    fitted = at_targets("ordinarykriging", MODEL=2, NUGGET=0.04)
    assert fitted["VARIOGRAM"].startswith("0.04 Nug + ") and "Exp(" in fitted["VARIOGRAM"]
    again = at_targets("ordinarykriging", VARIOGRAM=fitted["VARIOGRAM"])
    for field in ("prediction", "std_error"):
        assert (fitted.column(field, "PREDICTIONS") == again.column(field, "PREDICTIONS")).all()


@pytest.mark.parametrize(
    ("name", "parameters", "named"),
    [
        ("ordinarykriging", {"VARIOGRAM": "0,5 Sph(900)"}, "VARIOGRAM"),
        ("ordinarykriging", {"VARIOGRAM": SPHERICAL, "RANGE": 5}, "RANGE"),
        ("ordinarykriging", {"MODEL": 1, "RANGE": 0}, "RANGE"),
        ("ordinarykriging", {"MODEL": 1, "KAPPA": 1}, "KAPPA"),
        ("ordinarykriging", {"RATIO": 0}, "RATIO"),
        ("simplekriging", {"VARIOGRAM": "1 Pow(1)"}, "VARIOGRAM"),
        ("universalkriging", {"VARIOGRAM": "1 Gen(5)", "DRIFT_DEGREE": 1}, "DRIFT_DEGREE"),
    ],
)
def test_bad_models_name_their_parameter(name, parameters, named):
    assert named in refusal(name, **samples(), **parameters, OUTPUT="out.tif")


def test_the_default_is_the_likelihood_and_says_what_it_compared():
    results = at_targets("ordinarykriging")
    assert "restricted maximum likelihood" in results.log
    assert "Models compared" in results.log and "anisotropy" in results.log
    assert "anisotropy" not in at_targets("ordinarykriging", RATIO=1).log
    assert run("variogram", **samples(), FIT=0)["VARIOGRAM"] == results["VARIOGRAM"]
    squares = at_targets("ordinarykriging", FIT=1)
    assert squares["VARIOGRAM"] == run("variogram", **samples())["VARIOGRAM"]
    assert "least squares" in squares.log
