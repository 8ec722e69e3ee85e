"""Starting forms, from algebraic fits. Points are few here, centred, and scaled to about 1.

With a random generator the starts must survive outliers: they then also come from small random
subsets, and are judged by their median distance.
"""

from __future__ import annotations

import math
from typing import Optional

import numpy as np

from ..arrays import Array, kd_tree
from .forms import TURN, Circle, Cylinder, Form, Sphere, Torus, across, lengths, unit

Random = Optional[np.random.Generator]

_DIRECTIONS = 300


def starts(kind: type[Form], points: Array, generator: Random = None) -> list[Form]:
    if kind in (Circle, Sphere):
        return _balls(kind, points, generator)
    return _cylinders(points, generator) if kind is Cylinder else _tori(points, generator)


def _solve(design: Array, values: Array) -> Array:
    """Batched linear least squares. A singular system gives a poor start, not an error."""
    transposed = np.swapaxes(design, -1, -2)
    normal = transposed @ design
    ridge = 1e-14 * (np.trace(normal, axis1=-2, axis2=-1) + 1)[..., None, None]
    normal = normal + ridge * np.eye(design.shape[-1])
    return np.linalg.solve(normal, transposed @ values[..., None])[..., 0]


def _algebraic(points: Array) -> tuple[Array, Array]:
    """The centres and radii that best satisfy |x - c|² = r² for (..., n, d) points."""
    mean = points.mean(axis=-2, keepdims=True)
    offsets = points - mean
    squares = np.sum(offsets**2, axis=-1)
    centers = _solve(2 * offsets, squares)
    return centers + mean[..., 0, :], np.sqrt(np.sum(centers**2, axis=-1) + squares.mean(axis=-1))


def _subsets(generator: np.random.Generator, count: int, trials: int, size: int) -> Array:
    return np.argsort(generator.random((trials, count)), axis=1)[:, :size]


def _misfit(residuals: Array, generator: Random) -> Array:
    if generator is None:
        return np.sqrt(np.mean(residuals**2, axis=-1))
    rank = min(residuals.shape[-1] // 2 + 2, residuals.shape[-1] - 1)
    return np.partition(np.abs(residuals), rank, axis=-1)[..., rank]


def _best_balls(points: Array, generator: Random, trials: int = 24) -> tuple[Array, Array, Array]:
    """A centre, a radius and a misfit for each of (m, n, d) sets of points."""

    def judged(subset: Array) -> tuple[Array, Array, Array]:
        centers, radii = _algebraic(subset)
        residuals = lengths(points - centers[:, None]) - radii[:, None]
        return centers, radii, _misfit(residuals, generator)

    best = judged(points)
    if generator is not None:
        for rows in _subsets(generator, points.shape[1], trials, points.shape[2] + 1):
            trial = judged(points[:, rows])
            better = trial[2] < best[2]
            for kept, found in zip(best, trial):
                kept[better] = found[better]
    return best


def _balls(kind: type[Form], points: Array, generator: Random) -> list[Form]:
    center, radius = _algebraic(points)
    found = [kind(center, float(radius))]
    # Taubin's normalisation, which does not shrink a short noisy arc as the plain fit does.
    mean = points.mean(axis=0)
    squares = np.sum((points - mean) ** 2, axis=1)
    scale = 2 * math.sqrt(squares.mean())
    design = np.column_stack([(squares - squares.mean()) / scale, points - mean])
    curvature, *linear = np.linalg.svd(design, full_matrices=False)[2][-1]
    if abs(curvature) > 1e-9:
        other = mean - np.array(linear) * scale / (2 * curvature)
        if lengths(other - center) > radius / 20:
            found.append(kind(other, float(lengths(points - other).mean())))
    if generator is not None:
        centers, radii = _algebraic(points[_subsets(generator, len(points), 200, kind.PARAMETERS)])
        misfits = _misfit(lengths(points - centers[:, None]) - radii[:, None], generator)
        found[1:] = [kind(centers[row], float(radii[row])) for row in np.argsort(misfits)[:2]]
    return found


def _directions(points: Array, generator: Random) -> Array:
    """The principal axes first, then a spiral over the upper hemisphere."""
    steps = np.arange(_DIRECTIONS)
    up, angles = 1 - steps / _DIRECTIONS, steps * math.pi * (3 - math.sqrt(5))
    ring = np.sqrt(1 - up**2)
    found = [
        np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2],
        np.column_stack([ring * np.cos(angles), ring * np.sin(angles), up]),
    ]
    if generator is not None:
        # Chords run along a slender form, and triangles lie across the axis of a flat one.
        first, second, third = np.swapaxes(points[_subsets(generator, len(points), 100, 3)], 0, 1)
        found += [second - first, np.cross(second - first, third - first)]
    directions = np.vstack(found)
    return unit(directions[lengths(directions) > 1e-9])


