"""The kernels that a user can name, and the exponents that each admits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .functions import Exponential, Gaussian, Matern, Power, Radial, Riesz, Wendland


@dataclass(frozen=True)
class Family:
    """``exponent`` is fixed, or the default where ``admits`` tests another by the ``rule``."""

    title: str
    function: type[Radial]
    exponent: float = 1.0
    rule: str = ""
    admits: Callable[[float], bool] | None = None

    @property
    def has_shape(self) -> bool:
        return self.function is not Power


#: Models store positions in this list, so only ever append to it.
FAMILIES = {
    "linear": Family("Linear", Power, 1),
    "cubic": Family("Cubic", Power, 3),
    "power": Family("General power", Power, 1.5, "above 0 and at most 9", lambda e: 0 < e <= 9),
    "thin_plate": Family("Thin-plate", Power, 2),
    "exponential": Family("Exponential", Exponential),
    "gaussian": Family("Gaussian", Gaussian),
    "multiquadric": Family("Multiquadric", Riesz, 0.5),
    "inverse_multiquadric": Family("Inverse multiquadric", Riesz, -0.5),
    "inverse_quadric": Family("Inverse quadric", Riesz, -1),
    "riesz": Family(
        "Riesz",
        Riesz,
        0.75,
        "between -5 and 5, and none of 0, 1, 2, 3 and 4",
        lambda e: -5 < e < 0 or (0 < e < 5 and e % 1 != 0),
    ),
    "matern": Family("Matérn", Matern, 1.5, "from 0.1 to 10", lambda e: 0.1 <= e <= 10),
    "wendland": Family("Wendland", Wendland, 1, "0, 1, 2 or 3", lambda e: e in (0, 1, 2, 3)),
}
