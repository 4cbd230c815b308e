"""The one rule for a polygon that crosses itself: a small loop is trimmed, a large one is a fault.

A polygon's edges cut the plane into faces. In a sound polygon, the edges go once round each face
that is inside. A loop is a face that they go round backwards, or more than once.
"""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from model.geometry.paths import Paths
from model.terms import Floats, Indices, Mask

MAX_LOOP_SHARE = 0.02
"""Loops are an overshoot if together they cover at most this share of the polygon."""
_MAX_CROSSINGS = 20


class Judgement(NamedTuple):
    """What the rule makes of each face."""

    inside: Mask
    faulty: Mask
    """The loops, if they are too large to trim."""


def judge_faces(areas: Floats, windings: Indices, total_area: float) -> Judgement:
    """Apply the rule to faces with these areas and winding numbers."""
    loops = (windings < 0) | (windings > 1)
    if areas[loops].sum() <= MAX_LOOP_SHARE * total_area:
        return Judgement(windings > 0, np.zeros_like(loops))
    return Judgement(windings != 0, loops)


def inner_points(faces: NDArray[np.object_]) -> Floats:
    """A point inside each face."""
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(faces)))


def untangle(polygon: BaseGeometry, max_edges: int) -> tuple[BaseGeometry, Floats] | None:
    """An invalid polygon as a valid one, and the crossings of any loops too large to trim.

    It is None if the crossings cut the rings into more than `max_edges` pieces.
    """
    edges = shapely.get_parts(shapely.union_all(shapely.get_rings(polygon)))
    if len(edges) > max_edges:
        return None
    faces = shapely.get_parts(shapely.polygonize(edges))
    if not faces.size:
        return shapely.Polygon(), np.empty((0, 2))
    paths, areas = Paths.of([polygon], [0.0]), shapely.area(faces)
    windings = paths.windings(inner_points(faces) * paths.scale)
    inside, faulty = judge_faces(areas, windings, areas[windings != 0].sum())
    ground = shapely.union_all(faces[inside])
    if not faulty.any():
        return ground, np.empty((0, 2))
    ends = shapely.get_coordinates([shapely.get_point(edges, 0), shapely.get_point(edges, -1)])
    nodes, degrees = np.unique(ends, axis=0, return_counts=True)
    largest = faces[np.argmax(areas * faulty)]
    corners = shapely.get_coordinates(largest)
    crossings = nodes[(degrees > 2) & np.isin(nodes @ [1, 1j], corners @ [1, 1j])]
    # A hole that lies wholly outside its polygon crosses nothing.
    return ground, crossings[:_MAX_CROSSINGS] if crossings.size else corners[:1]
