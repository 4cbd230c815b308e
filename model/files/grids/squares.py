"""Rectangles in some coordinate system, as polygons in longitude and latitude."""

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Transformer

from model.terms import WGS84, Floats

Polygons = NDArray[np.object_]
"""A polygon for each id or point, or None where there is none."""

_LONGEST_EDGE_M = 5000
"""A longer edge is divided, since a straight line in a projection is curved in degrees."""


def boxes_in_degrees(bounds: Floats, crs: str = WGS84) -> Polygons:
    """Rows of west, south, east and north as polygons. A row with NaN gives None."""
    boxes: Polygons = shapely.box(*np.reshape(bounds, (-1, 4)).T)
    if crs == WGS84:
        return boxes
    transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    boxes = shapely.segmentize(boxes, _LONGEST_EDGE_M)
    boxes = shapely.transform(boxes, transformer.transform, interleaved=False)
    boxes[~np.isfinite(shapely.bounds(boxes)).all(axis=1)] = None
    return boxes
