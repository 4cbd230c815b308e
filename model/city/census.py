"""Allocating the census to the cells, by area or by id."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from model.city.cells import CellGrid
from model.city.overlaps import Overlaps, find_overlaps
from model.errors import InputError
from model.files.census_files import Census
from model.files.faults import counted, quoted
from model.files.shapes import swapped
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
    """None for a census that is keyed on the cells."""


def census_on_cells(census: Census, grid: CellGrid, kept: Indices) -> CellCensus:
    """The residents of the cells at the positions `kept` in the grid."""
    if not isinstance(census.zones, gpd.GeoDataFrame):
        return _by_id(census, grid, kept)
    residents = by_area(census.zones, grid.cells.iloc[kept], census.name)
    if (
        not residents.on_cells
        and not grid.cells.sindex.query(census.zones.geometry, "intersects").size
    ):
        raise InputError(_no_overlap_message(census.zones, grid.cells, census.name, grid.name))
    return residents


def by_area(zones: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, zones_name: str) -> CellCensus:
    """Give each cell the share of a zone's `people` that is its share of the zone's whole area."""
    overlaps = find_overlaps(zones, cells, zones_name)
    counts = zones["people"].to_numpy(np.float64)
    people = np.bincount(overlaps.cell, _shares(overlaps) * counts[overlaps.zone], len(cells))
    cover = np.bincount(overlaps.cell, overlaps.area, len(cells)) / overlaps.cell_areas
    covered, notes = cover >= MIN_COVER, []
    if not covered.all():
        notes.append(
            f"{zones_name}: {np.sum(~covered):,} of {counted(len(cells), 'cell')} are under "
            f"{MIN_COVER:.0%} covered by zones. They are estimated, but have no census value."
        )
    if doubled := int(np.sum(cover > 1.5)):
        notes.append(
            f"{zones_name}: zones overlap in {counted(doubled, 'cell')}. If the file holds areas "
            "and also their parts, people count twice: keep one level, with `where`."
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


def _by_id(census: Census, grid: CellGrid, kept: Indices) -> CellCensus:
    counts = census.zones["people"]
    rows = counts.index.map(lambda id_: grid.positions.get(id_, -1))
    if (rows < 0).all():
        raise InputError(
            f"{census.name}: none of its ids ({quoted(counts.index)}) match the cells of "
            f"{grid.name} ({quoted(grid.positions)}). Check `id`, or add `boundaries` to [census]."
        )
    people = counts.groupby(rows).sum().reindex(kept).to_numpy(np.float64)
    notes = []
    if len(unmatched := counts[rows < 0]):
        notes.append(
            f"{census.name}: {counted(len(unmatched), 'row')} with {unmatched.sum():,.0f} people "
            f"match no cell: {quoted(unmatched.index)}."
        )
    if lacking := int(np.isnan(people).sum()):
        notes.append(f"{census.name}: has no value for {counted(lacking, 'cell')}.")
    on_cells = float(np.nansum(people))
    return CellCensus(people, on_cells, float(counts.sum()) - on_cells, notes)


def _no_overlap_message(
    zones: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, zones_name: str, cells_name: str
) -> str:
    def centre(shapes: gpd.GeoDataFrame) -> str:
        x, y = shapes.total_bounds.reshape(2, 2).mean(axis=0)
        return f"longitude {x:.2f}, latitude {y:.2f}"

    overlap_if_swapped = cells.sindex.query(swapped(zones).geometry).size
    return (
        f"{zones_name} (around {centre(zones)}) and {cells_name} (around {centre(cells)}) do not "
        "overlap. "
        + (
            "One of them has its coordinates swapped: set swap_xy = true for it."
            if overlap_if_swapped
            else "Check that both are of the same place, and the `crs` of each."
        )
    )
