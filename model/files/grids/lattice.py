"""Whether points are a grid's centres or corners, and the squares that they stand for."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Geod

from model.errors import InputError
from model.files.config import PointKind
from model.files.grids.lattice_fit import Lattice, fit_lattice
from model.geometry.antimeridian import continuous_longitudes, joined_at_antimeridian
from model.terms import WGS84, Floats

_MIN_WITH_NEIGHBOUR = 0.5
"""Antennas with rounded coordinates are on a lattice too, but few of them are one step apart."""
_MAX_SHARED = 0.02
"""A grid has one id at each point. If more share a point, they are likely a mast's sectors."""
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_EARTH = Geod(ellps="WGS84")


@dataclass(frozen=True)
class _Sites:
    """Distinct points, and the position among them of each point that was given."""

    xy: Floats
    of_point: np.ndarray
    in_degrees: bool


def point_kinds(points: gpd.GeoSeries) -> list[PointKind]:
    """The readings that fit one point for each id, in their own CRS. The likeliest comes first."""
    sites = _sites(points)
    lattice = fit_lattice(sites.xy, in_degrees=sites.in_degrees)
    if not lattice:
        return ["antennas"]
    # Among a few rounded points, some are one step apart by chance.
    few_rounded = len(sites.xy) < 20 and lattice.on_whole_steps()
    if lattice.share_with_neighbour() < (0.85 if few_rounded else _MIN_WITH_NEIGHBOUR):
        return ["antennas"]
    kinds: list[PointKind] = ["centres"]
    # A grid's lines are at whole multiples of its step, so points that are there may be corners.
    # In equal steps of degrees they may as well be positions that were rounded.
    if lattice.on_whole_steps():
        rounded = sites.in_degrees and np.allclose(
            lattice.steps(), lattice.steps()[0], rtol=1e-3, atol=0
        )
        kinds = ["centres", "corners"] if rounded else ["corners", "centres"]
    shared = 1 - len(sites.xy) / len(sites.of_point)
    return ["antennas", *kinds] if shared > _MAX_SHARED else kinds


def squares_at(
    points: gpd.GeoSeries, kind: PointKind, size: float | None, name: str
) -> gpd.GeoSeries:
    """The square of each centre or lower left corner, in longitude and latitude.

    The squares fill the points' lattice, unless `size` gives another side, in metres.
    """
    sites = _sites(points)
    lattice = fit_lattice(sites.xy, in_degrees=sites.in_degrees)
    offsets = _CORNERS - (0.5 if kind == "centres" else 0)
    if lattice:
        scale = _size_in_steps(size, lattice, points) if size else 1
        rings = lattice.around(offsets * scale)
    elif size:
        rings = sites.xy[:, None] + offsets * size / _metres_per_unit(sites.xy, points)[:, None]
    else:
        raise InputError(
            f"{name}: its points are not on a regular lattice, so the side of a square is unknown. "
            'Set it in metres in [cells], as size = 250, or set points = "antennas".'
        )
    squares = gpd.GeoSeries(shapely.polygons(rings), crs=points.crs).to_crs(WGS84)
    joined = joined_at_antimeridian(np.asarray(squares))
    return gpd.GeoSeries(joined[sites.of_point], points.index, WGS84)


def _sites(points: gpd.GeoSeries) -> _Sites:
    xy = shapely.get_coordinates(np.asarray(points))
    in_degrees = points.crs.is_geographic if points.crs else bool((np.abs(xy) <= 360).all())
    if in_degrees:
        xy[:, 0] = continuous_longitudes(xy[:, 0])
    distinct, of_point = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    return _Sites(np.column_stack([distinct.real, distinct.imag]), of_point, in_degrees)


def _metres_per_unit(xy: Floats, points: gpd.GeoSeries) -> Floats:
    """The length of a unit of x and of y, at each point."""
    if not points.crs.is_geographic:
        return np.full(xy.shape, points.crs.axis_info[0].unit_conversion_factor)
    (x, y), step = xy.T, 1e-4
    lengths = [_EARTH.inv(x, y, x + step, y)[2], _EARTH.inv(x, y - step, x, y)[2]]
    return np.column_stack(lengths) / step


def _size_in_steps(size: float, lattice: Lattice, points: gpd.GeoSeries) -> Floats:
    """A side as a share of each step. It is 1 if they differ only as a projection's scale does."""
    metres = _metres_per_unit(np.median(lattice.points, axis=0, keepdims=True), points)
    shares: Floats = size / np.linalg.norm(lattice.basis() * metres, axis=1)
    return np.ones(2) if np.allclose(shares, 1, atol=0.02) else shares
