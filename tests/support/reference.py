"""The sample data, and the values that peers computed. Needs no QGIS."""

import functools
import json

import numpy as np

from checkout import ROOT

DATA = ROOT / "help" / "data"


def sample(name):
    """A file of help/data as a record array."""
    return np.genfromtxt(DATA / f"{name}.csv", delimiter=",", names=True)


@functools.cache
def reference(name):
    """What tests/reference/<name>.R wrote."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def meuse():
    """The Meuse samples' places and ln(zinc)."""
    table = sample("meuse")
    return np.column_stack([table["x"], table["y"]]), np.log(table["zinc"])
