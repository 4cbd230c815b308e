"""Finding the zones behind a census that gives each cell the flat density of its zone."""

import numpy as np

from model.city.census import CensusZones
from model.city.city import City
from model.city.neighbours import nearest_cells
from model.terms import Indices, Mask

_NEIGHBOURS = 9
_MIN_CELLS = 3
_FEW_PEOPLE = 20
"""Smaller counts are often equal by chance, so a group of them needs `_NEIGHBOURS` cells."""
_DENSITY_TOLERANCE = 3e-4
"""It allows for areas that were measured on another projection."""
_MAX_ROUNDING = 5e-3
"""Counts are rounded to whole people, but a wider tolerance would join cells by chance."""
_MIN_SHARE = 0.2
"""Neighbours can be equal by chance, but then they hold a smaller share of the residents."""


def flat_zones(city: City, cells: Mask) -> CensusZones | None:
    """The groups of neighbours among `cells` that repeat one value; None if they hold few people.

    A cell beside such a group may lie across a border and hold a mix of two zones' densities, so
    it joins the group that is nearest to it in density.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    people, density = np.where(
        cells & (city.census > 0), [city.census, city.census_density], np.nan
    )
    nearest = nearest_cells(city.centres_km, _NEIGHBOURS)
    difference = np.abs(np.log(density[nearest] / density[:, None]))
    rounding = np.minimum(0.5 / people[nearest] + 0.5 / people[:, None], _MAX_ROUNDING)
    same = (difference < _DENSITY_TOLERANCE + rounding) | (people[nearest] == people[:, None])
    links = (np.ones(same.sum()), (np.nonzero(same)[0], nearest[same]))
    groups: Indices = connected_components(coo_array(links, (len(people),) * 2), directed=False)[1]
    flat = np.bincount(groups)[groups] >= np.where(people < _FEW_PEOPLE, _NEIGHBOURS, _MIN_CELLS)
    if people[flat].sum() <= _MIN_SHARE * np.nansum(city.census):
        return None
    difference = np.where(flat[nearest] & np.isfinite(difference), difference, np.inf)
    members = np.flatnonzero(np.isfinite(difference).any(axis=1))
    joined = np.where(
        flat, groups, groups[nearest[np.arange(len(flat)), difference.argmin(axis=1)]]
    )
    zone, area_km2 = np.unique(joined[members], return_inverse=True)[1], city.area_km2[members]
    totals, areas_km2 = (np.bincount(zone, v).astype(float) for v in (people[members], area_km2))
    return CensusZones(totals, zone, members, area_km2, areas_km2)
