"""Makes the synthetic round features in help/data. The manual gives their true shapes."""

from __future__ import annotations

from pathlib import Path

import numpy as np

DATA = Path(__file__).resolve().parent.parent / "help" / "data"


def save(name: str, decimals: int, **columns: np.ndarray) -> None:
    table = np.column_stack(list(columns.values()))
    np.savetxt(DATA / name, table, f"%.{decimals}f", ",", header=",".join(columns), comments="")


def main() -> None:
    random = np.random.default_rng(1)

    angle = np.radians(np.arange(0, 360, 5))
    radius = 25 + 0.012 * np.cos(3 * (angle - np.radians(20))) + random.normal(0, 0.002, 72)
    save("bearing.csv", 4, x=120 + radius * np.sin(angle), y=80 + radius * np.cos(angle))

    angle, up = random.uniform(0, 2 * np.pi, 150), random.uniform(0.1, 1, 150)
    radius = 15 - 0.06 * np.exp(8 * (up - 1)) + random.normal(0, 0.004, 150)
    ring = radius * np.sqrt(1 - up**2)
    save("dome.csv", 4, x=50 + ring * np.sin(angle), y=60 + ring * np.cos(angle), z=8 + radius * up)

    angle, height = random.uniform(0, 2 * np.pi, 240), random.uniform(0, 12, 240)
    dent = -0.04 * np.exp(-((angle - 2) ** 2) / 0.2 - (height - 7) ** 2 / 5)
    radius = 6 + 0.02 * (1 - (height / 6 - 1) ** 2) + dent + random.normal(0, 0.003, 240)
    east, lean = radius * np.sin(angle), np.radians(0.8)
    x, z = east * np.cos(lean) + height * np.sin(lean), height * np.cos(lean) - east * np.sin(lean)
    save("tank.csv", 4, x=500_200 + x, y=5_400_300 + radius * np.cos(angle), z=110 + z)

    angle, around = random.uniform(0, np.pi / 2, 160), random.uniform(0, 2 * np.pi, 160)
    tube = 50 - 0.6 * np.sin(2 * angle) * np.cos(2 * around) + random.normal(0, 0.05, 160)
    ring = 150 + tube * np.cos(around)
    save("elbow.csv", 4, x=ring * np.sin(angle), y=ring * np.cos(angle), z=tube * np.sin(around))


if __name__ == "__main__":
    main()
