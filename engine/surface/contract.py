"""A method is a bundle of settings; fitted to samples it gives a surface, which predicts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Array
from ..deferred import special
from ..errors import InputError
from ..runtime import Runtime
from .grid import Grid
from .samples import Samples, as_points
from .targets import Targets


def exceeds(values: Array, limit: float) -> Array:
    """Rounding does not lift a sample that lies on the limit over it."""
    return values > limit + 1e-9 * (abs(limit) or np.fmax.reduce(np.abs(values), None, initial=0.0))


@dataclass(frozen=True, eq=False)
class Prediction:
    """Values, NaN where there is none, and their standard errors if those were asked for.

    The errors are taken as normal. A method with another distribution returns a subclass.
    """

    value: Array
    std_error: Array | None = None

    def errors(self) -> Array:
        if self.std_error is None:
            raise InputError("This prediction has no standard error. Predict with error=True.")
        return self.std_error

    def quantile(self, probability: float) -> Array:
        return self.value + special.ndtri(probability) * self.errors()

    @property
    def is_exact(self) -> Array:
        """Where the error is 0, or lost in rounding."""
        return self.errors() <= 1e-12 * np.abs(self.value)

    def exceedance(self, limit: float) -> Array:
        """The probability that the truth lies above a limit."""
        exact = self.is_exact
        above = special.ndtr((self.value - limit) / np.where(exact, 1.0, self.errors()))
        return np.where(exact, exceeds(self.value, limit), above)


class Surface(ABC):
    """A fitted method. It does not change, so threads may share it."""

    samples: Samples
    #: Whether a whole lattice takes so little time for each node that larger tiles pay.
    is_light = False

    @abstractmethod
    def evaluate(self, targets: Targets, error: bool, runtime: Runtime) -> Prediction:
        """Predicts at one or more finite targets, each regardless of the others.

        Works in chunks of bounded memory, and calls ``runtime.check()`` between them.
        """

    def leave_one_out(self, runtime: Runtime | None = None) -> Prediction | None:
        """Each sample predicted from the others; None if that takes a refit per sample.

        The error is that of the measured value, so it includes measurement error.
        """
        return None

    def multiplier(self, targets: Targets, runtime: Runtime) -> Array:
        """The covariance of each point's prediction with its error; 0 without a drift.

        In ordinary kriging it is the Lagrange multiplier of K λ + μ = k.
        """
        return np.zeros(len(targets))

    def predict_measured(self, samples: Samples, runtime: Runtime) -> Prediction:
        """Other samples' values, with errors that include their measurement error, if any."""
        return self.predict(samples.points, samples.covariates, runtime=runtime)

    def predict(
        self,
        points: Array,
        covariates: Array | None = None,
        *,
        error: bool = False,
        runtime: Runtime | None = None,
    ) -> Prediction:
        """Predicts at (m, d) points."""
        targets = Targets(as_points(points), None if covariates is None else as_points(covariates))
        wanted = self.samples.covariates
        shapes = {
            "coordinates": (targets.points, self.samples.points.shape[1]),
            "covariates": (targets.covariates, 0 if wanted is None else wanted.shape[1]),
        }
        for name, (array, width) in shapes.items():
            shape = (len(targets), 0) if array is None else array.shape
            if shape != (len(targets), width):
                raise InputError(f"Each target needs {width} {name}; the shape given is {shape}.")
            if array is not None and not np.isfinite(array).all():
                raise InputError(f"The targets' {name} hold NaN or infinity. Leave those out.")
        if len(targets) == 0:
            return Prediction(np.empty(0), np.empty(0) if error else None)
        return self.evaluate(targets, error, runtime or Runtime())

    def predict_grid(
        self, grid: Grid, *, error: bool = False, runtime: Runtime | None = None
    ) -> Prediction:
        """Predicts at a grid's cell centres, in memory; arrays of shape (rows, columns)."""
        if self.samples.points.shape[1] != 2 or self.samples.covariates is not None:
            raise InputError("A grid suits planar samples without covariates. Use predict().")
        layers = np.full((2 if error else 1, *grid.shape), np.nan)
        tiles = list(grid.tiles())
        lattices, runtime = map(grid.lattice, tiles), runtime or Runtime()
        results = runtime.map(_evaluate, (self, error), lattices, len(tiles), remote=True)
        for result, tile in zip(results, tiles):
            layers[0][tile.slices] = result.value.reshape(tile.shape)
            if error:
                layers[1][tile.slices] = result.errors().reshape(tile.shape)
        return Prediction(*layers)


def _evaluate(shared: tuple[Surface, bool], targets: Targets, runtime: Runtime) -> Prediction:
    return shared[0].evaluate(targets, shared[1], runtime)


class Method(ABC):
    """Immutable settings. Subclasses are frozen dataclasses that validate on creation."""

    #: Whether its standard errors say how far a new sample will lie from the prediction.
    has_error: ClassVar[bool] = False
    #: Whether only the nearest few dozen samples have a say in a prediction.
    is_local: ClassVar[bool] = False

    @abstractmethod
    def fit(self, samples: Samples, runtime: Runtime | None = None) -> Surface: ...

    @abstractmethod
    def describe(self) -> str:
        """The method and its settings in one line, for logs, reports and raster metadata."""


class Wrapper(Method):
    """A method around another ``method``, whose errors it passes on."""

    method: Method

    @property
    def has_error(self) -> bool:  # type: ignore[override]
        return self.method.has_error
