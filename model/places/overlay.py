"""Which cells each place covers, and how much of them."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from model.city.city import City
from model.city.shared_ground import overlay_cells
from model.estimates.districts import Districts
from model.place import Place
from model.terms import WGS84


def place_shapes(places: Sequence[Place]) -> gpd.GeoDataFrame:
    """The places' outlines, with their names as `zone`."""
    outlines = [place.outline for place in places]
    return gpd.GeoDataFrame({"zone": [p.name for p in places]}, geometry=outlines, crs=WGS84)


def overlay_places(city: City, places: Sequence[Place]) -> Districts:
    """The places in order, as districts of their names. One that is off the grid has no cell."""
    shapes = place_shapes(places)
    ids = pd.Index(city.cells["cell"])
    own = [ids.get_indexer(pd.Index(place.cells)) if place.cells else None for place in places]
    # If the city's cells have changed since a place was made from them, its outline serves.
    listed = {at: cells for at, cells in enumerate(own) if cells is not None and cells.min() >= 0}
    drawn = np.array([at for at in range(len(places)) if at not in listed], dtype=np.intp)
    area_km2 = np.zeros(len(places))
    place, cell, share = [np.empty(0, np.intp)], [np.empty(0, np.intp)], [np.empty(0)]
    if len(drawn):
        # Each polygon is overlaid alone, so that a cell meets only the few that lie near it.
        polygons, of_drawn = shapely.get_parts(shapes.geometry.iloc[drawn], return_index=True)
        parts = gpd.GeoDataFrame(geometry=polygons, crs=WGS84)
        overlaps, owner = overlay_cells(city, parts, "The places"), drawn[of_drawn]
        area_km2 += np.bincount(owner, overlaps.zone_areas, len(places)) / 1e6
        pairs, pair = np.unique(
            owner[overlaps.zone] * len(ids) + overlaps.cell, return_inverse=True
        )
        place.append(pairs // len(ids))
        cell.append(pairs % len(ids))
        share.append(np.bincount(pair, overlaps.area) / overlaps.cell_areas[cell[-1]])
    for at, cells in listed.items():
        area_km2[at] = city.area_km2[cells].sum()
        place.append(np.full(len(cells), at))
        cell.append(cells)
        share.append(np.ones(len(cells)))
    return Districts(
        shapes.assign(area_km2=area_km2),
        np.concatenate(place),
        np.concatenate(cell),
        np.concatenate(share),
    )
