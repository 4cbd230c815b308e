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


def continuous_longitudes(longitudes: Floats) -> Floats:
    """Longitudes that run on past 180, if they lie on both sides of the antimeridian."""
    if not len(longitudes) or np.ptp(longitudes) <= 180:
        return longitudes
    shifted = longitudes % 360
    return shifted if np.ptp(shifted) < np.ptp(longitudes) else longitudes


def joined_at_antimeridian(shapes: Polygons) -> Polygons:
    """Cells with continuous longitudes, so that none of them reaches round the world."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    if not len(points) or np.ptp(points[:, 0]) <= 180:
        return shapes
    points[:, 0] = continuous_longitudes(points[:, 0])
    # Cells all round the world have no common side. Each then follows its own first vertex.
    first = points[np.searchsorted(owner, owner), 0]
    points[:, 0] -= 360 * np.round((points[:, 0] - first) / 360)
    return np.asarray(shapely.set_coordinates(shapes.copy(), points))
