"""How far the machine's limits are, and how much of a run more cores cannot shorten."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from measure import Row, scattered, timed, to_square, write_points

MODEL = {"VARIOGRAM": "0.01 Nug + 0.4 Sph(2500)"}
RATE = 400
#: Frames under which, given more threads, work runs on those: tasks, the verdict and compression.
PARALLEL = re.compile(r".*<genexpr> \(.*runtime\.py|examine \(|Dataset\.FlushCache \(")


def _layer(folder: Path, count: int) -> Path:
    points, values = scattered(count)
    return write_points(folder / f"{count}.gpkg", points, z=values)


def rates(folder: Path) -> Iterator[Row]:
    """Each job's least work, at the rate of a large matrix product or of a copy on all cores."""
    matrix, cores = np.ones((2000, 2000)), len(os.sched_getaffinity(0))
    flops = 2 * 2000**3 / timed(lambda: matrix @ matrix, 3)[0]
    pairs = [np.ones((2, 2**24)) for _ in range(cores)]
    with ThreadPoolExecutor(cores) as pool:
        copying = timed(lambda: list(pool.map(lambda pair: np.copyto(*pair), pairs)), 3)[0]
    speed = cores * pairs[0].nbytes / copying
    errors = {**MODEL, "STD_ERROR": folder / "error.tif"}
    jobs: list[tuple[str, str, int, int, dict[str, Any], float]] = [
        ("Kriging with error", "ordinarykriging", 500, 300, errors, 500**2 * 300**2),
        (
            "Kriging, 32 neighbours",
            "ordinarykriging",
            100_000,
            500,
            {**errors, "NEIGHBORS": 32},
            35**3 / 3 * 500**2,
        ),
        ("Exact spline", "spline", 5000, 300, {"SMOOTHING": 0}, 5000**3 / 3),
        ("Ten realisations", "simulatefield", 500, 300, MODEL, 10 * 2000 * 2 * 300**2),
    ]
    for title, name, count, cells, settings, work in jobs:
        run = to_square(name, _layer(folder, count), cells, repeats=2, **settings)
        share = f"{work / flops / run.seconds:.0%} of {flops / 1e9:.0f} GFLOPS"
        yield Row(f"{title}, {count:,} -> {cells}²", run, figures=share)
    # A cell reads the x, y and value of each neighbour or corner, and is written once.
    for title, name, read, settings in (
        ("Linear TIN", "tin", 3, {}),
        ("IDW, 12 neighbours", "idw", 12, {"NEIGHBORS": 12}),
    ):
        run = to_square(name, folder / "100000.gpkg", 2000, repeats=2, **settings)
        share = f"{2000**2 * (24 * read + 4) / speed / run.seconds:.1%} of {speed / 1e9:.0f} GB/s"
        yield Row(f"{title}, 100,000 -> 2000²", run, figures=share)


def _sampled(name: str, layer: Path, cells: int, settings: dict[str, Any], *only: str) -> Any:
    """A run on one thread under py-spy, and its seconds within and outside the parallel tasks."""
    stacks, seconds = layer.with_suffix(".txt"), [0.0, 0.0]
    spy = [str(Path(sys.executable).with_name("py-spy")), "record", "--nonblocking", *only]
    spy += ["--rate", str(RATE), "--format", "raw", "--output", str(stacks), "--"]
    run = to_square(name, layer, cells, repeats=2, threads=1, under=spy, **settings)
    for line in stacks.read_text(errors="replace").splitlines():
        if "processAlgorithm" in line and "importlib" not in line:
            is_task = any(PARALLEL.match(frame) for frame in line.split(";"))
            seconds[not is_task] += int(line.rpartition(" ")[2]) / RATE
    return run, *seconds


def serial_share(folder: Path) -> Iterator[Row]:
    layer = _layer(folder, 20_000)
    for title, name, cells, settings in (
        ("Kriging, blended", "ordinarykriging", 1500, {**MODEL, "STD_ERROR": folder / "e.tif"}),
        ("Kriging, 32 neighbours", "ordinarykriging", 600, {**MODEL, "NEIGHBORS": 32}),
        ("IDW, 12 neighbours", "idw", 1500, {"NEIGHBORS": 12}),
        ("IDW, all samples", "idw", 4000, {}),
    ):
        run, parallel, serial = _sampled(name, layer, cells, settings, "--idle")
        locked = _sampled(name, layer, cells, settings, "--gil")[1]
        share = (serial + locked) / (parallel + serial)
        gains = [f"{1 / (share + (1 - share) / cores):.1f}x on {cores}" for cores in (8, 16)]
        yield Row(
            f"{title}, 20,000 -> {cells}², one thread",
            run,
            figures=f"serial {serial / (parallel + serial):.0%}, under the lock "
            f"{locked / (parallel + serial):.0%}; predicted {' and '.join(gains)} cores",
            checks={"under 10%": share < 0.1},
        )


CASES = (rates, serial_share)
