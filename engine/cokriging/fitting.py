"""Fits a coregionalisation by restricted maximum likelihood.

Each matrix is searched as L L', so every trial is valid. The likelihood needs no cross
variogram, and so no samples at shared places.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import blas
from ..arrays import Array, compact_groups, diagonal, kd_tree, squared_distances
from ..deferred import optimize
from ..errors import InputError
from ..kernels.system import KernelSystem
from ..kriging.subsets import clustered_subset
from ..runtime import Runtime
from ..surface import Samples
from ..surface.anisotropy import Frame
from ..variogram import Likelihood, Structure, Variogram
from ..variogram.estimator import with_families
from ..variogram.model import ANY_FAMILY
from .model import Coregionalisation, require_sills

LEAST_SAMPLES = 5

#: The likelihood takes about this many samples of all variables, in groups of _GROUP.
_SAMPLES, _GROUP = 1400, 360
#: With fewer samples of the primary, the structure of the first secondary is tried alone too.
_ENOUGH = 60
_ROUNDS = 6
_STEP = 1e-5
_JITTER = 1e-7


def fit_coregionalisation(
    variables: Sequence[Samples],
    estimator: Likelihood | None = None,
    runtime: Runtime | None = None,
) -> Coregionalisation:
    """The ``estimator`` proposes structures for single variables; the primary is the first."""
    estimator, runtime = estimator or Likelihood(), runtime or Runtime()
    template = estimator.template
    _require_fittable(variables, template)
    data = _Data(variables, runtime)
    candidates = _candidates(variables, estimator, runtime.quiet())
    fixed = [term.range for term in template.structures]
    with blas.single_threaded():
        fits = [_Fit(data, terms, fixed, template.nugget != 0) for terms in candidates]
    best = min(fits, key=lambda fit: fit.deviance + math.log(data.count) * len(fit.position))
    runtime.note("The coregionalisation was fitted by restricted maximum likelihood.")
    best.warn_of_limits(runtime)
    return best.model()


def _candidates(
    variables: Sequence[Samples], estimator: Likelihood, runtime: Runtime
) -> list[tuple[Structure, ...]]:
    """Sets of structures to try, whose free ranges are only starting values."""
    template = estimator.template
    is_open = any(term.family == ANY_FAMILY for term in template.structures)
    if not is_open and all(set(term.free) <= {"sill"} for term in template.structures):
        return [template.structures]
    single = replace(estimator, template=with_families(template, ("Mat",))[0])
    first, second = (single.estimate(own, runtime=runtime).structures for own in variables[:2])
    found = [first, second] if len(variables[0]) < _ENOUGH or not first else [first]
    if is_open and len(template.structures) == 1:
        spherical = (replace(t, family="Sph", range=t.practical_range) for t in first or second)
        found += [tuple(spherical), first + second]
    return list(dict.fromkeys(filter(None, found))) or [()]


def _require_fittable(variables: Sequence[Samples], template: Variogram) -> None:
    require_sills(template)
    if template.nugget > 0 or any(term.sill >= 0 for term in template.structures):
        raise InputError(
            f"VARIOGRAM “{template}” describes one variable. Give a matrix for each variance, "
            "like [0.59, -0.55; -0.55, 0.9] Sph(900), or a ? to have it fitted."
        )
    for number, samples in enumerate(variables):
        if len(samples) < LEAST_SAMPLES or np.ptp(samples.values) == 0:
            raise InputError(
                f"{f'Secondary variable {number}' if number else 'FIELD'} is constant or has under "
                f"{LEAST_SAMPLES} samples, so no model can be fitted. Change it, or give VARIOGRAM."
            )


class _Data:
    """Groups of standardised samples: their points, values and (n, v) membership."""

    def __init__(self, variables: Sequence[Samples], runtime: Runtime) -> None:
        self.runtime, self.scales = runtime, np.array([v.values.std() for v in variables])
        share = _SAMPLES // len(variables)
        chosen = [variables[0].take(clustered_subset([variables[0].points], share))]
        for samples in variables[1:]:
            # Those nearest to the primary's samples tell most about the cross terms.
            nearest = np.unique(kd_tree(samples.points).query(chosen[0].points)[1])
            others = clustered_subset([samples.points], max(share - len(nearest), 14))
            chosen.append(samples.take(np.union1d(nearest, others)))
        self.count = sum(map(len, chosen))
        if self.count < sum(map(len, variables)):
            runtime.note(f"The fit of the coregionalisation uses {self.count:,} of the samples.")
        # To start from: the correlations of the values nearest to the primary's samples.
        nearby = [v.values[kd_tree(v.points).query(chosen[0].points)[1]] for v in chosen]
        unit = np.array([(v - v.mean()) / (v.std() or 1.0) for v in nearby])
        self.correlations = 0.9 * unit @ unit.T / unit.shape[1]
        np.fill_diagonal(self.correlations, 1.0)
        frame = Frame(chosen[0])
        points = np.vstack([samples.points for samples in chosen]) - frame.centre
        self.tolerance, self.span = frame.tolerance, diagonal(points)
        values = np.hstack([(v.values - v.values.mean()) / s for v, s in zip(chosen, self.scales)])
        labels = np.repeat(np.arange(len(chosen)), list(map(len, chosen)))
        self.groups = [(points[r], values[r], labels[r]) for r in compact_groups(points, _GROUP)]


class _Fit:
    """A ``position`` lists each matrix's factor, then the logarithms of the free ranges."""

    def __init__(
        self, data: _Data, structures: tuple[Structure, ...], fixed: Sequence[float], nugget: bool
    ) -> None:
        self.data, self.structures = data, [replace(term, sill=1.0) for term in structures]
        self._free = [n for n, term in enumerate(structures) if term.range not in fixed]
        self._first, size = int(not nugget and bool(structures)), len(data.scales)
        self._shape, self._lower = (1 + len(structures), size, size), np.tril_indices(size)
        self._squared = [
            [squared_distances(*[term.anisotropy.apply(points)] * 2) for term in structures]
            for points, _, _ in data.groups
        ]
        self._same = [squared_distances(p, p) <= data.tolerance**2 for p, _, _ in data.groups]
        self._limits = math.log(1e-4 * data.span), math.log(10 * data.span)
        ranges = np.clip([math.log(structures[n].range) for n in self._free], *self._limits)
        shared = np.linalg.cholesky(data.correlations) * (0.8 / max(len(structures), 1)) ** 0.5
        start = [np.eye(size) * 0.2**0.5, *[shared] * len(structures)][self._first :]
        self.position = np.hstack([*(factor[self._lower] for factor in start), ranges])
        self.deviance = math.inf
        for _ in range(_ROUNDS):
            before = self.deviance
            self._improve()
            if before - self.deviance < 0.2:
                break

    def _improve(self) -> None:
        """Searches in units of each row's present size, since those differ by powers of ten."""
        sizes = np.linalg.norm(self._unpack(self.position)[0][self._first :], axis=2)
        units = np.append(np.maximum(sizes, 1e-4)[:, self._lower[0]], np.ones(len(self._free)))

        def cost(position: Array) -> tuple[float, Array]:
            value, gradient = self._cost(position * units)
            return value, gradient * units

        found = optimize.minimize(
            cost,
            self.position / units,
            jac=True,
            method="L-BFGS-B",
            bounds=[(None, None)] * (len(units) - len(self._free))
            + [self._limits] * len(self._free),
            options={"maxiter": 30, "ftol": 1e-5, "maxcor": 30},
        )
        self.position, self.deviance = found.x * units, float(found.fun) * self.data.count

    def _unpack(self, position: Array) -> tuple[Array, list[Structure]]:
        numbers, ranges = np.split(position, [len(position) - len(self._free)])
        factors, structures = np.zeros(self._shape), list(self.structures)
        for factor, row in zip(factors[self._first :], numbers.reshape(-1, len(self._lower[0]))):
            factor[self._lower] = row
        for number, logarithm in zip(self._free, ranges):
            structures[number] = replace(structures[number], range=math.exp(logarithm))
        return factors, structures

    def _cost(self, position: Array) -> tuple[float, Array]:
        """The deviance per sample, and its gradient."""
        factors, structures = self._unpack(position)
        matrices = factors @ factors.transpose(0, 2, 1)
        (cost, by_matrix), by_range = _restraint(matrices), np.zeros(len(self._free))
        for (_, values, labels), same, squares in zip(self.data.groups, self._same, self._squared):
            self.data.runtime.check()
            members = np.eye(len(self.data.scales))[labels]
            shapes = [same, *(term.covariance(s.copy()) for term, s in zip(structures, squares))]
            sills = [members @ matrix @ members.T for matrix in matrices]
            whole = sum(map(np.multiply, sills, shapes), _JITTER * np.eye(len(values)))
            system = KernelSystem(whole.copy, members[:, members.any(axis=0)], values)
            cost += system.log_determinant() + values @ system.weights
            slope = system.apply_inverse(np.eye(len(values)))
            slope -= np.outer(system.weights, system.weights)
            by_matrix += [members.T @ (slope * shape) @ members for shape in shapes]
            for slot, n in enumerate(self._free):
                longer = structures[n].covariance(squares[n] * math.exp(-2 * _STEP))
                by_range[slot] += np.vdot(slope * sills[n + 1], longer - shapes[n + 1]) / _STEP
        by_factor = [part[self._lower] for part in (2 * by_matrix @ factors)[self._first :]]
        return cost / self.data.count, np.hstack([*by_factor, by_range]) / self.data.count

    def warn_of_limits(self, runtime: Runtime) -> None:
        if not self.structures:
            runtime.warn("The fit finds only nugget, so a map can show little more than the mean.")
        for logarithm in self.position[len(self.position) - len(self._free) :]:
            if np.isclose(logarithm, self._limits).any():
                runtime.warn(
                    f"The fitted range, {math.exp(logarithm):.4g}, lies on its search limit, so "
                    "the data do not determine it. Check the plots, and give it in VARIOGRAM."
                )

    def model(self) -> Coregionalisation:
        factors, structures = self._unpack(self.position)
        scaled = factors * self.data.scales[:, None]
        # Cross terms shrink a little, so that rounding cannot make a matrix invalid.
        shrunk = scaled @ scaled.transpose(0, 2, 1) * (0.9999 + 0.0001 * np.eye(self._shape[1]))
        matrices = np.reshape([float(f"{number:.6g}") for number in shrunk.flat], self._shape)
        upper = np.triu(matrices) + np.triu(matrices, 1).transpose(0, 2, 1)
        return Coregionalisation(Variogram(tuple(structures)).rounded().structures, upper)


def _restraint(matrices: Array) -> tuple[float, Array]:
    """Minus the log determinants of the correlations, and its gradient.

    Worth about one sample, it keeps correlations that the data leave open away from ±1.
    """
    identity = np.eye(matrices.shape[1])
    padded = matrices + 1e-4 * identity
    variances = np.einsum("kii->ki", padded)
    cost = np.log(variances).sum() - np.linalg.slogdet(padded)[1].sum()
    return float(cost), identity / variances[:, None] - np.linalg.inv(padded)
