"""A method fitted to samples, with the evidence for it. Logs, reports and plots draw on that."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...engine import Runtime
from ...engine.automatic import AutomaticModel
from ...engine.screening.spot_check import Check
from ...engine.surface import Method, Prediction, Samples, Surface
from ...engine.validation.choice import Choice
from ...engine.variogram import Lags, Variogram
from ..spatial.samples import SampleData
from .option import Options


@dataclass(frozen=True)
class ShownVariogram:
    """A ``model`` of what a drift of some ``degree`` leaves of the ``samples``."""

    model: Variogram
    samples: Samples
    label: str
    degree: int = 0
    lags: Lags = field(default_factory=Lags)


@dataclass(frozen=True)
class Evidence:
    """``settings`` are what was tuned, by the names of the results that return them.

    ``reasons`` are sentences for the report's account of the method.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    variogram: ShownVariogram | None = None
    choice: Choice | None = None
    left_out: Prediction | None = None
    model: AutomaticModel | None = None
    reasons: Sequence[str] = ()


@dataclass(frozen=True)
class Chosen:
    """A method with nothing left to tune, and its ``surface`` if the choice has fitted that."""

    method: Method
    evidence: Evidence = field(default_factory=Evidence)
    surface: Surface | None = None


@dataclass(frozen=True)
class Fitted:
    method: Method
    surface: Surface
    evidence: Evidence

    def left_out_check(self, samples: Samples) -> Check | None:
        left_out = self.evidence.left_out
        return None if left_out is None else Check(samples, np.arange(len(samples)), left_out)


Chooser = Callable[[SampleData, Options, Runtime], Chosen]


def fit(
    choose: Chooser, data: SampleData, options: Options, runtime: Runtime, check: bool
) -> Fitted:
    """With ``check``, the evidence has each sample as predicted from the others."""
    chosen = choose(data, options, runtime.part(0, 0.5))
    runtime.note(f"{chosen.method.describe()}.")
    surface = chosen.surface or chosen.method.fit(data.samples, runtime.part(0.5, 0.75))
    evidence = chosen.evidence
    if check and len(data.samples) > 2 and evidence.left_out is None:
        evidence = replace(evidence, left_out=surface.leave_one_out(runtime.part(0.75, 1)))
    runtime.progress(1)
    return Fitted(chosen.method, surface, evidence)
