"""A raster's residents in each cell.

Inside the raster, a pixel with no data is water or unbuilt land, where nobody lives. Outside it,
nothing is known.
"""

import re
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from model.city.overlaps import local_projection
from model.city.pixel_shares import Outlines, cut_outlines
from model.city.zone_census import MIN_COVER, CellCensus, by_area
from model.errors import InputError
from model.files.faults import counted, quoted
from model.files.packing import DataFile
from model.files.rasters import GIVE_COUNTS, Pixels, Raster, open_raster
from model.terms import WGS84, Floats

MODELLED = (
    "The census is a raster, which is itself a model: its publisher spread the counts of larger "
    "areas over the pixels. So a fit to it shows agreement with that model, and not with a count."
)
_LONGEST_EDGE_DEGREES = 0.01
"""A longer edge is divided, since a straight line in degrees is curved in a projection."""
_MAX_PIXEL_ZONES = 200_000
_HIGH_DENSITY, _IMPOSSIBLE_DENSITY = 100_000, 250_000
"""Residents per km² over a whole city. The densest cities have about 45,000."""
_MAX_CLASSES, _MIN_PIXELS_PER_CLASS = 50, 20


def raster_on_cells(file: DataFile, crs: str | None, cells: gpd.GeoDataFrame) -> CellCensus:
    """Share the pixels among the cells by area, reading only those around the cells."""
    with open_raster(file, crs) as raster:
        dense = shapely.segmentize(np.asarray(cells.geometry), _LONGEST_EDGE_DEGREES)
        shapes = shapely.transform(dense, raster.positions)
        start, stop = _window(raster, shapes, cells)
        pixels, description = raster.read(start, stop), raster.description
    shapes = shapely.transform(shapes, lambda points: points - start)
    outlines = cut_outlines(shapes, pixels.values.shape)
    sizes = shapely.area(shapes)
    inside = outlines.sums(np.broadcast_to(np.float32(1), pixels.values.shape)) / sizes
    blank = (outlines.sums(np.isfinite(pixels.values)) < 1e-4 * sizes) & (inside >= MIN_COVER)
    np.nan_to_num(pixels.values, copy=False)
    census = _shared(pixels, outlines, sizes, cells, file.name)
    if census.on_cells < 1e-3:
        raise InputError(
            f"{file.name}: has no people on the cells: every pixel there is 0 or has no data. "
            "Check that it is the file of this country or tile."
        )
    area_km2 = cells.geometry.to_crs(local_projection(cells)).area.to_numpy() / 1e6
    density = census.on_cells / float(area_km2 @ inside)
    notes = [MODELLED, *_doubts(pixels.values, density, description, file.name)]
    if outside := int(np.sum(inside < MIN_COVER)):
        notes.append(
            f"{file.name}: {outside:,} of {counted(len(cells), 'cell')} lie partly or wholly off "
            "the raster. They are estimated, but have no census value."
        )
    if blank.any():
        notes.append(
            f"{file.name}: has no data in {counted(blank.sum(), 'cell')}, which is taken as water "
            f"or unbuilt land where nobody lives: {quoted(cells['cell'][blank])}. If they lie "
            "beyond the border of the raster's country, give a raster that covers them."
        )
    people = np.where(inside >= MIN_COVER, census.people, np.nan)
    return replace(census, people=people, outside=0.0, notes=notes, modelled=True)


def _window(
    raster: Raster, shapes: NDArray[Any], cells: gpd.GeoDataFrame
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first column and row that the cells touch, and those after the last."""
    if np.isfinite(shapely.get_coordinates(shapes)).all():
        bounds = shapely.bounds(shapes)
        bounds = bounds[((bounds[:, 2:] > 0) & (bounds[:, :2] < raster.size)).all(axis=1)]
        if len(bounds):
            start = np.maximum(np.floor(bounds[:, :2].min(axis=0)), 0)
            stop = np.minimum(np.ceil(bounds[:, 2:].max(axis=0)), raster.size)
            return start.astype(np.intp), stop.astype(np.intp)
    west, south, east, north = raster.bounds()
    x, y = cells.total_bounds.reshape(2, 2).mean(axis=0)
    raise InputError(
        f"{raster.name} (longitude {west:.2f} to {east:.2f}, latitude {south:.2f} to {north:.2f}) "
        f"and the cells (around longitude {x:.2f}, latitude {y:.2f}) do not overlap. Check that it "
        "is the file of this country or tile."
    )


def _shared(
    pixels: Pixels, outlines: Outlines, sizes: Floats, cells: gpd.GeoDataFrame, name: str
) -> CellCensus:
    """Pixels that are larger than the cells become zones, so that fits know how coarse they are."""
    cover = outlines.cover(pixels.values.shape)
    if np.quantile(sizes, 0.1) < 0.8 and np.count_nonzero(cover > 1e-5) <= _MAX_PIXEL_ZONES:
        rows, columns = np.nonzero(cover > 1e-5)
        squares = shapely.segmentize(shapely.box(columns, rows, columns + 1, rows + 1), 0.5)
        people = {"people": pixels.values[rows, columns].astype(np.float64)}
        zones = gpd.GeoDataFrame(people, geometry=shapely.transform(squares, pixels.degrees))
        return by_area(zones.set_crs(WGS84), cells, name, min_cover=0)
    # Where cells overlap, they divide a pixel's people between them.
    cover[cover < 1.001] = 1
    sums = outlines.sums(np.divide(pixels.values, cover, out=cover))
    return CellCensus(sums, float(sums.sum()), 0, [])


def _doubts(values: NDArray[Any], density: float, description: str, name: str) -> list[str]:
    """Warnings that the values may be no counts. Values that cannot be counts are refused."""
    too_dense = f"{name}: its values add up to {density:,.0f} residents per km² over the cells"
    if density > _IMPOSSIBLE_DENSITY:
        raise InputError(
            f"{too_dense}, which no city has. They are probably densities. {GIVE_COUNTS}"
        )
    doubts = []
    if density > _HIGH_DENSITY:
        doubts.append(f"{too_dense}, so they may be densities. {GIVE_COUNTS}")
    elif sign := re.search(
        r"(?i)densit[a-z]*|(?<![a-z])pd(?![a-z])|km\^?[2²]|sq\.? ?km", description
    ):
        doubts.append(
            f"{name}: “{sign[0]}” in its name or its tags suggests densities, but each value was "
            f"read as the people in its pixel. {GIVE_COUNTS}"
        )
    sample = values.ravel()[:: values.size // 200_000 + 1]
    sample = sample[sample > 0]
    codes = np.unique(sample)
    few = 1 < len(codes) <= min(_MAX_CLASSES, len(sample) / _MIN_PIXELS_PER_CLASS)
    # Small counts are few whole numbers too, but they run from 1 upwards with hardly a gap.
    if few and not (codes % 1).any() and codes[-1] > 2 * len(codes):
        doubts.append(
            f"{name}: holds only {len(codes)} whole values on the cells "
            f"({quoted(codes.astype(int), 8)}), so they may be classes, not counts. {GIVE_COUNTS}"
        )
    return doubts
