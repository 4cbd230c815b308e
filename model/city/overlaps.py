"""How much of one set of polygons lies in each of another, measured on an equal-area plane."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from model.files import limits
from model.geometry.antimeridian import moved_near
from model.terms import Floats, Indices

_QUERY_BATCH_SIZE = 500
_INTERSECTION_BATCHES = 16
_MAX_SLIVER_SHARE = 0.05
"""Outlines that were simplified one by one overlap a little. A larger share is a real overlap."""


@dataclass(frozen=True)
class Overlaps:
    """Each pair of a zone and a cell that overlap."""

    zone: Indices
    cell: Indices
    area: Floats
    zone_areas: Floats
    cell_areas: Floats


def local_projection(shapes: gpd.GeoDataFrame) -> str:
    """An equal-area projection in metres, centred on shapes in longitude and latitude."""
    x, y = shapes.total_bounds.reshape(2, 2).mean(axis=0)
    return f"+proj=laea +lon_0={x:.2f} +lat_0={y:.2f} +datum=WGS84"


def shapes_near(shapes: Any, cells: Any) -> Any:
    """A frame or series of shapes, with longitudes on the same side of 180° as those of `cells`."""
    moved = moved_near(shapes.geometry, cells.geometry.iloc[0].bounds[0])
    moved = gpd.GeoSeries(moved, shapes.index, shapes.crs, name=shapes.geometry.name)
    return moved if isinstance(shapes, gpd.GeoSeries) else shapes.set_geometry(moved)


def find_overlaps(zones: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, name: str) -> Overlaps:
    """Intersect valid polygons. If `cells` is projected already, its projection is used."""
    plane = cells.crs if cells.crs.is_projected else local_projection(cells)
    zone_shapes, cell_shapes = _project(zones, plane), _project(cells, plane)
    zone, cell = _touching(zone_shapes, cell_shapes, name)
    zone_areas, cell_areas = shapely.area(zone_shapes), shapely.area(cell_shapes)
    area = _shared_areas(zone_shapes[zone], cell_shapes[cell])
    positive = area > 0
    return Overlaps(zone[positive], cell[positive], area[positive], zone_areas, cell_areas)


def self_overlaps(shapes: gpd.GeoDataFrame, name: str) -> Indices:
    """The pairs of shapes that overlap by more than a sliver, as rows of two positions."""
    geometry = np.asarray(shapes.geometry)
    first, second = _touching(geometry, geometry, name, predicate=None)
    first, second = first[first < second], second[first < second]
    areas, bounds = shapely.area(geometry), shapely.bounds(geometry)
    sliver = _MAX_SLIVER_SHARE * np.minimum(areas[first], areas[second])
    # Neighbours in a grid touch, but their bounding boxes barely overlap.
    sides = np.minimum(bounds[first, 2:], bounds[second, 2:]) - np.maximum(
        bounds[first, :2], bounds[second, :2]
    )
    close = sides.prod(axis=1) > sliver
    pairs = np.column_stack([first, second])[close]
    return np.compress(_shared_areas(*geometry[pairs.T]) > sliver[close], pairs, axis=0)


def _project(shapes: gpd.GeoDataFrame, plane: object) -> NDArray[Any]:
    geometry = np.array(shapes.geometry.to_crs(plane), dtype=object)
    if shapes.crs != plane:  # Rounding in the projection can make edges cross that were very close.
        broken = ~shapely.is_valid(geometry)
        geometry[broken] = shapely.make_valid(geometry[broken], method="structure")
    return geometry


def _touching(
    first: NDArray[Any], second: NDArray[Any], name: str, predicate: str | None = "intersects"
) -> tuple[Indices, Indices]:
    tree, batches, count = shapely.STRtree(second), [np.zeros((2, 0), np.intp)], 0
    step = max(min(_QUERY_BATCH_SIZE, limits.OVERLAPS // max(len(second), 1)), 1)
    for start in range(0, len(first), step):
        batches.append(
            tree.query(first[start : start + step], predicate) + np.array([[start], [0]])
        )
        count += batches[-1].shape[1]
        remedy = "Remove shapes that lie on top of one another."
        limits.require_within(count, limits.OVERLAPS, "touching pairs of shapes", name, remedy)
    pairs = np.concatenate(batches, axis=1)
    return pairs[0], pairs[1]


def _shared_areas(first: NDArray[Any], second: NDArray[Any]) -> Floats:
    """The area that each pair shares. Where one contains the other, no intersection is computed."""
    first_areas, second_areas = shapely.area(first), shapely.area(second)
    first_larger = first_areas > second_areas
    larger, smaller = np.where(first_larger, first, second), np.where(first_larger, second, first)
    shapely.prepare(larger)
    partial = ~shapely.contains_properly(larger, smaller)
    areas: Floats = np.minimum(first_areas, second_areas)
    batches = np.array_split(np.flatnonzero(partial), _INTERSECTION_BATCHES)
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # GEOS releases the GIL.
        shared = pool.map(
            lambda at: shapely.area(shapely.intersection(first[at], second[at])), batches
        )
        areas[partial] = np.concatenate(list(shared))
    return areas
