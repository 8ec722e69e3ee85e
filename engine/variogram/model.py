"""A variogram model: a nugget, measurement error, and a sum of structures."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..deferred import optimize
from ..errors import InputError
from ..surface import Anisotropy
from .families import FAMILIES, power_law

#: Stands for a number that is still to be fitted, and for a family still to be chosen.
FREE, ANY_FAMILY = math.nan, "?"
#: The highest exponent of a generalised covariance.
MAX_EXPONENT = 8.0

_NUMBERS = ("sill", "range", "azimuth", "ratio", "kappa")


def _written(number: float) -> str:
    return "?" if math.isnan(number) else repr(float(number) + 0.0).removesuffix(".0")


def _rounded(number: float) -> float:
    return float(f"{number:.6g}")


def _require_variance(name: str, value: float) -> None:
    if value < 0 or value > 1e200:
        raise InputError(f"The {name} in VARIOGRAM must be 0 or more and finite, not {value:g}.")


@dataclass(frozen=True)
class Structure:
    """One term: a partial ``sill``, and a ``range`` along the major axis, as in gstat.

    For "Pow" and "Gen" the range is the exponent. "Lin" with range 0 has no bound.
    """

    family: str
    sill: float = FREE
    range: float = FREE
    azimuth: float = 0.0
    ratio: float = 1.0
    kappa: float = 0.5

    def __post_init__(self) -> None:
        name = self.family
        if name != ANY_FAMILY and name not in FAMILIES:
            known = ", ".join(["Nug", "Err", *FAMILIES])
            raise InputError(f"VARIOGRAM has the unknown model “{name}”. Use one of {known}.")
        _require_variance(f"partial sill of {name}", self.sill)
        what, limit = "range", 1e100
        if name in ("Pow", "Gen"):
            what, limit = "exponent", 2.0 if name == "Pow" else MAX_EXPONENT
        if (self.range <= 1e-100 and (name, self.range) != ("Lin", 0)) or self.range >= limit:
            raise InputError(
                f"The {what} of {name} in VARIOGRAM must be above 0 and below {limit:g}, "
                f"not {self.range:g}."
            )
        if math.isinf(self.azimuth) or self.ratio <= 1e-9 or self.ratio > 1:
            raise InputError(
                f"{name} in VARIOGRAM needs an azimuth in degrees, and a ratio of the minor range "
                f"to the major above 0 and up to 1; not {self.azimuth:g} and {self.ratio:g}."
            )
        if self.has_kappa and (self.kappa < 0.01 or self.kappa > FAMILIES[name].max_kappa):
            raise InputError(
                f"kappa of {name} in VARIOGRAM must be from 0.01 to "
                f"{FAMILIES[name].max_kappa:g}, not {self.kappa:g}."
            )

    @property
    def has_kappa(self) -> bool:
        return self.family in FAMILIES and FAMILIES[self.family].max_kappa > 0

    @property
    def free(self) -> list[str]:
        """The names of the numbers that are still to be fitted."""
        names = _NUMBERS if self.has_kappa else _NUMBERS[:-1]
        return [name for name in names if math.isnan(getattr(self, name))]

    @property
    def exponent(self) -> float | None:
        """That of a power law; None for a model with a sill."""
        if self.family == "Lin" and self.range == 0:
            return 1.0
        return self.range if self.family in ("Pow", "Gen") else None

    @property
    def order(self) -> int:
        """The drift must hold the polynomials of every degree below this."""
        return 0 if self.exponent is None else int(np.nan_to_num(self.exponent) // 2) + 1

    @property
    def anisotropy(self) -> Anisotropy:
        return Anisotropy(self.azimuth if self.ratio < 1 else 0.0, self.ratio)

    @property
    def practical_range(self) -> float:
        """Where the correlation first falls to 5%, or to 0 for a model that reaches its sill."""
        if self.exponent is not None:
            return math.inf
        if FAMILIES[self.family].compact:
            return self.range
        unit = replace(self, sill=1.0, range=1.0)

        def excess(log_distance: float) -> float:
            return float(unit.covariance(np.exp([2 * log_distance]))[0]) - 0.05

        ends = {"Hol": math.log(math.pi), "Wav": 0.0}
        return self.range * math.exp(optimize.brentq(excess, -30, ends.get(self.family, 150)))

    def covariance(self, squared: Array) -> Array:
        """At squared distances along the major axis, which it may overwrite."""
        correlation = FAMILIES[self.family].correlation
        if correlation is None or self.range == 0:
            value = power_law(squared, self.range or 1.0)
        else:
            squared *= self.range**-2
            value = correlation(squared, self.kappa)
        value *= self.sill
        return value

    def semivariance(self, distance: Array, azimuth: Array | float | None = None) -> Array:
        """In the direction of an azimuth; by default along the major axis."""
        squared = np.square(np.atleast_1d(distance), dtype=float)
        if azimuth is not None and self.ratio < 1:
            across = np.sin(np.radians(azimuth - self.azimuth)) ** 2
            squared = squared * (1 + across * (self.ratio**-2 - 1))
        return (self.sill if self.exponent is None else 0.0) - self.covariance(squared)

    def __str__(self) -> str:
        numbers = [self.range] if self.ratio == 1 else [self.range, self.azimuth, self.ratio]
        words = [*map(_written, numbers), *[f"kappa={_written(self.kappa)}"] * self.has_kappa]
        return f"{_written(self.sill)} {self.family}({', '.join(words)})"


@dataclass(frozen=True)
class Variogram:
    """``nugget`` belongs to the surface; ``error`` is measurement error, which is filtered out.

    ``str`` gives the text form, such as ``0.05 Nug + 0.59 Sph(900)``.
    """

    structures: tuple[Structure, ...] = ()
    nugget: float = 0.0
    error: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        _require_variance("nugget", self.nugget)
        _require_variance("measurement error", self.error)

    @property
    def is_complete(self) -> bool:
        """Whether nothing is left to fit."""
        unknown = any(s.free or s.family == ANY_FAMILY for s in self.structures)
        return not (unknown or math.isnan(self.nugget + self.error))

    @property
    def order(self) -> int:
        return max((structure.order for structure in self.structures), default=0)

    @property
    def is_isotropic(self) -> bool:
        return all(structure.ratio == 1 for structure in self.structures)

    @property
    def is_zero(self) -> bool:
        return not (self.nugget or self.error or any(s.sill for s in self.structures))

    @property
    def sill(self) -> float:
        """The variance of a measured value; infinite for a model without bound."""
        total = self.nugget + self.error + sum(structure.sill for structure in self.structures)
        return math.inf if self.order else total

    def semivariance(self, distance: Array, azimuth: Array | float | None = None) -> Array:
        """Of measured values, in the direction of an azimuth; by default along the major axes."""
        jump = (self.nugget + self.error) * (np.atleast_1d(distance) > 0)
        return jump + sum(term.semivariance(distance, azimuth) for term in self.structures)

    def rounded(self) -> Variogram:
        """To six digits and without empty terms, so that its text is short and still exact."""
        structures = tuple(
            Structure(s.family, *(_rounded(getattr(s, name)) for name in _NUMBERS))
            for s in self.structures
            if s.sill
        )
        return Variogram(structures, _rounded(self.nugget), _rounded(self.error))

    def __str__(self) -> str:
        jumps = {"Nug": self.nugget, "Err": self.error}
        terms = [f"{_written(value)} {name}" for name, value in jumps.items() if value]
        return " + ".join([*terms, *map(str, self.structures)]) or "0 Nug"


#: Everything is left to the fit.
UNKNOWN = Variogram((Structure(ANY_FAMILY, kappa=FREE),), nugget=FREE)
