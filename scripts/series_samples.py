"""Writes help/data/wells.csv: synthetic monthly water levels, in metres, of two wells."""

from __future__ import annotations

import numpy as np
from scipy.signal import lfilter

from checkout import ROOT

#: Each well's level, change per month, seasonal amplitude, and the months without a reading.
WELLS = {"North": (42.0, -0.008, 0.6, ()), "South": (37.5, 0.0, 0.35, (30, 31, 55))}


def main() -> None:
    random, months, lines = np.random.default_rng(7), np.arange(96), ["well,date,level"]
    dates = (np.datetime64("2015-01") + months).astype("datetime64[D]")
    for name, (level, drift, amplitude, missing) in WELLS.items():
        noise = lfilter([0.12], [1, -0.6], random.standard_normal(len(months)))
        levels = level + drift * months + amplitude * np.cos(np.pi * (months - 2) / 6) + noise
        lines += [f"{name},{dates[n]},{levels[n]:.2f}" for n in months if n not in missing]
    (ROOT / "help" / "data" / "wells.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
