"""A raster's residents in each cell.

Inside the raster, a pixel with no data is water or unbuilt land, where nobody lives. Outside it,
nothing is known.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from model.city.overlaps import local_projection
from model.city.pixel_shares import Outlines, cut_outlines
from model.city.zone_census import MIN_COVER, CellCensus, by_area
from model.errors import InputError
from model.files.faults import counted, quoted
from model.files.packing import DataFile
from model.files.rasters import GIVE_COUNTS, Pixels, Raster, open_raster
from model.geometry.antimeridian import wrapped
from model.terms import WGS84, Floats, Mask

MODELLED = (
    "The census is a raster, which is itself a model: its publisher spread the counts of larger "
    "areas over the pixels. So a fit to it shows agreement with that model, and not with a count."
)
_LONGEST_EDGE_DEGREES = 0.01
"""A longer edge is divided, since a straight line in degrees is curved in a projection."""
_SEAM_GAP_DEGREES = 1e-10
"""A point exactly on the edge of a world map could be put at either end of it."""
_MAX_PIXEL_ZONES = 200_000
_HIGH_DENSITY, _IMPOSSIBLE_DENSITY = 100_000, 250_000
"""Residents per km² over a whole city. The densest cities have about 45,000."""
_MAX_CLASSES, _MIN_PIXELS_PER_CLASS = 50, 20


@dataclass(frozen=True)
class _Window:
    """Some pixels, and the cells that were laid over them."""

    pixels: Pixels
    outlines: Outlines
    cells: Mask
    sizes: Floats
    """The whole area of each of those cells, in pixels."""

    def covered(self, chosen: NDArray[Any]) -> Floats:
        """The share of every cell of the city that lies in the chosen pixels."""
        shares = np.zeros(len(self.cells))
        shares[self.cells] = self.outlines.sums(chosen) / self.sizes
        return shares


def raster_on_cells(file: DataFile, crs: str | None, cells: gpd.GeoDataFrame) -> CellCensus:
    """Share the pixels among the cells by area, reading only those around the cells."""
    with open_raster(file, crs) as raster:
        sides = _sides(raster, np.asarray(cells.geometry))
        found = [_window(raster, shapes, share) for shapes, share in sides]
        if not (windows := [window for window in found if window]):
            raise InputError(_no_overlap_message(raster, cells))
        description = raster.description
    inside, with_data = np.zeros((2, len(cells)))
    for window in windows:
        values = window.pixels.values
        inside += window.covered(np.broadcast_to(np.float32(1), values.shape))
        with_data += window.covered(np.isfinite(values))
        np.nan_to_num(values, copy=False)
    blank = (with_data < 1e-4) & (inside >= MIN_COVER)
    census = _shared(windows, cells, file.name)
    if census.on_cells < 1e-3:
        raise InputError(
            f"{file.name}: has no people on the cells: every pixel there is 0 or has no data. "
            "Check that it is the file of this country or tile."
        )
    area_km2 = cells.geometry.to_crs(local_projection(cells)).area.to_numpy() / 1e6
    density = census.on_cells / float(area_km2 @ inside)
    notes = [MODELLED, *_doubts(windows[0].pixels.values, density, description, file.name)]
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


def _sides(raster: Raster, shapes: NDArray[Any]) -> list[tuple[NDArray[Any], Floats]]:
    """The cells and the share of each, or their pieces on each side of the edge of a world map."""
    west, south, east, north = shapely.total_bounds(shapes)
    seam = raster.seam(west, south)
    if seam is None or not west <= seam <= east:
        return [(shapes, np.ones(len(shapes)))]
    ends = ((west - 1, seam - _SEAM_GAP_DEGREES), (seam + _SEAM_GAP_DEGREES, east + 1))
    sides = [
        shapely.clip_by_rect(shapes, left, south - 1, right, north + 1) for left, right in ends
    ]
    return [(side, shapely.area(side) / shapely.area(shapes)) for side in sides]


def _window(raster: Raster, shapes: NDArray[Any], share: Floats) -> _Window | None:
    """The pixels that some shapes touch, if there are any."""
    dense = shapely.segmentize(shapes[share > 0], _LONGEST_EDGE_DEGREES)
    shapes = shapely.transform(dense, raster.positions)
    bounds = shapely.bounds(shapes)
    bounds = bounds[((bounds[:, 2:] > 0) & (bounds[:, :2] < raster.size)).all(axis=1)]
    if not (len(bounds) and np.isfinite(shapely.get_coordinates(shapes)).all()):
        return None
    start = np.maximum(np.floor(bounds[:, :2].min(axis=0)), 0).astype(np.intp)
    stop = np.minimum(np.ceil(bounds[:, 2:].max(axis=0)), raster.size).astype(np.intp)
    pixels = raster.read(start, stop)
    shapes = shapely.transform(shapes, lambda points: points - start)
    sizes = shapely.area(shapes) / share[share > 0]
    return _Window(pixels, cut_outlines(shapes, pixels.values.shape), share > 0, sizes)


def _no_overlap_message(raster: Raster, cells: gpd.GeoDataFrame) -> str:
    west, south, east, north = raster.bounds()
    x, y = cells.total_bounds.reshape(2, 2).mean(axis=0)
    return (
        f"{raster.name} (longitude {west:.2f} to {east:.2f}, latitude {south:.2f} to {north:.2f}) "
        f"and the cells (around longitude {wrapped(x):.2f}, latitude {y:.2f}) do not overlap. "
        "Check that it is the file of this country or tile."
    )


def _shared(windows: list[_Window], cells: gpd.GeoDataFrame, name: str) -> CellCensus:
    """Pixels that are larger than the cells become zones, so that fits know how coarse they are."""
    covers = [window.outlines.cover(window.pixels.values.shape) for window in windows]
    coarse = np.quantile(np.concatenate([window.sizes for window in windows]), 0.1) < 0.8
    if coarse and sum(np.count_nonzero(cover > 1e-5) for cover in covers) <= _MAX_PIXEL_ZONES:
        zones = pd.concat(
            [_zones(w.pixels, c > 1e-5) for w, c in zip(windows, covers, strict=True)]
        )
        # A pixel on the edge of a world map may have a corner off the earth.
        if np.isfinite(shapely.get_coordinates(zones.geometry)).all():
            return by_area(zones, cells, name, min_cover=0)
    sums = np.zeros(len(cells))
    for window, cover in zip(windows, covers, strict=True):
        # Where cells overlap, they divide a pixel's people between them.
        cover[cover < 1.001] = 1
        sums[window.cells] += window.outlines.sums(
            np.divide(window.pixels.values, cover, out=cover)
        )
    return CellCensus(sums, float(sums.sum()), 0, [])


def _zones(pixels: Pixels, chosen: Mask) -> gpd.GeoDataFrame:
    rows, columns = np.nonzero(chosen)
    squares = shapely.segmentize(shapely.box(columns, rows, columns + 1, rows + 1), 0.5)
    people = {"people": pixels.values[rows, columns].astype(np.float64)}
    return gpd.GeoDataFrame(people, geometry=shapely.transform(squares, pixels.degrees), crs=WGS84)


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
