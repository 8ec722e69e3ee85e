"""What a surface algorithm lists, and what its products are written from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...engine.arrays import Array
from ...engine.surface.gridding import Band, Recipe
from ..rasters.output_grid import OutputGrid
from ..rasters.writer import RasterWriter
from ..run.job import Job
from ..run.request import Request
from ..spatial.samples import SampleData
from .fitted import Chooser, Fitted
from .option import AnyOption, Option, Options, Reader
from .options.limits import LIMITS, Limits
from .options.measurement_error import read_measured
from .tiles import Raster
from .verdict import Examined


@dataclass(frozen=True)
class Product:
    """Some ``outputs``. Its ``rasters`` are computed with all others; ``write`` does the rest."""

    outputs: Callable[[], Iterable[Any]]
    write: Callable[[Run], None] | None = None
    rasters: Callable[[Request, SampleData, Options], Iterable[Raster]] | None = None
    options: Sequence[AnyOption] = ()
    #: Runs first, as to borrow a raster that it is made from.
    prepare: Callable[[Job], None] | None = None


@dataclass(frozen=True)
class Parts:
    """``choose`` turns the samples and the ``options`` into a method."""

    options: Sequence[AnyOption]
    choose: Chooser
    #: What to change in the method when its surface overshoots.
    remedy: str
    #: Those besides the ones that every surface has.
    products: Sequence[Product] = ()
    #: Whether the method gives a standard error, and with it confidence limits.
    has_error: bool = False
    read: Reader = read_measured
    limits: Option[Limits] = LIMITS
    #: For a surface of something other than plain values: its OUTPUT and its check, and a step
    #: from its bands to the fields of PREDICTIONS.
    values: Product | None = None
    check: Product | None = None
    tabulate: Callable[[SampleData, dict[str, Array]], Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class Run:
    """The ``recipe`` has the surface within its limits. Of the ``rasters``, some are ``staged``."""

    job: Job
    parts: Parts
    data: SampleData
    options: Options
    fitted: Fitted
    recipe: Recipe
    rasters: Sequence[Raster]
    output: OutputGrid | None
    staged: Mapping[str, RasterWriter]
    #: Waits for what the verdict rests on.
    examined: Callable[[], Examined]

    @property
    def fields(self) -> list[Band]:
        """What a table of predictions holds."""
        shown = (each for each in self.rasters if each.always or self.job.wants(each.output))
        return [band for each in shown for band in each.fields or each.bands]
