"""The cells under an area, and the rings of cells around them."""

from dataclasses import dataclass

import numpy as np
import shapely

from model.city.city import City
from model.city.neighbours import cells_within_rings
from model.errors import InputError
from model.event import Area
from model.geometry.coverage import share_outside
from model.terms import Indices

PUBLISHED_RINGS = 1
MAX_RINGS = 5
CONTROL_CELLS = 64
_SPILL_KM, _MAX_CHOSEN_RINGS = 0.4, 3
"""Antennas this far from a crowd can serve much of it."""
_DISTRICT_KM2 = 9.0
"""A larger cell holds its own crowds, and its ordinary variation would drown a neighbour's."""
_NEARBY_KM = 1.0
_KM_PER_DEGREE = 111.2
_WARN_SHARE_OUTSIDE = 0.02


@dataclass(frozen=True)
class Footprint:
    """Positions of the cells that an area touches, and of their neighbours."""

    touched: Indices
    around: Indices
    warnings: tuple[str, ...] = ()

    @property
    def cells(self) -> Indices:
        """The touched cells, then those around them."""
        return np.concatenate([self.touched, self.around])


def check_rings(rings: int | None) -> None:
    """Refuse a number of rings that is out of bounds."""
    if rings is not None and not 0 <= rings <= MAX_RINGS:
        raise InputError(f"Rings of neighbours must be from 0 to {MAX_RINGS}, not {rings}.")


def find_footprint(city: City, area: Area, rings: int | None) -> Footprint:
    """The cells that an area touches, and their neighbours up to `rings` deep.

    Without `rings`, the neighbours follow from the size of the cells.
    """
    check_rings(rings)
    area.check()
    touched = city.cells_touching(area.outline)
    if not touched.size:
        raise InputError(
            f"The area lies outside the cells of {city.name}, so there are no counts for it. "
            "Move it onto the grid."
        )
    outside = share_outside(area.outline, np.asarray(city.cells.geometry.array)[touched])
    warning = (
        f"About {outside:.0%} of the area lies outside the grid. People there are not counted."
    )
    warnings = (warning,) if outside >= _WARN_SHARE_OUTSIDE else ()
    around = (
        _neighbours(city, touched) if rings is None else cells_within_rings(city, touched, rings)
    )
    return Footprint(touched, around, warnings)


def nearby_cells(city: City, area: Area, footprint: Footprint) -> Indices:
    """The cells that the crowd may reach: the footprint, and those near it or near the area."""
    west, south, east, north = area.outline.bounds
    up = _NEARBY_KM / _KM_PER_DEGREE
    across = up / np.cos(np.radians(south))
    box = shapely.box(west - across, south - up, east + across, north + up)
    ring = cells_within_rings(city, footprint.cells, 1 if footprint.around.size else 0)
    return np.union1d(
        np.concatenate([footprint.cells, ring]), city.cells.sindex.query(box, "intersects")
    )


def control_cells(city: City, area: Area, footprint: Footprint) -> Indices:
    """The nearest cells that the crowd does not reach."""
    candidates = np.setdiff1d(np.arange(len(city.cells)), nearby_cells(city, area, footprint))
    centre = city.centres_km[footprint.touched].mean(axis=0)
    distance = np.linalg.norm(city.centres_km[candidates] - centre, axis=1)
    return np.asarray(candidates[np.argsort(distance, kind="stable")[:CONTROL_CELLS]])


def _neighbours(city: City, touched: Indices) -> Indices:
    """More rings the smaller the cells are. A whole district has none, and is none."""
    small = touched[city.area_km2[touched] <= _DISTRICT_KM2]
    if not small.size:
        return small
    width_km = float(np.sqrt(np.median(city.area_km2[small])))
    rings = int(np.clip(round(_SPILL_KM / width_km), 1, _MAX_CHOSEN_RINGS))
    around = np.setdiff1d(cells_within_rings(city, small, rings), touched)
    return np.asarray(around[city.area_km2[around] <= _DISTRICT_KM2])
