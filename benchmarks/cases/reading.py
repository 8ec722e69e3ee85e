"""Reading large inputs. The least work that needs every sample is done with them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from measure import CRS, Row, ours, scattered, write_csv, write_points

_LEAST_WORK = {"FIELD": "value", "NEIGHBORS": 1, "PIXEL_SIZE": 5000, "OUTPUT": "TEMPORARY_OUTPUT"}


def _row(case: str, source: Path, count: int, limit: float, megabytes: float) -> Row:
    run = ours("idw", repeats=1, INPUT=source, INPUT_CRS=CRS, **_LEAST_WORK)
    lost = abs(run.results["SAMPLES"] - count) / count
    return Row(case, run, limit=limit, difference=lost, tolerance=0, megabytes=megabytes)


def text(folder: Path) -> Iterator[Row]:
    xy, values = scattered(1_000_000)
    path = write_csv(folder / "points.csv", x=xy[:, 0], y=xy[:, 1], value=values)
    yield _row("Read 1,000,000 CSV rows", path, len(xy), 6, 1000)
    path.write_text(path.read_text().translate(str.maketrans(",.", ";,")), encoding="utf-16")
    yield _row("The same in UTF-16 with decimal commas", path, len(xy), 8, 1000)


def geopackage(folder: Path) -> Iterator[Row]:
    xy, values = scattered(10_000_000)
    path = write_points(folder / "points.gpkg", xy, value=values)
    yield _row("Read and index 10,000,000 GeoPackage points", path, len(xy), 30, 1600)


CASES = [text, geopackage]
