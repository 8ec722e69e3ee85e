"""A small made-up survey, and what inverse distance weighting must make of it."""

import os
from pathlib import Path

import numpy as np

from harness import point_layer, run

_random = np.random.default_rng(3)
LEFT, BOTTOM, SIDE = 155_000, 463_000, 1000
CORNER = np.array([LEFT, BOTTOM])
#: Places in EPSG:28992, and values with two decimals.
XY = np.round(_random.uniform(0, SIDE, (30, 2)) + CORNER, 2)
VALUES = np.round(20 + 9 * np.sin((XY - XY.mean(0)) / 300).sum(1) + _random.normal(0, 0.4, 30), 2)
ROWS = [
    [f"{x:.2f}", f"{y:.2f}", f"{value:.2f}"] for (x, y), value in zip(XY.tolist(), VALUES.tolist())
]
GRID = {"EXTENT": f"{LEFT},{LEFT + SIDE},{BOTTOM},{BOTTOM + SIDE}", "PIXEL_SIZE": 100}


def survey_layer(crs="EPSG:28992"):
    return point_layer(XY, crs, value=VALUES)


def text_of(rows=ROWS, header=("x", "y", "value"), separator=",", newline="\n"):
    return "".join(separator.join(row) + newline for row in [header, *rows] if row is not None)


def write(name, content, encoding="utf-8"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return os.path.abspath(name)


def on_grid(source, **more):
    """The parameters for a small raster of the field "value"."""
    output = os.path.abspath("out.tif")
    return {"INPUT": source, "FIELD": "value", **GRID, "FLOAT64": True, "OUTPUT": output, **more}


def weighted(distances, values):
    """Shepard's formula with power 2, from (..., samples) distances."""
    return (values / distances**2).sum(-1) / (1 / distances**2).sum(-1)


def shepard(x, y, xy=XY, values=VALUES):
    return weighted(np.hypot(x[..., None] - xy[:, 0], y[..., None] - xy[:, 1]), values)


def assert_reads(source, xy=XY, values=VALUES, **more):
    """Runs ``idw``, and checks that it took exactly these samples from the source."""
    results = run("idw", **on_grid(source, **more))
    raster = results.raster()
    assert results["SAMPLES"] == len(values)
    expected = shepard(raster.x, raster.y, np.asarray(xy), np.asarray(values))
    np.testing.assert_allclose(raster.values, expected, atol=2e-6 * np.ptp(values), rtol=1e-9)
    return results


def predictions(name, source, targets, **more):
    """An algorithm's results and its predictions of "value" at a layer of points."""
    parameters = {"INPUT": source, "FIELD": "value", "TARGETS": targets, **more}
    results = run(name, PREDICTIONS="TEMPORARY_OUTPUT", **parameters)
    return results, results.column("prediction", "PREDICTIONS")
