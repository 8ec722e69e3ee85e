"""Wälder's trees in the two windows of tests/reference/patterns.R. Needs no QGIS."""

import numpy as np
from shapely.geometry import MultiPolygon, Polygon, box

from reference import reference, sample

SPATSTAT = reference("patterns")
_TREES = sample("trees")
XY, DBH = np.column_stack([_TREES["x"], _TREES["y"]]), _TREES["dbh"]
_RINGS = {name: list(zip(ring["x"], ring["y"])) for name, ring in SPATSTAT["rings"].items()}
SHAPES = {
    "rectangle": box(0, 0, 100, 40),
    "polygon": MultiPolygon(
        [Polygon(_RINGS["outer"], [_RINGS["hole"]]), Polygon(_RINGS["island"])]
    ),
}
#: The reference's intensity, on cells of 1 m over the rectangle.
TREND = np.tile(0.01 + 0.0002 * (np.arange(100) + 0.5), (40, 1))