def _sections(points: Array, axes: Array, generator: Random) -> tuple[Array, Array, Array]:
    """The circle that the points show along each axis, with its centre in space."""
    planes = across(axes)
    centers, radii, misfits = _best_balls(points @ np.swapaxes(planes, 1, 2), generator)
    return np.einsum("mk,mkd->md", centers, planes), radii, misfits


def _promising(axes: Array, misfits: Array, count: int) -> list[int]:
    """The principal axes, and the best of the others that differ from each other."""
    chosen: list[int] = []
    for row in np.argsort(misfits):
        if len(chosen) == count:
            break
        if np.all(np.abs(axes[chosen] @ axes[row]) < math.cos(math.radians(12))):
            chosen.append(int(row))
    return list(dict.fromkeys([*chosen, 0, 1, 2]))


def _cylinders(points: Array, generator: Random) -> list[Form]:
    axes = _directions(points, generator)
    centers, radii, misfits = _sections(points[:200], axes, generator)
    rows = _promising(axes, misfits, 6 if len(points) > 20 else 16)
    return [Cylinder(centers[row], float(radii[row]), axes[row]) for row in rows]


def _revolved(
    points: Array, origins: Array, axes: Array, generator: Random
) -> tuple[list[Form], Array]:
    """The torus around each of some lines, and its misfit."""
    offsets = points[:200] - origins[:, None]
    heights = np.einsum("mnd,md->mn", offsets, axes)
    distances = lengths(offsets - heights[..., None] * axes[:, None])
    tubes, radii, misfits = _best_balls(np.stack([distances, heights], axis=-1), generator)
    tori: list[Form] = [
        Torus(origin + height * axis, abs(float(ring)), axis, float(radius))
        for origin, axis, (ring, height), radius in zip(origins, axes, tubes, radii)
    ]
    return tori, misfits


def _quartic_axes(points: Array) -> tuple[Array, Array]:
    """Lines from |x|⁴ + |x|² l·x + x'Qx + m·x + k = 0, which every torus satisfies.

    The centre is -l / 4, and the axis is an eigenvector of Q about that centre.
    """
    squares = np.sum(points**2, axis=1)
    upper = np.triu_indices(3)
    products = points[:, upper[0]] * points[:, upper[1]]
    design = np.column_stack([squares[:, None] * points, products, points, np.ones(len(points))])
    terms = np.linalg.lstsq(design, -(squares**2), rcond=None)[0]
    center, quadric = -terms[:3] / 4, np.zeros((3, 3))
    quadric[upper] = terms[3:9]
    axes = np.linalg.eigh((quadric + quadric.T) / 2 - 4 * np.outer(center, center))[1].T
    return np.tile(center, (3, 1)), axes


def _normal_axes(points: Array) -> tuple[Array, Array]:
    """The lines that come nearest to meeting all normals, as an axis of revolution does."""
    near = points[kd_tree(points).query(points, min(10, len(points)))[1]]
    near = near - near.mean(axis=1, keepdims=True)
    normals = np.linalg.eigh(np.swapaxes(near, 1, 2) @ near)[1][:, :, 0]
    moments = np.cross(points, normals)
    explained = np.linalg.lstsq(normals, moments, rcond=None)[0]
    left = moments - normals @ explained
    axes = np.linalg.eigh(left.T @ left)[1].T
    return np.cross(axes, -axes @ explained.T), axes


def _bent(cylinder: Form) -> list[Form]:
    """Tori that follow a cylinder near its centre, for a short piece of tube."""
    angles = np.arange(6) * TURN / 6
    sides = np.column_stack([np.cos(angles), np.sin(angles)]) @ across(cylinder.axis)
    ring = 3 * cylinder.radius
    return [
        Torus(cylinder.center + ring * side, ring, np.cross(side, cylinder.axis), cylinder.radius)
        for side in sides
    ]


def _tori(points: Array, generator: Random) -> list[Form]:
    axes = _directions(points, generator)
    tori, misfits = _revolved(points, _sections(points[:200], axes, generator)[0], axes, generator)
    found = [tori[row] for row in _promising(axes, misfits, 6 if len(points) > 30 else 16)]
    for lines in (_quartic_axes(points), _normal_axes(points)):
        found += _revolved(points, *lines, generator)[0]
    if generator is not None:
        trials = [_quartic_axes(points[rows]) for rows in _subsets(generator, len(points), 150, 15)]
        origins, axes = (np.vstack(part) for part in zip(*trials))
        tori, misfits = _revolved(points, origins, axes, generator)
        found += [tori[row] for row in np.argsort(misfits)[:4]]
    return found + [torus for tube in _cylinders(points, generator)[:2] for torus in _bent(tube)]
