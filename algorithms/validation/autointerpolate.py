from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine.surface import Method, Surface
from ...engine.validation import choose_method
from ...engine.validation.choice import Choice
from ...engine.variogram import Lags
from ..adapters import parameters as p
from ..adapters.job import Job
from ..adapters.samples import SampleData
from ..adapters.search import read_neighborhood, search_parameters
from ..adapters.variogram_report import add_variogram
from ..surface import SurfaceAlgorithm
from .ranking import RANKING_HELP, write_ranking


class AutoInterpolate(SurfaceAlgorithm):
    """Makes the best surface that it can find, with its standard error, from a layer and a field.

    It tries every method on withheld samples, and keeps kriging unless another is clearly better.
    The errors are checked on those samples too, and corrected if they do not hold. The report
    explains the choice.
    """

    ID = "autointerpolate"
    TITLE = "Interpolate automatically"
    TAGS = ("automatic", "interpolate", "surface", "best", "kriging", "uncertainty", "map")
    REMEDY = "a method with more smoothing"
    HAS_ERROR = True

    # QGIS makes a new instance for each run.
    _choice: Choice

    def method_parameters(self) -> Iterator[Any]:
        yield from search_parameters()
        yield p.seed()

    def own_outputs(self) -> Iterator[Any]:
        yield p.table_output("RANKING", "Ranking", RANKING_HELP, by_default=False)
        yield p.text_result("METHOD", "The method chosen")
        yield p.text_result("VARIOGRAM", "The variogram of ordinary kriging")

    def method(self, job: Job, data: SampleData) -> Method:
        seed, runtime = job.integer("SEED"), job.runtime.part(0.05, 0.2)
        self._choice = choose_method(data.samples, seed, runtime, read_neighborhood(job))
        return self._choice.method

    def explain(self, job: Job, data: SampleData, method: Method, surface: Surface) -> None:
        choice = self._choice
        job.report.verdict = choice.reason
        job.results.update(METHOD=choice.winner.title, VARIOGRAM=str(choice.variogram))
        write_ranking(job, "RANKING", choice.entries, choice.winner, data.label)
        if job.wants("REPORT"):
            add_variogram(job, data.samples, Lags(), choice.variogram, data.label, data.space.unit)
