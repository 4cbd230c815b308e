"""Shapes on both sides of 180°.

The model works in continuous longitudes: a city that ends at 179.9° W ends at 180.1. Files may
instead cut a shape in two, or let an edge jump from 180 to −180. Both are joined as they are read.
"""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from model.terms import Floats

_JUMP_DEGREES = 340
"""A polygon or line that is wider than this is taken to go the short way round, across 180°."""
_NEAR_DEGREES = 90
"""A shape that would still be further than this from a city is left as it was written."""
_MULTIPLES = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)


def continuous_longitudes(longitudes: Floats) -> Floats:
    """Longitudes that run on past 180, if they lie on both sides of the antimeridian."""
    if not len(longitudes) or not np.ptp(longitudes) > 180:
        return longitudes
    shifted = longitudes % 360
    return shifted if np.ptp(shifted) < np.ptp(longitudes) else longitudes


def wrapped(longitude: float) -> float:
    """A longitude as people write it, from −180 to 180."""
    return longitude - 360 * round(longitude / 360)


def joined_at_antimeridian(given: Any) -> NDArray[Any]:
    """Shapes of one region, with longitudes that run on past 180 if they lie on both sides."""
    shapes: NDArray[Any] = np.asarray(given, object)
    bounds = shapely.bounds(shapes)
    west, east = np.fmin.reduce(bounds[:, 0], initial=0), np.fmax.reduce(bounds[:, 2], initial=0)
    if not (west < 0 and 180 < east - west <= 540):
        return shapes
    # Shapes all round the world have no common side, so only those that cross are moved.
    is_region = np.ptp(shapely.get_coordinates(shapes)[:, 0] % 360) < 180
    chosen = is_region | (bounds[:, 2] - bounds[:, 0] > _JUMP_DEGREES)
    shapes = shapes.copy()
    shapes[chosen] = moved_near(shapes[chosen], 180, 180 if is_region else _NEAR_DEGREES)
    return shapes


def moved_near(given: Any, longitude: float, within: float = _NEAR_DEGREES) -> NDArray[Any]:
    """The same ground, with whole turns added that bring it `within` degrees of `longitude`."""
    shapes: NDArray[Any] = np.array(given, object)
    west, _, east, _ = shapely.bounds(shapes).T
    wide = east - west > 180
    turns = np.where(wide, 0, _turns((west + east) / 2, longitude, within))
    shapes[turns != 0] = _turned(shapes[turns != 0], turns[turns != 0])
    for at in np.flatnonzero(wide):
        shapes[at] = _rejoined(shapes[at], longitude, within)
    return shapes


def cut_at_antimeridian(shape: BaseGeometry) -> BaseGeometry:
    """A valid shape with longitudes from −180 to 180, in pieces if it crosses that line."""
    west, _, east, _ = shape.bounds
    if west >= -180 and east <= 180:
        return shape
    if (turn := np.floor((west + 180) / 360)) >= np.ceil((east - 180) / 360):
        return _turned(np.array([shape]), np.array([-turn]))[0]
    dimensions = shapely.get_dimensions(shape)
    sides = shapely.box([-540, -180, 180], -91, [-180, 180, 540], 91)
    pieces = shapely.get_parts(_turned(shapely.intersection(shape, sides), np.array([1, 0, -1])))
    pieces = pieces[(shapely.get_dimensions(pieces) == dimensions) & ~shapely.is_empty(pieces)]
    return shapely.normalize(_MULTIPLES[dimensions](pieces))


def _turns(middles: Floats, longitude: float, within: float) -> Floats:
    turns = np.round((longitude - middles) / 360)
    return np.where(np.abs(middles + 360 * turns - longitude) < within, turns, 0)


def _turned(shapes: NDArray[Any], turns: Floats) -> NDArray[Any]:
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    points[:, 0] += 360 * turns[owner]
    return np.asarray(shapely.set_coordinates(shapes.copy(), points))


def _rejoined(shape: BaseGeometry, longitude: float, within: float) -> BaseGeometry:
    """A shape that is over half the world wide, with each of its parts moved by itself."""
    written = shapely.get_parts(shape)
    parts = written.copy()
    west, _, east, _ = shapely.bounds(parts).T
    for at in np.flatnonzero(east - west > _JUMP_DEGREES):
        points = shapely.get_coordinates(parts[at])
        points[:, 0] %= 360
        # A shape that really goes round the world has no width now, or is still wide.
        if 0 < np.ptp(points[:, 0]) < 180:
            parts[at] = shapely.set_coordinates(parts[at], points)
    west, _, east, _ = shapely.bounds(parts).T
    parts = _turned(
        parts, np.where(east - west > 180, 0, _turns((west + east) / 2, longitude, within))
    )
    if len(parts) == 1:
        return parts[0]
    if shapely.equals_exact(parts, written).all():
        return shape
    if shape.geom_type == "GeometryCollection":
        return shapely.geometrycollections(parts)
    whole = _MULTIPLES[shapely.get_dimensions(shape)](parts)
    if whole.geom_type == "MultiLineString":
        return shapely.line_merge(whole)
    return (
        whole if whole.is_valid or not shapely.is_valid(parts).all() else shapely.union_all(parts)
    )
