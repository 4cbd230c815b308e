"""A census that lists only where people live: points, or the squares of a statistical grid.

Inside the area that it covers, nobody lives where it has no entry. Outside, nothing is known.
"""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from model.city.overlaps import local_projection
from model.city.zone_census import MIN_COVER, CellCensus, by_area
from model.files.faults import counted
from model.terms import Floats, Mask

_WIDEST_GAP = 4
"""An empty strip at the edge is inside the covered area up to this width, in cells or spacings."""
_FINEST_SQUARES = 30
"""If more squares than this fit in a cell, each is counted in the cell that holds its centre."""
_MIN_COARSE_POINTS = 10
_ON_EDGE_DEGREES = 1e-9


def points_on_cells(points: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, name: str) -> CellCensus:
    """Add up the points of each cell. A point on an edge, or in two cells, counts in one."""
    counts, shapes = points["people"].to_numpy(np.float64), np.asarray(points.geometry)
    tree = shapely.STRtree(np.asarray(cells.geometry))
    # As in a statistical grid, a point on an edge belongs to the cell to its north-east.
    moved = shapely.transform(shapes, lambda xy: xy + _ON_EDGE_DEGREES)
    home = np.full(len(shapes), len(cells))
    np.minimum.at(home, *tree.query(moved, "intersects"))
    left = np.flatnonzero(home == len(cells))
    point, cell = tree.query(shapes[left], "dwithin", _ON_EDGE_DEGREES)
    np.minimum.at(home, left[point], cell)
    people, listed, known = (
        np.bincount(home, weights, len(cells) + 1)[:-1].astype(np.float64)
        for weights in (np.nan_to_num(counts), None, np.isfinite(counts))
    )
    on_cells = float(people.sum())
    plane = cells.geometry.to_crs(local_projection(cells))
    side = float(np.sqrt(plane.area.median()))
    xy = _near(points, cells).geometry.to_crs(plane.crs).get_coordinates().to_numpy()
    if (empty := listed == 0).any():
        centres = np.asarray(plane.representative_point())
        empty &= shapely.dwithin(_covered_area(xy, side), centres, side / 100)
    notes = _notes(name, "point", empty, (known == 0) & ~empty)
    if listed.sum() >= _MIN_COARSE_POINTS and _spacing(xy, 0.5) > 1.5 * side:
        notes.append(
            f"{name}: its points lie further apart than the cells are wide. If each stands for a "
            "whole zone, its people are all put in one cell: give the zones as `boundaries`."
        )
    people = np.where((known > 0) | empty, people, np.nan)
    return CellCensus(people, on_cells, float(np.nansum(counts)) - on_cells, notes)


def squares_on_cells(squares: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, name: str) -> CellCensus:
    """Share each square's people by area. A withheld square leaves its cells without a value."""
    total, near = float(squares["people"].sum()), _near(squares, cells)
    if near["people"].isna().all():
        return CellCensus(np.full(len(cells), np.nan), 0, total, [])
    plane = cells.geometry.to_crs(local_projection(cells))
    cell_areas = plane.area.to_numpy()
    square_area = float(near.geometry.iloc[:100].to_crs(plane.crs).area.median())
    if _FINEST_SQUARES * square_area < np.quantile(cell_areas, 0.1):
        centres = near.set_geometry(shapely.centroid(np.asarray(near.geometry)), crs=near.crs)
        census = points_on_cells(centres, cells, name)
        return replace(census, outside=total - census.on_cells)
    withheld = near["people"].isna().to_numpy()
    census = by_area(near[~withheld], cells, name, min_cover=0)
    assert census.zones
    cover = np.bincount(census.zones.cell, census.zones.area_km2 * 1e6, len(cells)) / cell_areas
    known = cover >= MIN_COVER
    if not known.all():
        shapes = near.geometry.to_crs(plane.crs)
        corners = shapely.get_coordinates(np.asarray(shapes))
        area = _covered_area(corners, np.sqrt(np.median(cell_areas)))
        unsure = np.asarray(plane)[~known]
        inside = _area_within(area, unsure) - _area_within(shapes[withheld].union_all(), unsure)
        known[~known] = inside >= MIN_COVER * cell_areas[~known]
    notes = _notes(name, "square", known & (cover < 1 - MIN_COVER), ~known)
    people = np.where(known, census.people, np.nan)
    outside = max(total - census.on_cells, 0)
    return replace(census, people=people, outside=outside, notes=census.notes + notes)


def reach(cells: gpd.GeoDataFrame) -> Floats:
    """The bounds within which entries can lie on the cells, or tell whether those are covered."""
    bounds: Floats = cells.total_bounds
    margin = np.maximum((bounds[2:] - bounds[:2]) / 4, 0.05)
    return np.concatenate([bounds[:2] - margin, bounds[2:] + margin])


def _near(entries: gpd.GeoDataFrame, cells: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    bounds, limit = shapely.bounds(np.asarray(entries.geometry)), reach(cells)
    return entries[((bounds[:, 2:] >= limit[:2]) & (bounds[:, :2] <= limit[2:])).all(axis=1)]


def _covered_area(xy: Floats, cell_side: float) -> Any:
    """The outline of points in metres, with its holes filled: a park or a lake has no points."""
    # A few points for each cell are enough.
    xy = xy[np.unique(np.round(1.5 * xy / cell_side) @ [1, 1j], return_index=True)[1]]
    gap = _WIDEST_GAP * max(cell_side, _spacing(xy, 0.9))
    edges = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(xy), only_edges=True))
    faces = shapely.get_parts(shapely.polygonize(edges[shapely.length(edges) <= gap]))
    if not len(faces):
        # Points in one line cover only that line.
        return shapely.multilinestrings(edges[shapely.length(edges) <= gap])
    area = shapely.coverage_union_all(faces)
    shapely.prepare(area)
    return area


def _spacing(xy: Floats, quantile: float) -> float:
    """A quantile of the distances from each point to the nearest other."""
    from scipy.spatial import KDTree

    if len(xy) < 2:
        return 0
    distances = KDTree(xy).query(xy[:: len(xy) // 5000 + 1], [2])[0]
    return float(np.quantile(distances, quantile, method="lower"))


def _area_within(area: Any, shapes: NDArray[Any]) -> Floats:
    shapely.prepare(area)
    whole = shapely.contains(area, shapes)
    areas: Floats = np.where(whole, shapely.area(shapes), 0)
    part = ~whole & shapely.intersects(area, shapes)
    areas[part] = shapely.area(shapely.intersection(area, shapes[part]))
    return areas


def _notes(name: str, noun: str, empty: Mask, unknown: Mask) -> list[str]:
    notes = []
    if empty.any():
        notes.append(
            f"{name}: has no {noun} in {counted(empty.sum(), 'cell')} inside the area that it "
            "covers, so nobody is taken to live there."
        )
    if unknown.any():
        notes.append(
            f"{name}: {unknown.sum():,} of {counted(len(unknown), 'cell')} lie outside the area "
            "that it covers, or where its counts are withheld. They are estimated, but have no "
            "census value."
        )
    return notes
