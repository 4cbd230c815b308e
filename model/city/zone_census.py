"""Sharing the people of a census's zones among the cells, by area."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from model.city.overlaps import Overlaps, find_overlaps
from model.files.faults import counted
from model.terms import Floats, Indices

MIN_COVER = 0.95
"""A cell with less of its area in zones has no census value."""


@dataclass(frozen=True)
class CensusZones:
    """The census's own zones, and how they overlap the cells."""

    people: Floats
    """The residents of each whole zone."""
    zone: Indices
    cell: Indices
    area_km2: Floats
    """With `zone` and `cell`, one entry for each overlap."""
    zone_area_km2: Floats


@dataclass(frozen=True)
class CellCensus:
    """The residents of each cell, and the census totals inside and outside the cells."""

    people: Floats
    """NaN for a cell that has no census value."""
    on_cells: float
    """The total in all cells, including those under `MIN_COVER`."""
    outside: float
    notes: list[str]
    zones: CensusZones | None = None
    """None for a census that is keyed on the cells, or that is finer than they are."""
    modelled: bool = False
    """Whether the census is a raster, whose values are estimates and not counts."""


def by_area(
    zones: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, zones_name: str, min_cover: float = MIN_COVER
) -> CellCensus:
    """Give each cell the share of a zone's `people` that is its share of the zone's whole area."""
    overlaps = find_overlaps(zones, cells, zones_name)
    counts = zones["people"].to_numpy(np.float64)
    people = np.bincount(overlaps.cell, _shares(overlaps) * counts[overlaps.zone], len(cells))
    cover = np.bincount(overlaps.cell, overlaps.area, len(cells)) / overlaps.cell_areas
    covered, notes = cover >= min_cover, []
    if not covered.all():
        notes.append(
            f"{zones_name}: {np.sum(~covered):,} of {counted(len(cells), 'cell')} are under "
            f"{MIN_COVER:.0%} covered by zones. They are estimated, but have no census value."
        )
    if doubled := int(np.sum(cover > 1.5)):
        notes.append(
            f"{zones_name}: zones overlap in {counted(doubled, 'cell')}. If the file holds areas "
            "and also their parts, people count twice: keep one level, with `where` or `layer`."
        )
    on_cells = float(people.sum())
    outside = max(float(counts.sum()) - on_cells, 0)
    own_zones = CensusZones(
        counts, overlaps.zone, overlaps.cell, overlaps.area / 1e6, overlaps.zone_areas / 1e6
    )
    return CellCensus(np.where(covered, people, np.nan), on_cells, outside, notes, own_zones)


def _shares(overlaps: Overlaps) -> Floats:
    """Each overlap's share of its zone. A zone's shares sum to 1 at most, even if cells overlap."""
    overlap_areas = np.bincount(overlaps.zone, overlaps.area, len(overlaps.zone_areas))
    shares: Floats = overlaps.area / np.maximum(overlap_areas, overlaps.zone_areas)[overlaps.zone]
    return shares
