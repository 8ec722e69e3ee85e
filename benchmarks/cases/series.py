"""Long series: how the time grows with the rows, and an ARMA fit beside R's."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from measure import Row, ours, r, write_csv

FIELDS = {"TIME_FIELD": "time", "FIELD": "value"}


def _arma(count: int) -> np.ndarray:
    return 10 + lfilter([1, 0.4], [1, -0.6, 0.3], np.random.default_rng(1).standard_normal(count))


def _logger(path: Path, count: int) -> Path:
    """A reading every ten minutes, the rows shuffled."""
    order = np.random.default_rng(2).permutation(count)
    times = (np.datetime64("2000-01-01T00:00") + 10 * order).astype(str)
    rows = (f"{time},{value:.5f}\n" for time, value in zip(times, _arma(count)[order]))
    path.write_text("time,value\n" + "".join(rows))
    return path


def growth(folder: Path) -> Iterator[Row]:
    """The peer is ten runs on a tenth of the rows, so a ratio of 1 is linear growth."""
    small, large = (_logger(folder / f"{count}.csv", count) for count in (100_000, 1_000_000))
    for case, algorithm, settings in (
        ("Moving average", "smoothseries", {"WINDOW_SIZE": 1009}),
        ("Decomposition", "smoothseries", {"METHOD": 1}),
        ("Cubic spline", "interpolatecurve", {"METHOD": 3, "STEP": "10 minutes"}),
        ("Correlogram", "correlogram", {"LAGS": 1000}),
    ):
        settings = {**settings, **FIELDS, "OUTPUT": folder / "result.gpkg"}
        tenth = ours(algorithm, repeats=2, INPUT=small, **settings)
        whole = ours(algorithm, repeats=1, INPUT=large, **settings)
        title = f"{case}, 1,000,000 dated rows"
        yield Row(title, whole, "10 x 100,000 rows", 10 * tenth.seconds, goal=0.6)


def arma_fit(folder: Path) -> Iterator[Row]:
    """Ours reads and writes files; R only fits. The difference is in standard errors."""
    table = write_csv(folder / "arma.csv", time=np.arange(10_000), value=_arma(10_000))
    peer = r(
        f'z <- read.csv("{table}")$value\n'
        "times <- replicate(5, seconds(arima(z, c(2, 0, 1))))\n"
        "result <- c(seconds = min(times), lapply(predict(arima(z, c(2, 0, 1)), 12), c))"
    )
    orders, output = {"AR_ORDER": 2, "DIFFERENCES": 0, "MA_ORDER": 1}, folder / "forecast.csv"
    run = ours("forecast", repeats=5, INPUT=table, OUTPUT=output, **FIELDS, **orders)
    found = np.genfromtxt(output, delimiter=",", names=True)["forecast"]
    miss = float(np.abs((found - peer["pred"]) / peer["se"]).max())
    case = "ARMA(2,1), 10,000 values"
    yield Row(case, run, "R arima", peer["seconds"], goal=1 / 3, difference=miss, tolerance=0.01)


CASES = (growth, arma_fit)
