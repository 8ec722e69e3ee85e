"""The default models on withheld points, beside gstat's automatic fit.

The data sets, with their credits, and the peer's settings are in accuracy.R.
"""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

from measure import ORIGIN, Row, Run, ours, r, scattered, write_csv, write_points

ALGORITHMS = ("ordinarykriging", "autointerpolate")
#: The most that the RMSE may be of gstat's: on any set, and in the geometric mean of all.
WORST, MEAN = 1.02, 0.9
COVERAGE = (0.90, 0.99)
PEER = "gstat, automatic fit"

_SOURCE = f'source("{Path(__file__).with_suffix(".R")}"); set.seed(1)'


@dataclass
class Trial:
    """Rows of x, y and z to fit and to predict, and gstat's predictions."""

    fit: np.ndarray
    withheld: np.ndarray
    gstat: np.ndarray


def _compare(folder: Path, algorithm: str, name: str, trials: list[Trial]) -> tuple[Row, float]:
    """The row of one set, and the ratio of the RMSE to gstat's."""
    folder = folder / f"{algorithm} {name}"
    folder.mkdir()
    series = [
        {
            "INPUT": write_points(folder / f"fit{n}.gpkg", trial.fit[:, :2], z=trial.fit[:, 2]),
            "TARGETS": write_points(folder / f"withheld{n}.gpkg", trial.withheld[:, :2]),
            "PREDICTIONS": folder / f"predicted{n}.csv",
        }
        for n, trial in enumerate(trials)
    ]
    run = ours(algorithm, repeats=1, series=series, FIELD="z")
    value, error = np.array(
        [
            (float(row["prediction"]), float(row["std_error"]))
            for parameters in series
            for row in csv.DictReader(parameters["PREDICTIONS"].read_text("utf-8").splitlines())
        ]
    ).T
    truth = np.concatenate([trial.withheld[:, 2] for trial in trials])
    peer = np.concatenate([trial.gstat for trial in trials])
    # Places that gstat leaves without a prediction do not count against it.
    ratio = float(np.sqrt(np.mean((value - truth) ** 2) / np.nanmean((peer - truth) ** 2)))
    # A withheld point on a sample has an error of 0, and its value has gone through text.
    coverage = np.mean(np.abs(value - truth) <= 1.959964 * error + 1e-9 * np.ptp(truth))
    figures = f"RMSE {ratio:.3f} of the peer's, coverage {coverage:.1%}"
    checks = {"RMSE": ratio <= WORST, "coverage": COVERAGE[0] <= coverage <= COVERAGE[1]}
    row = Row(f"{algorithm}: {name}", run, PEER, megabytes=2000, figures=figures, checks=checks)
    return row, ratio


def withheld_points(folder: Path) -> Iterator[Row]:
    found = r(f"{_SOURCE}\nresult <- with_gstat(c(public_sets(), simulated_sets()))")
    sets = {
        name: [Trial(**{key: np.array(x, float) for key, x in trial.items()}) for trial in trials]
        for name, trials in found.items()
    }
    for algorithm in ALGORITHMS:
        runs, ratios = [], []
        for name, trials in sets.items():
            row, ratio = _compare(folder, algorithm, name, trials)
            runs.append(row.ours)
            ratios.append(ratio)
            yield row
        mean = float(np.exp(np.mean(np.log(ratios))))
        total = Run(sum(run.seconds for run in runs), max(run.megabytes for run in runs))
        case = f"{algorithm}: geometric mean of {len(sets)} sets"
        figures = f"RMSE {mean:.3f} of the peer's"
        yield Row(case, total, PEER, figures=figures, checks={"RMSE": mean <= MEAN})


def _field(generator: np.random.Generator, reach: float, kappa: float) -> np.ndarray:
    """A Matérn field of variance 1 on 500 x 300 cells, cut from a periodic one."""
    x, y = np.meshgrid(*(np.fft.fftfreq(size, 1 / size) for size in (1024, 768)), indexing="ij")
    radius = np.hypot(x, y) / reach + 1e-9
    covariance = 2 ** (1 - kappa) / special.gamma(kappa) * radius**kappa * special.kv(kappa, radius)
    amplitude = np.sqrt(np.maximum(np.fft.fft2(covariance).real, 0))
    return np.fft.ifft2(amplitude * np.fft.fft2(generator.normal(size=x.shape))).real[:500, :300]


def _cloudy_image() -> tuple[np.ndarray, np.ndarray]:
    """Rows of x, y and z in the clear and under cloud: three scales, a trend and some noise."""
    generator = np.random.default_rng(1)
    x, y = np.indices((500, 300))
    z = 1.4 * _field(generator, 2, 1.2) + _field(generator, 15, 0.5) + _field(generator, 40, 1.5)
    z += 45 - 0.02 * x + 0.012 * y + generator.normal(0, 0.1, z.shape)
    cloud = _field(generator, 25, 1.2) + 0.4 * _field(generator, 3, 0.5) + y / 200
    hidden = (cloud > np.quantile(cloud, 0.7)).ravel()
    rows = np.column_stack([ORIGIN[0] + 100 * x.ravel(), ORIGIN[1] + 100 * y.ravel(), z.ravel()])
    return rows[~hidden], rows[hidden]


def image_with_gaps(folder: Path) -> Iterator[Row]:
    fit, withheld = _cloudy_image()
    tables = [
        write_csv(folder / f"{name}.csv", **dict(zip("xyz", rows.T)))
        for name, rows in (("clear", fit), ("hidden", withheld))
    ]
    peer = r(f"""{_SOURCE}
        result <- list(z = gstat_predictions(read.csv("{tables[0]}"), read.csv("{tables[1]}"),
            nmax = 64))
    """)["z"]
    name = f"simulated image, {len(fit):,} clear cells -> {len(withheld):,} under cloud"
    for algorithm in ALGORITHMS:
        yield _compare(folder, algorithm, name, [Trial(fit, withheld, np.array(peer, float))])[0]


def all_defaults(folder: Path) -> Iterator[Row]:
    points, values = scattered(100_000)
    clear = _cloudy_image()[0]
    layers = {
        "100,000 scattered samples": write_points(folder / "scattered.gpkg", points, z=values),
        f"{len(clear):,} cells with gaps": write_points(
            folder / "image.gpkg", clear[:, :2], z=clear[:, 2]
        ),
    }
    outputs = {name: folder / f"{name}.tif" for name in ("OUTPUT", "STD_ERROR")}
    for name, layer in layers.items():
        settings = {"INPUT": layer, "FIELD": "z", "REPORT": folder / "report.html", **outputs}
        run = ours("ordinarykriging", repeats=1, threads=2, **settings)
        yield Row(f"Fit, krige and report, {name}", run, limit=60, megabytes=2000)


CASES = (withheld_points, image_with_gaps, all_defaults)
