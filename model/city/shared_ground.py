"""Shapes laid over a city's cells, so that ground under two cells counts only once."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from model.city.city import City
from model.city.overlaps import Overlaps, find_overlaps, self_overlaps
from model.storage.cache import cached


def overlay_cells(city: City, shapes: gpd.GeoDataFrame, name: str) -> Overlaps:
    """`find_overlaps` for valid polygons in longitude and latitude.

    Some operators' cells overlap, such as a station inside a district. Shared ground goes to the
    cell that the shape covers most fully, or else to the larger. So a cell's own outline has
    exactly that cell's people.
    """
    overlaps = find_overlaps(shapes, city.cells, name)
    pairs = cached(("overlapping cells", city.key), lambda: self_overlaps(city.cells, city.name))
    if not len(pairs):
        return overlaps
    cells, area = city.cells.geometry.to_numpy(), overlaps.area.copy()
    cell_areas = overlaps.cell_areas[overlaps.cell]
    order = np.lexsort((-cell_areas, -(area / cell_areas).round(2), overlaps.zone))
    order = order[np.isin(overlaps.cell[order], pairs)]
    earlier: dict[int, set[int]] = {}
    for at in order:
        zone, cell = overlaps.zone[at], overlaps.cell[at]
        taken = earlier.setdefault(zone, set())
        if rivals := taken.intersection(pairs[(pairs == cell).any(axis=1)].ravel().tolist()):
            piece = shapes.geometry.iloc[zone].intersection(cells[cell])
            rest = piece.difference(shapely.union_all(cells[sorted(rivals)]))
            area[at] *= round(rest.area / piece.area, 4) if piece.area else 0
        taken.add(int(cell))
    kept = area > 0
    return replace(overlaps, zone=overlaps.zone[kept], cell=overlaps.cell[kept], area=area[kept])
