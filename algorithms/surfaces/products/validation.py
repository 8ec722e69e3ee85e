"""The check that comes with a surface, and its verdict."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from ...rasters.output_grid import OutputGrid
from ...rasters.writer import RasterWriter
from ...run import parameters as p
from ...run.job import Job
from ...run.request import Request
from ...spatial.samples import SampleData
from ..fitted import Fitted
from ..parts import Product, Run
from ..verdict import Cells, Examined, Verdict, judge_map
from ..write_up import add_statistics, explain_map

#: Up to this many samples the check is so cheap that it is always made.
ALWAYS_CHECKED = 1000


def validate_parameter(results: str) -> Any:
    text = f"Compute {results} even without a report."
    return p.flag("VALIDATE", "Always check by leave-one-out", text, advanced=True)


def verdict_result() -> Any:
    return p.text_result("VERDICT", "How far the map can be trusted")


def check_parameters(has_error: bool) -> Iterator[Any]:
    """VALIDATE, and what :func:`add_verdict` returns."""
    yield validate_parameter("RMSE, G1 and G2")
    yield verdict_result()
    yield p.number_result("RMSE", "Leave-one-out RMSE")
    yield p.number_result("G1", "Leave-one-out mean error")
    if has_error:
        yield p.number_result("G2", "Leave-one-out mean squared z-score")


def wants_check(request: Request, data: SampleData) -> bool:
    return (
        request.wants("REPORT") or request.flag("VALIDATE") or len(data.samples) <= ALWAYS_CHECKED
    )


def cells_of(
    data: SampleData, output: OutputGrid | None, staged: Mapping[str, RasterWriter]
) -> Cells | None:
    if output is None or (raster := staged.get("OUTPUT")) is None or raster.is_empty:
        return None
    return Cells.of(data, output.grid, raster.preview, output.crs, raster.limits)


def publish(job: Job, verdict: Verdict) -> None:
    """As VERDICT, as warnings, and at the head of the log's summary and of the report."""
    for warning in verdict.warnings:
        job.warn(warning)
    job.results["VERDICT"] = verdict.text
    job.report.verdict = f"{verdict.text} {job.report.verdict}".strip()


def add_verdict(
    job: Job,
    data: SampleData,
    fitted: Fitted,
    output: OutputGrid | None,
    staged: Mapping[str, RasterWriter],
    has_error: bool,
    remedy: str,
    examined: Examined | None = None,
) -> None:
    """Returns VERDICT, RMSE, G1 and G2, and writes the report's general parts."""
    cells = cells_of(data, output, staged)
    verdict = judge_map(data, fitted, job.runtime, cells, remedy, has_error, examined)
    publish(job, verdict)
    scores = verdict.check.scores if verdict.check else None
    if scores and fitted.evidence.left_out is not None:
        job.results.update(RMSE=scores.rmse, G1=scores.g1)
        if has_error:
            job.results["G2"] = scores.g2
    if job.wants("REPORT"):
        explain_map(job, data, output, fitted.method.describe(), scores.count if scores else 0)
        add_statistics(job, data, verdict.check)


def leave_one_out_check(has_error: bool) -> Product:
    def write(run: Run) -> None:
        rest = has_error, run.parts.remedy, run.examined()
        add_verdict(run.job, run.data, run.fitted, run.output, run.staged, *rest)

    return Product(partial(check_parameters, has_error), write)
