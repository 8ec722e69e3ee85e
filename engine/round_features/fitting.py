"""Fits the reference form to points, and refuses points that do not determine one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..runtime import Runtime
from .forms import Cylinder, Form, Torus
from .least_squares import unit_covariance
from .search import best_form, robust_form

#: A radius above this many times the points' spread is that of a line or a plane.
_LARGEST = 1e5


@dataclass(frozen=True, eq=False)
class StandardErrors:
    """``axis`` is an angle in degrees. NaN where no points are left over to estimate them."""

    center: Array
    radius: float = math.nan
    axis: float = math.nan
    tube_radius: float = math.nan


@dataclass(frozen=True, eq=False)
class FormFit:
    """``residuals`` of all ``points``, positive outside; ``used`` is false for outliers.

    Lengths below ``resolution`` are rounding.
    """

    form: Form
    points: Array
    residuals: Array
    used: Array
    errors: StandardErrors
    resolution: float

    @property
    def form_error(self) -> float:
        """From the deepest valley to the highest peak: roundness, sphericity, cylindricity."""
        return float(np.ptp(self.residuals[self.used]))

    @property
    def rmse(self) -> float:
        return math.sqrt(np.mean(self.residuals[self.used] ** 2))

    def coordinates(self) -> Array:
        """Of the points used, on the form."""
        return self.form.unroll(self.points[self.used])


def fit_form(
    kind: type[Form],
    points: Array,
    *,
    robust: bool = False,
    outlier_limit: float = 3.5,
    seed: int = 1,
    runtime: Runtime | None = None,
) -> FormFit:
    """Fits a Circle to (n, 2) points, or a Sphere, Cylinder or Torus to (n, 3) points.

    ``robust`` leaves out points farther from the form than ``outlier_limit`` standard deviations.
    """
    runtime = runtime or Runtime()
    points = _checked(kind, points)
    origin = points.mean(axis=0)
    scale = math.sqrt(np.mean((points - origin) ** 2)) or 1.0
    local = (points - origin) / scale
    floor = max(1e-10, 16 * float(np.spacing(np.abs(points).max())) / scale)
    if (spreads := _spreads(local))[-1] <= floor:
        raise _flat(kind, len(points))
    if robust and len(points) < kind.PARAMETERS + 3:
        runtime.warn(f"{len(points)} points are too few to tell outliers, so all were used.")
        robust = False
    if robust:
        form, used = robust_form(kind, local, outlier_limit, floor, seed, runtime)
        local = local[used]
        spreads = _spreads(local)
    else:
        form, used = best_form(kind, local, floor, runtime), np.ones(len(points), bool)
    form = _conventional(form, local)
    errors = _standard_errors(form, local, spreads, scale, floor)
    form = form.scaled(scale, origin)
    worst = max(errors.radius, *errors.center)
    if worst > form.radius / 10:
        runtime.warn(
            f"The points determine the {kind.NAME} poorly: a standard error is {worst:.3g}, for a "
            f"radius of {form.radius:.3g}. Points from more of its sides would help."
        )
    return FormFit(form, points, form.residuals(points), used, errors, floor * scale)


def _checked(kind: type[Form], points: Array) -> Array:
    points = np.asarray(points, dtype=float)
    if points.ndim != 2 or points.shape[1] != kind.DIMENSIONS:
        raise InputError(
            f"A {kind.NAME} needs points of shape (n, {kind.DIMENSIONS}), not {points.shape}."
        )
    if not (np.abs(points) < 1e100).all():
        raise InputError("The points hold NaN, infinity or a NoData value. Leave those out.")
    distinct = len(set(map(tuple, points[:20].tolist())))
    if distinct < kind.PARAMETERS:
        distinct = len(np.unique(points, axis=0))
    if distinct < kind.PARAMETERS:
        raise InputError(
            f"Too few points: a {kind.NAME} needs at least {kind.PARAMETERS} different ones, and "
            f"INPUT gives {distinct}."
        )
    return points


def _spreads(points: Array) -> Array:
    """The root mean square extent along each principal axis, largest first."""
    return np.linalg.svd(points - points.mean(axis=0), compute_uv=False) / math.sqrt(len(points))


def _flat(kind: type[Form], count: int, nearly: bool = False) -> InputError:
    if kind.DIMENSIONS == 2:
        shape, advice = "on a straight line (collinear)", "Add points from more of the curve"
    else:
        shape, advice = "in one plane or line (coplanar)", "Check Z or Z_FIELD, or fit a circle"
    return InputError(
        f"The {count:,} points of INPUT lie {shape}{', within their scatter' * nearly}, so they do "
        f"not determine a {kind.NAME}. {advice}."
    )


def _conventional(form: Form, points: Array) -> Form:
    """The axis points up, else east, else north; a cylinder's centre is at half its length."""
    if not form.HAS_AXIS:
        return form
    leading = next(part for part in form.axis[[2, 0, 1]] if abs(part) > 1e-7)
    form = replace(form, axis=form.axis * np.sign(leading))
    if isinstance(form, Cylinder):
        heights = (points - form.center) @ form.axis
        form = replace(form, center=form.center + form.axis * (heights.min() + heights.max()) / 2)
    return form


def _standard_errors(
    form: Form, points: Array, spreads: Array, scale: float, floor: float
) -> StandardErrors:
    """Refuses a form that the points do not determine."""
    count, extra = len(points), form.PARAMETERS - form.DIMENSIONS
    squares = float(np.sum(form.residuals(points) ** 2))
    variance = squares / (count - form.PARAMETERS) if count > form.PARAMETERS else math.nan
    gain = count * spreads[-1] ** 2 - squares
    is_thin = spreads[-1] < 0.05 * spreads[-2]
    # A thread of a cylinder or torus can be drawn through the scatter about any line or ring.
    is_thread = spreads[-1] < 0.01 * spreads[0] and variance > (form.least_radius / 4) ** 2
    if spreads[-1] <= floor or is_thread or (is_thin and gain < 6 * extra * variance):
        raise _flat(type(form), count, nearly=True)
    covariance = unit_covariance(form, points)
    if covariance is None or not 1e-6 * form.tube_radius < form.radius < _LARGEST:
        other = "a sphere or a cylinder" if isinstance(form, Torus) else "a line or a plane"
        raise InputError(
            f"The {count:,} points of INPUT do not determine a {form.NAME}: {other}, or many "
            "others, fit them as well. Add points from more of its sides, or try ROBUST."
        )
    variances = variance * np.diagonal(covariance)
    center, rest = scale * np.sqrt(variances[: form.DIMENSIONS]), variances[form.DIMENSIONS :]
    if not form.HAS_AXIS:
        return StandardErrors(center, scale * math.sqrt(rest[0]))
    radius, *tube = (scale * np.sqrt(rest[3:])).tolist()
    return StandardErrors(center, radius, math.degrees(math.sqrt(rest[:3].sum())), *tube)
