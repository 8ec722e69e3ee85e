"""Writes wavelets.json with PyWavelets. Run in this folder: python wavelets.py"""

import json
from pathlib import Path

import numpy as np
import pywt

values = np.random.default_rng(3).normal(size=45).cumsum().round(3)
cases = [
    {
        "order": order,
        "periodic": mode == "periodization",
        "coefficients": np.concatenate(pywt.wavedec(values, f"db{order}", mode, 2)).tolist(),
    }
    for order in (1, 2, 5)
    for mode in ("symmetric", "periodization")
]
result = {"values": values.tolist(), "cases": cases, "db10": pywt.Wavelet("db10").rec_lo}
Path("wavelets.json").write_text(json.dumps(result) + "\n")
