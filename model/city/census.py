"""Allocating a census of any form to the cells."""

from collections.abc import Callable
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from model.city.cells import CellGrid
from model.city.overlaps import shapes_near
from model.city.raster_census import raster_on_cells
from model.city.scheme_census import squares_of_ids
from model.city.sparse_census import points_on_cells, squares_on_cells
from model.city.zone_census import CellCensus, CensusZones, by_area
from model.errors import InputError
from model.files.census_files import Census
from model.files.config import CensusConfig
from model.files.faults import counted, quoted
from model.files.ids import matched_ids
from model.files.packing import DataFile
from model.files.rasters import raster_in
from model.files.shapes import swapped
from model.geometry.antimeridian import wrapped
from model.terms import Indices

__all__ = ["CellCensus", "CensusZones", "by_area", "census_on_cells"]

_ALLOCATIONS: dict[str, Callable[[gpd.GeoDataFrame, gpd.GeoDataFrame, str], CellCensus]] = {
    "polygons": by_area,
    "points": points_on_cells,
    "squares": squares_on_cells,
}


def census_on_cells(
    census: Census, file: DataFile, config: CensusConfig, grid: CellGrid, kept: Indices
) -> CellCensus:
    """The residents of the cells at the positions `kept` in the grid."""
    cells, counts = grid.cells.iloc[kept], census.zones["people"]
    if census.form == "raster":
        return raster_on_cells(raster_in(file, config.member) or file, config.crs, cells)
    if census.form != "ids":
        return _by_shape(census, grid, cells)
    if not config.scheme:
        return _by_id(census, config.id_prefix, grid, kept)
    notes: list[str] = []
    squares = squares_of_ids(counts, config.scheme, config.size, cells, census.name, notes)
    residents = _by_shape(replace(census, zones=squares, form="squares"), grid, cells)
    outside = max(float(counts.sum()) - residents.on_cells, 0)
    return replace(residents, outside=outside, notes=notes + residents.notes)


def _by_shape(census: Census, grid: CellGrid, cells: gpd.GeoDataFrame) -> CellCensus:
    zones = shapes_near(census.zones, cells)
    residents = _ALLOCATIONS[census.form](zones, cells, census.name)
    if not residents.on_cells and not grid.cells.sindex.query(zones.geometry, "intersects").size:
        raise InputError(_no_overlap_message(census.zones, grid.cells, census.name, grid.name))
    return residents


def _by_id(census: Census, prefix: str | None, grid: CellGrid, kept: Indices) -> CellCensus:
    counts, notes = census.zones["people"].dropna(), list[str]()
    ids = matched_ids(list(counts.index), grid.positions, prefix, census.name, grid.name, notes)
    counts = counts.set_axis(pd.Index(ids))
    rows = counts.index.map(lambda id_: grid.positions.get(id_, -1))
    if (rows < 0).all():
        raise InputError(
            f"{census.name}: none of its ids ({quoted(counts.index)}) match the cells of "
            f"{grid.name} ({quoted(grid.positions)}). Check `id`, or add `boundaries` to [census]."
        )
    people = counts.groupby(rows).sum().reindex(kept).to_numpy(np.float64)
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
        return f"longitude {wrapped(x):.2f}, latitude {y:.2f}"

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
