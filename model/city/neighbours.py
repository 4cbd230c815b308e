"""Which cells are next to each other, or near each other."""

import numpy as np

from model.city.city import City
from model.terms import Floats, Indices

_SLIVER_DEGREES = 1e-5
"""About a metre: cells digitised with a sliver between them are still neighbours."""


def cells_within_rings(city: City, cells: Indices, rings: int) -> Indices:
    """The other cells within `rings` steps of these, across an edge or a corner."""
    reached = ring = cells
    for _ in range(rings):
        ring = np.setdiff1d(neighbour_pairs(city, ring)[1], reached)
        reached = np.concatenate([reached, ring])
    return np.sort(reached[len(cells) :])


def neighbour_pairs(city: City, cells: Indices) -> tuple[Indices, Indices]:
    """Each of these cells paired with each cell that it touches, itself included, as two arrays."""
    shapes = np.asarray(city.cells.geometry.array)
    own, other = city.cells.sindex.query(shapes[cells], "dwithin", distance=_SLIVER_DEGREES)
    return cells[own], np.asarray(other, dtype=np.intp)


def nearest_cells(centres_km: Floats, count: int) -> Indices:
    """A row for each cell: itself and the cells nearest to it, `count` in all."""
    from scipy.spatial import KDTree

    centres_km = centres_km.round(3)  # So that ties on a regular grid break the same way.
    nearest = KDTree(centres_km).query(centres_km, min(count, len(centres_km)))[1]
    return np.asarray(nearest, dtype=np.intp).reshape(len(centres_km), -1)
