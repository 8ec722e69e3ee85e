"""The estimated surface of a 3D form, as triangles."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..runtime import Runtime
from .deviation import Deviation
from .forms import TURN, Cylinder, lengths


def triangles(
    deviation: Deviation, segments: int, runtime: Runtime | None = None
) -> tuple[Array, Array]:
    """(m, 3, 3) corners over the covered part, anticlockwise from outside, and their deviation."""
    form, coverage = deviation.form, deviation.coverage
    spans = coverage.high - coverage.low
    steps = [max(math.ceil(segments * span / TURN - 1e-6), segments // 4) for span in spans]
    if isinstance(form, Cylinder):
        steps[1] = segments // 2
    axes = [np.linspace(coverage.low[k], coverage.high[k], steps[k] + 1) for k in (0, 1)]
    coordinates = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    number = np.arange(len(coordinates)).reshape(len(axes[0]), -1)
    inside = coverage.contains(coordinates)
    # Where the surface closes, both edges are the same vertices.
    if coverage.is_closed:
        number[-1] = number[0]
    if coverage.periodic[1] and spans[1] > TURN - 1e-9:
        number[:, -1] = number[:, 0]
    here, up, beside, beyond = number[:-1, :-1], number[:-1, 1:], number[1:, :-1], number[1:, 1:]
    faces = np.stack([here, up, beyond, here, beyond, beside], axis=-1).reshape(-1, 3)
    values = np.zeros(len(coordinates))
    values[inside] = deviation.at(coordinates[inside], runtime=runtime).value
    # At a sphere's poles, one triangle of each pair has no area.
    ideal = form.place(coordinates)[faces]
    sides = lengths(ideal - np.roll(ideal, 1, axis=1))
    faces = faces[inside[faces].all(axis=1) & (sides.min(axis=1) > 1e-7 * sides.max(axis=1))]
    return form.place(coordinates, values)[faces], values[faces].mean(axis=1)
