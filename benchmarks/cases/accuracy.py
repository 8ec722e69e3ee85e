"""The default models on withheld points, beside gstat's automatic fit.

The data sets, with their credits, and the peer's settings are in accuracy.R. To add your own, set
ACCURACY_SETS to a folder of CSV files with the columns x, y (planar), z and fold.
"""

from __future__ import annotations

import csv
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

from measure import ORIGIN, Row, Run, ours, r, scattered, write_csv, write_points

ALGORITHMS = ("ordinarykriging", "autointerpolate")
MEASURES = ("RMSE", "MAE", "CRPS")
#: The most that a measure may be of gstat's, in the geometric mean of a group of sets.
#: On the tuning sets that is within 1% of ordinary kriging in version 0.1, or better.
TUNING_GOALS = {"ordinarykriging": (0.909, 0.924, 0.913), "autointerpolate": (0.909, 0.924, 0.855)}
#: The untuned sets only measure: a goal for each would invite tuning to them.
UNTUNED_GOALS = dict.fromkeys(ALGORITHMS, (1.0, 1.0, 1.0))
OTHER_GOALS = {"ordinarykriging": (1.0, 1.0, 1.0), "autointerpolate": (0.955, 0.91, 0.79)}
#: The most that the RMSE may be of gstat's on any set.
WORST = 1.03
#: Below this ratio gstat's system was singular, and one such set would decide a mean.
FAILED = 0.1
#: Here it is so nearly singular that rounding decides whether it fails.
SINGULAR = "Maunga Whau heights"
#: The 95% limits of the automatic map hold this share of each third of the predictions.
COVERAGE = (0.92, 0.98)
#: The CRPS is twice the mean pinball loss at these. The outer two are the 95% limits.
PROBABILITIES = (np.arange(20) + 0.5) / 20
PEER = "gstat, automatic fit"

_SOURCE = f'source("{Path(__file__).with_suffix(".R")}"); set.seed(1)'


@dataclass
class Trial:
    """Rows of x, y and z to fit and to predict, and of gstat's predictions and errors."""

    fit: np.ndarray
    withheld: np.ndarray
    gstat: np.ndarray


@dataclass
class Scores:
    """The ``ratios`` of the ``MEASURES`` to gstat's, and the coverage in the ``thirds``."""

    run: Run
    ratios: np.ndarray
    thirds: np.ndarray

    def row(self, case: str, checks: dict[str, bool]) -> Row:
        ratios = ", ".join(f"{name} {x:.3f}" for name, x in zip(MEASURES, self.ratios))
        thirds = ", ".join(f"{share:.1%}" for share in self.thirds)
        figures = f"{ratios} of the peer's; coverage of the low, middle and high third {thirds}"
        return Row(case, self.run, PEER, megabytes=2000, figures=figures, checks=checks)


def _measures(truth: np.ndarray, value: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    misses, above = value - truth, truth[:, None] - quantiles
    pinball = np.maximum(PROBABILITIES * above, (PROBABILITIES - 1) * above)
    # Places that gstat leaves without a prediction do not count against it.
    return np.array(
        [np.sqrt(np.nanmean(misses**2)), np.nanmean(np.abs(misses)), 2 * np.nanmean(pinball)]
    )


def _compare(folder: Path, algorithm: str, name: str, trials: list[Trial]) -> Scores:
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
    listed = ", ".join(map(str, PROBABILITIES))
    run = ours(algorithm, repeats=1, series=series, FIELD="z", PROBABILITIES=listed)
    found = np.array(
        [
            [row["prediction"], *(cell for field, cell in row.items() if field.startswith("q"))]
            for parameters in series
            for row in csv.DictReader(parameters["PREDICTIONS"].read_text("utf-8").splitlines())
        ],
        float,
    )
    truth = np.concatenate([trial.withheld[:, 2] for trial in trials])
    value, error = np.vstack([trial.gstat for trial in trials]).T
    peer = _measures(truth, value, value[:, None] + np.outer(error, special.ndtri(PROBABILITIES)))
    # A withheld point on a sample has an error of 0, and its value has gone through text.
    slack = 1e-9 * np.ptp(truth)
    inside = (found[:, 1] - slack <= truth) & (truth <= found[:, -1] + slack)
    thirds = np.array_split(inside[np.argsort(found[:, 0], kind="stable")], 3)
    ratios = _measures(truth, found[:, 0], found[:, 1:]) / peer
    return Scores(run, ratios, np.array([third.mean() for third in thirds]))


def _group(
    folder: Path, title: str, code: str, goals: dict[str, tuple[float, float, float]]
) -> Iterator[Row]:
    """A row for each set that some R ``code`` gives, and one for them all."""
    sets = {
        name: [Trial(**{key: np.array(x, float) for key, x in trial.items()}) for trial in trials]
        for name, trials in r(f"{_SOURCE}\nresult <- with_gstat({code})").items()
    }
    for algorithm in ALGORITHMS:
        is_automatic, scores = algorithm == "autointerpolate", []
        for name, trials in sets.items():
            own = _compare(folder, algorithm, name, trials)
            if own.ratios[0] < FAILED or name == SINGULAR:
                yield own.row(f"{algorithm}: {name}, where the peer fails; not in the mean", {})
                continue
            scores.append(own)
            judged = goals is TUNING_GOALS or (is_automatic and goals is OTHER_GOALS)
            yield own.row(
                f"{algorithm}: {name}", {"RMSE": own.ratios[0] <= WORST} if judged else {}
            )
        runs = [own.run for own in scores]
        total = Scores(
            Run(sum(run.seconds for run in runs), max(run.megabytes for run in runs)),
            np.exp(np.mean([np.log(own.ratios) for own in scores], axis=0)),
            np.mean([own.thirds for own in scores], axis=0),
        )
        checks = dict(zip(MEASURES, total.ratios <= goals[algorithm]))
        # Errors that are the same for high and low values can hold only on the whole.
        shares = total.thirds if is_automatic else [total.thirds.mean()]
        checks["coverage"] = COVERAGE[0] <= min(shares) and max(shares) <= COVERAGE[1]
        yield total.row(f"{algorithm}: mean of {len(scores)} {title}", checks)


def withheld_points(folder: Path) -> Iterator[Row]:
    code = "c(public_sets(), simulated_sets())"
    yield from _group(folder, "sets used in tuning", code, TUNING_GOALS)


def untuned_sets(folder: Path) -> Iterator[Row]:
    yield from _group(folder, "sets not used in tuning", "untuned_sets()", UNTUNED_GOALS)


def own_sets(folder: Path) -> Iterator[Row]:
    source = os.environ.get("ACCURACY_SETS")
    if source and any(Path(source).glob("*.csv")):
        code = f"sets_in({json.dumps(source)})"
        yield from _group(folder, "sets in ACCURACY_SETS", code, OTHER_GOALS)
    else:
        print("ACCURACY_SETS names no folder of CSV files, so no further sets are tested.")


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
        own = _compare(folder, algorithm, name, [Trial(fit, withheld, np.array(peer, float))])
        checks = {"RMSE": own.ratios[0] <= WORST, "coverage": 0.9 <= own.thirds.mean() <= 0.99}
        yield own.row(f"{algorithm}: {name}", checks)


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


CASES = (withheld_points, untuned_sets, own_sets, image_with_gaps, all_defaults)
