"""The run of every surface algorithm, from its parameters to its files."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, ClassVar

from ...engine.surface.gridding import Recipe
from ..rasters.output_grid import grid_parameters
from ..run import parameters as p
from ..run.base import Algorithm
from ..run.job import Job
from ..spatial.samples import reading_parameters, sample_parameters
from .fitted import fit
from .metadata import surface_metadata
from .option import AnyOption, declared, read_inputs
from .options.blocks import BLOCK, as_blocks
from .options.covariates import COVARIATES
from .options.leave_out import LEAVE_OUT
from .options.search import REACH
from .parts import Parts, Run
from .products import products_of
from .products.validation import wants_check
from .tiles import in_larger_tiles, pieces, plan_rasters, write_rasters
from .verdict import examine


class SurfaceAlgorithm(Algorithm):
    """A subclass lists its ``PARTS``."""

    PARTS: ClassVar[Parts]
    FIRST_STAGE = "Reading the samples"

    def declare(self) -> Iterator[Any]:
        yield from sample_parameters()
        yield from declared(options_of(self.PARTS))
        yield from grid_parameters()
        yield from reading_parameters()
        for product in products_of(self.PARTS):
            yield from product.outputs()
        yield p.report_output()
        yield p.number_result("SAMPLES", "Samples used")

    def execute(self, job: Job) -> None:
        run_surface(job, self.PARTS)


def options_of(parts: Parts) -> list[AnyOption]:
    of_products = (option for product in products_of(parts) for option in product.options)
    first = [] if parts.values else [LEAVE_OUT]
    return [*first, *parts.options, *of_products, parts.limits]


def run_surface(job: Job, parts: Parts) -> None:
    """Read, plan the grid, fit, write the rasters, write the products."""
    data, options = read_inputs(job, options_of(parts), parts.read)
    products = products_of(parts)
    for product in products:
        if product.prepare:
            product.prepare(job)

    rasters = [r for each in products if each.rasters for r in each.rasters(job, data, options)]
    wanted = [raster for raster in rasters if job.wants(raster.output)]
    output = plan_rasters(job, data, {raster.output: len(raster.bands) for raster in wanted})
    limits = options[parts.limits]
    support = limits.support(data.samples, options.get(REACH))
    job.runtime.progress(0.05)

    job.begin("Fitting and checking the model")
    fitted = fit(parts.choose, data, options, job.runtime.part(0.05, 0.3), wants_check(job, data))
    recipe = Recipe(limits.clamp(fitted.surface), [], support)
    job.results.update(fitted.evidence.settings, SAMPLES=len(data.samples))
    job.report.subject = data.subject

    # An algorithm with a check of its own may never ask for it.
    spare = job.runtime.serial() if parts.check else job.runtime
    with spare.beside(partial(examine, data, fitted)) as examined:
        staged = {}
        if output:
            job.begin(f"Computing {output.grid.cells:,} cells")
            if fitted.surface.is_light and not support:
                output = in_larger_tiles(output, data.space)
            tiles = pieces(output, data.space, options.get(COVARIATES))
            if (block := options.get(BLOCK)) and block.of_cells:
                tiles = as_blocks(tiles, output, data.space, block.nodes)
            metadata, runtime = surface_metadata(data, fitted), job.runtime.part(0.3, 0.9)
            staged = write_rasters(job, recipe, wanted, output, tiles, metadata, runtime)

        job.begin("Judging the map and writing the results")
        run = Run(job, parts, data, options, fitted, recipe, rasters, output, staged, examined)
        for product in products:
            if product.write:
                product.write(run)
