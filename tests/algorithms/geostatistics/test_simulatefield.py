import numpy as np
import pytest

from harness import layer_of, point_layer, refusal, run, write_raster

EXTENT = "1000,1300,2000,2150 [EPSG:28992]"


def test_rasters_honour_the_samples_and_summarise_the_bands():
    random = np.random.default_rng(0)
    row, column = np.divmod(random.choice(150 * 300, 30, replace=False), 300)
    points, values = np.column_stack([1000.5 + column, 2149.5 - row]), random.lognormal(size=30)
    results = run(
        "simulatefield",
        INPUT=point_layer(points, z=values),
        FIELD="z",
        TRANSFORM=3,
        VARIOGRAM="0.1 Nug + 0.9 Exp(30)",
        SIMULATIONS=35,
        EXTENT=EXTENT,
        PIXEL_SIZE=1,
        THRESHOLDS="2",
        TARGETS=point_layer([[1299.5, 2000.5]]),
        PREDICTIONS="memory:",
        **{name: f"{name}.tif" for name in ("OUTPUT", "AVERAGE", "SPREAD", "EXCEEDANCE")},
    )
    bands = results.raster().bands
    np.testing.assert_allclose(bands[:, row, column], np.tile(values, (35, 1)), 1e-6)
    assert bands.min() >= 0
    np.testing.assert_allclose(results.raster("AVERAGE").values, bands.mean(0), 1e-5)
    np.testing.assert_allclose(results.raster("SPREAD").values, bands.std(0, ddof=1), 1e-5, 1e-7)
    assert np.mean(np.abs(results.raster("EXCEEDANCE").values - (bands > 2).mean(0))) < 1e-6
    (target,) = results.rows("PREDICTIONS")
    assert [target[f"sim_{n + 1}"] for n in range(35)] == pytest.approx(bands[:, -1, -1], 1e-3)


def test_unconditional_fields_take_their_place_from_extent_template_or_mask():
    settings = {"VARIOGRAM": "4 Sph(15)", "MEAN": 7, "SIMULATIONS": 2, "OUTPUT": "z.tif"}
    whole = run("simulatefield", EXTENT=EXTENT, PIXEL_SIZE=2, REPORT="z.html", **settings).raster()
    assert whole.crs.authid() == "EPSG:28992"
    assert (whole.bands.mean(), whole.bands.var()) == pytest.approx((7, 4), 0.1)
    template = write_raster("t.tif", np.zeros((10, 20)), 1000, 2150, 2)
    found = run("simulatefield", TEMPLATE=template, **settings).raster().bands
    np.testing.assert_allclose(found, whole.bands[:, :10, :20], atol=1e-4)
    mask = layer_of(["Polygon ((1000 2150, 1040 2150, 1000 2130, 1000 2150))"], "Polygon")
    masked = run("simulatefield", MASK=mask, PIXEL_SIZE=2, **settings).raster().bands
    assert np.isnan(masked).mean() == 0.5 and np.nanmax(np.abs(masked - found)) < 1e-4


def test_a_global_field_has_its_range_in_metres():
    settings = {"EXTENT": "-180,180,-90,90 [EPSG:4326]", "PIXEL_SIZE": 3, "OUTPUT": "z.tif"}
    bands = run("simulatefield", VARIOGRAM="1 Exp(1e6)", SIMULATIONS=4, **settings).raster().bands
    assert np.mean(np.diff(bands, axis=1) ** 2) / 2 == pytest.approx(1 - np.exp(-0.333), 0.1)


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"EXTENT": EXTENT}, "VARIOGRAM"),
        ({"VARIOGRAM": "1 Exp(9)"}, "EXTENT"),
        ({"VARIOGRAM": "1 Exp(9)", "EXTENT": EXTENT, "TRANSFORM": 3}, "TRANSFORM"),
        ({"VARIOGRAM": "1 Exp(9)", "EXTENT": EXTENT, "SIMULATIONS": 10**6}, "SIMULATIONS"),
    ],
)
def test_refusals(parameters, named):
    assert named in refusal("simulatefield", OUTPUT="z.tif", **parameters)
