"""The largest jobs, and how time and memory grow with samples, cells and threads."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import Row, Run, scattered, to_square, write_points

KRIGING = {"VARIOGRAM": "0.01 Nug + 0.4 Sph(2500)"}
METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "IDW, all samples": ("idw", {}),
    "IDW, 12 neighbours": ("idw", {"NEIGHBORS": 12}),
    "Kriging, blended": ("ordinarykriging", KRIGING),
    "Kriging, 32 neighbours": ("ordinarykriging", {**KRIGING, "NEIGHBORS": 32}),
    "Spline": ("spline", {"SMOOTHING": 1e-6}),
    "RBF": ("rbf", {"SMOOTHING": 1e-3, "SHAPE": 100}),
    "TIN": ("tin", {}),
    "Natural neighbour": ("naturalneighbor", {}),
    "Trend surface": ("trendsurface", {"DEGREE": 3, "RESIDUALS": None, "COEFFICIENTS": None}),
}
#: Memory counts as the same within this factor and these megabytes: the writer's buffer fills.
SAME_MEMORY = 1.1, 50


def _layer(folder: Path, count: int) -> Path:
    points, values = scattered(count)
    return write_points(folder / f"{count}.gpkg", points, z=values)


def _run(title: str, layer: Path, cells: int, repeats: int = 1, threads: int = 0) -> Run:
    name, settings = METHODS[title]
    return to_square(name, layer, cells, repeats=repeats, threads=threads, **settings)


def growth(folder: Path) -> Iterator[Row]:
    few, many = _layer(folder, 10_000), _layer(folder, 100_000)
    for title in METHODS:
        base = _run(title, few, 500, repeats=2)
        against = {"peer": f"10,000 -> 500²: {base.seconds:.2f} s", "limit": 13 * base.seconds}
        yield Row(f"{title}, 10x the samples", _run(title, many, 500, repeats=2), **against)
        against["peer"] += f", {base.megabytes:.0f} MB"
        allowed = base.megabytes * SAME_MEMORY[0] + SAME_MEMORY[1]
        yield Row(f"{title}, 10x the cells", _run(title, few, 1581), **against, megabytes=allowed)


def threads(folder: Path) -> Iterator[Row]:
    layer = _layer(folder, 20_000)
    for title in list(METHODS)[:-1]:
        cells = {"Kriging, 32 neighbours": 600, "TIN": 5000, "IDW, all samples": 4000}.get(
            title, 1500
        )
        # In turns, so that a slow spell of the machine does not fall on one side alone.
        runs = [_run(title, layer, cells, 2, count) for count in (1, 2, 1, 2)]
        one, two = (min(runs[start::2], key=lambda run: run.seconds) for start in (0, 1))
        yield Row(f"{title}, 20,000 -> {cells}², two threads", two, "one", one.seconds, goal=1.6)


def ten_million_samples(folder: Path) -> Iterator[Row]:
    layer = _layer(folder, 10_000_000)
    yield Row(
        "IDW, 12 of 10,000,000 -> 5000²", _run("IDW, 12 neighbours", layer, 5000), megabytes=4000
    )
    run = to_square("ordinarykriging", layer, 5000, repeats=1, NEIGHBORS=16, **KRIGING)
    yield Row("Kriging, 16 of 10,000,000 -> 5000²", run, megabytes=4000)


def billion_cells(folder: Path) -> Iterator[Row]:
    run = _run("IDW, all samples", _layer(folder, 10_000), 31_623)
    yield Row("IDW, all of 10,000 -> 31,623² (a billion cells)", run)


CASES = (growth, threads, ten_million_samples, billion_cells)
