"""The outline of any shapes and their buffers: exact where that is quick, and close otherwise."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.errors import GEOSException
from shapely.geometry.base import BaseGeometry

from model.geometry.loops import untangle
from model.geometry.paths import Paths, metres_per_degree
from model.geometry.pixels import pixel_outline
from model.terms import Indices

MAX_OUTLINE_POINTS = 50_000

_FEW_LINE_POINTS = 32
_FEW_RING_POINTS = 500
_TOLERANCES_M = (0.25, 1.0, 4.0)
_MAX_LINE_POINTS = 10_000
_MAX_PAIRS_TO_CHECK = 5_000_000
_USUAL_NEIGHBOURS = 6
_MAX_EXTRA_NEIGHBOURS = 3_000
"""Segments that come near each other, beyond the usual, in an exact union or buffer."""
_NARROW_ALLOWANCE = 10
"""Segments far longer than their buffer cross in few points, so this many times more may."""
_MAX_EDGES_TO_UNTANGLE = 600
_MAX_TOUCHING_PAIRS = 1_000
"""Joining a chain of polygons that touch at their corners takes quadratic time."""
_QUARTER_SEGMENTS = 16
_MIN_TILES, _MAX_TILE_NEIGHBOURS = 100, 12
_MAX_DISTINCT_CORNERS = 0.6
"""As a share of all the corners. Tiles share most of theirs."""


@dataclass(frozen=True)
class Outline:
    """The ground that some shapes cover."""

    shape: BaseGeometry
    """Valid, and in longitude and latitude. It has no area if the shapes enclose none."""
    crossings: tuple[tuple[float, ...], ...] = ()
    """Where a polygon crosses itself by more than an overshoot, in longitude and latitude."""
    error_m: float = 0.0
    """About how far the outline can lie from the exact one."""


def quick_outline(shape: BaseGeometry, buffer_m: float) -> Outline | None:
    """The outline of a sound shape with few points, and None for any other shape."""
    count = shapely.get_num_coordinates(shape)
    if not buffer_m:
        return Outline(shape) if count <= _FEW_RING_POINTS and shape.is_valid else None
    if count > _FEW_LINE_POINTS:
        return None
    scale = metres_per_degree(float(np.median(shapely.get_coordinates(shape)[:, 1])))
    in_metres = shapely.transform(shape, lambda points: points * scale).buffer(buffer_m)
    return Outline(shapely.transform(in_metres, lambda points: points / scale))


def find_outline(shapes: Sequence[BaseGeometry], buffers_m: Sequence[float]) -> Outline:
    """The ground within each shape's buffer. Small loops of polygons are trimmed."""
    if not any(buffers_m) and (joined := _joined_tiles(shapes)):
        return Outline(joined)
    whole = Paths.of(shapes, buffers_m)
    too_rough = whole.bends(_TOLERANCES_M[1]) > MAX_OUTLINE_POINTS / 2
    for paths, error_m in _simplifications(whole, () if too_rough else _TOLERANCES_M):
        if len(paths.points) <= MAX_OUTLINE_POINTS and (outline := _exact(paths, error_m)):
            return outline
        if len(paths.points) <= _MAX_LINE_POINTS and error_m:
            break  # The trouble is not the number of points, so fewer will not help.
    ground, crossings, error_m = pixel_outline(whole)
    return Outline(ground, tuple(map(tuple, crossings.tolist())), error_m)


def simplify_lines(lines: BaseGeometry) -> BaseGeometry | None:
    """Lines in at most `MAX_OUTLINE_POINTS` points, or None if that would move them too far."""
    for paths, _ in _simplifications(Paths.of([lines], [0.0]), (0.5, 8.0)):
        if len(paths.points) <= MAX_OUTLINE_POINTS:
            parts = paths.lines()
            return parts[0] if len(parts) == 1 else shapely.multilinestrings(parts)
    return None


def _joined_tiles(shapes: Sequence[BaseGeometry]) -> BaseGeometry | None:
    """The union of polygons that share their sides, as a grid's cells do; None for any others."""
    tiles = shapely.get_parts(shapes)
    if len(tiles) < _MIN_TILES or np.any(shapely.get_dimensions(tiles) < 2):
        return None
    corners = shapely.get_coordinates(tiles) @ [1, 1j]
    if len(np.unique(corners)) > _MAX_DISTINCT_CORNERS * (len(corners) - len(tiles)):
        return None
    pairs = shapely.STRtree(tiles).query(tiles[:: max(len(tiles) // _MIN_TILES, 1)]).shape[1]
    if pairs > _MAX_TILE_NEIGHBOURS * 2 * _MIN_TILES or not shapely.is_valid(tiles).all():
        return None
    with suppress(GEOSException):
        if (joined := shapely.coverage_union_all(tiles)).is_valid:
            return _if_small(joined)
    return _if_small(shapely.union_all(tiles))  # Cells of several sizes share only parts of sides.


def _if_small(ground: BaseGeometry) -> BaseGeometry | None:
    return ground if shapely.get_num_coordinates(ground) <= MAX_OUTLINE_POINTS else None


def _simplifications(paths: Paths, tolerances_m: Sequence[float]) -> Iterator[tuple[Paths, float]]:
    """The paths as they are and then ever simpler, each with its largest error in metres."""
    yield paths, (error_m := 0.0)
    for tolerance_m in tolerances_m:
        yield (paths := paths.simplified(tolerance_m)), (error_m := error_m + tolerance_m)


def _exact(paths: Paths, error_m: float) -> Outline | None:
    """The outline by exact operations, or None if they could take long."""
    sample = paths.neighbours(sampled=True)
    line_points, pairs = (~paths.on_ring).sum(), sample.mean() * len(paths.segments)
    if line_points > 2 * _MAX_LINE_POINTS or pairs > _MAX_PAIRS_TO_CHECK:
        return None
    polygons, lines = paths.polygons(), paths.lines()
    if not lines.size:
        whole = polygons[0] if len(polygons) == 1 else shapely.multipolygons(polygons)
        if whole.is_valid:
            return Outline(whole, (), error_m)
    invalid = np.flatnonzero(~shapely.is_valid(polygons))
    quarter_segments = _quarter_segments(paths)
    if (
        quarter_segments < 2
        or _is_tangled(paths, sample)
        or _is_tangled(paths, paths.neighbours(sampled=False))
    ):
        return None
    crossings = []
    for number in invalid:
        if not (untangled := untangle(polygons[number], _MAX_EDGES_TO_UNTANGLE // len(invalid))):
            return None
        polygons[number], found = untangled
        crossings += found.tolist()
    if shapely.STRtree(polygons).query(polygons, "touches").shape[1] > 2 * _MAX_TOUCHING_PAIRS:
        return None
    buffer_m = paths.buffer_m[paths.polygon < 0]
    lines = shapely.transform(lines, lambda points: points * paths.scale)
    widened = shapely.buffer(lines, buffer_m, quad_segs=quarter_segments)
    widened = shapely.transform(widened, lambda points: points / paths.scale)
    ground = shapely.disjoint_subset_union_all([*polygons, *widened])
    if ground.is_empty:
        ground = shapely.multipoints(paths.points)
    if shapely.get_num_coordinates(ground) > MAX_OUTLINE_POINTS:
        return None
    error_m += buffer_m.max(initial=0) * (1 - math.cos(math.pi / 4 / quarter_segments))
    return Outline(ground, tuple(map(tuple, crossings)), error_m)


def _is_tangled(paths: Paths, neighbours: Indices) -> bool:
    extra = np.maximum(neighbours - _USUAL_NEIGHBOURS, 0).mean() * len(paths.segments)
    is_narrow = np.quantile(paths.lengths_m, 0.05) > 10 * paths.buffer_m.max()
    return bool(extra > _MAX_EXTRA_NEIGHBOURS * (_NARROW_ALLOWANCE if is_narrow else 1))


def _quarter_segments(paths: Paths) -> int:
    """How many sides a quarter of a circle may have, so that the outline is within its limit."""
    segments = paths.segments[~paths.on_ring[paths.segments]]
    headings = np.angle((paths.metres[segments + 1] - paths.metres[segments]) @ [1, 1j])
    turns = np.abs((np.diff(headings) + np.pi) % (2 * np.pi) - np.pi)[np.diff(segments) == 1]
    quarters = 4 * (paths.polygon < 0).sum() + turns.sum() / (np.pi / 2)
    room = MAX_OUTLINE_POINTS - paths.on_ring.sum() - 2 * len(segments)
    return int(min(room / quarters, _QUARTER_SEGMENTS)) if quarters else _QUARTER_SEGMENTS
