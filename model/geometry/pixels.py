"""The outline of shapes that are too tangled to work out exactly, on a grid of small squares.

A GPS track that stands still crosses itself millions of times, and an exact buffer computes every
crossing. Here the pixels get larger until the work fits fixed budgets.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from model.geometry.loops import inner_points, judge_faces
from model.geometry.paths import Paths, ranges
from model.terms import Floats, Indices, Mask

_MIN_PIXEL_M = 1.0
_MAX_BUFFER_PIXELS = 400
_MAX_RUNS = 500_000
_MAX_CORNERS = 20_000
_MAX_COARSE_CORNERS = 36_000
_COARSE_PIXEL_M = 16.0
"""From this size on, a more detailed outline is worth the time that it takes."""
_MAX_IMAGE_SIDE = 2_000
_MAX_IMAGES = 4
_MAX_IMAGE_STROKES = 50_000_000
_MAX_WINDING_TESTS = 5_000_000
_MAX_LEAPS = 32
_MIN_LEAP_M = 2_000.0
_ROW = 1 << 30
"""A pixel's key is `row * _ROW + column`. Rows and columns are positive."""


@dataclass(frozen=True)
class _Runs:
    """A set of pixels, as runs along rows. The keys are in order, and a run excludes its stop."""

    starts: Indices
    stops: Indices

    @classmethod
    def merged(cls, starts: Indices, stops: Indices, gap: int = 0) -> "_Runs":
        """The union of any runs, with gaps of up to `gap` pixels closed."""
        starts, stops = np.sort(starts, kind="stable"), np.sort(stops, kind="stable")
        apart = starts[1:] > stops[:-1] + gap
        return cls(starts[np.r_[True, apart]], stops[np.r_[apart, True]])

    def coarser(self) -> "_Runs":
        """The same on pixels of twice the size."""

        def halved(keys: Indices) -> Indices:
            return keys // _ROW // 2 * _ROW + keys % _ROW // 2

        return _Runs.merged(halved(self.starts), halved(self.stops - 1) + 1)

    def holds(self, places: Floats) -> Mask:
        """Whether each place lies in one of the pixels."""
        keys = places.astype(np.intp) @ [1, _ROW]
        run = np.searchsorted(self.starts, keys, "right") - 1
        return np.asarray((run >= 0) & (keys < self.stops[run]))

    def corners(self) -> int:
        """How many corners the pixels' outline has."""
        continued = 0
        for keys in (self.starts, self.stops):
            above = np.searchsorted(keys, keys + _ROW).clip(max=len(keys) - 1)
            continued += int((keys[above] == keys + _ROW).sum())
        return 2 * (2 * len(self.starts) - continued)

    def edges(self) -> Indices:
        """The straight sides of the pixels' outline, as side × end × (column, row)."""
        both = np.concatenate([self.starts, self.stops])
        level = np.sort(np.concatenate([both, both + _ROW]), kind="stable").reshape(-1, 2)
        level = level[level[:, 0] < level[:, 1]]
        sides = [np.stack([level % _ROW, level // _ROW], axis=-1)]
        for keys in (self.starts, self.stops):
            by_column = keys % _ROW * _ROW + keys // _ROW
            upright = _Runs.merged(by_column, by_column + 1)
            ends = np.column_stack([upright.starts, upright.stops])
            sides.append(np.stack([ends // _ROW, ends % _ROW], axis=-1))
        return np.concatenate(sides)


def pixel_outline(paths: Paths) -> tuple[BaseGeometry, Floats, float]:
    """The ground that the paths cover, their faulty crossings, and the largest error in metres."""
    is_leap = _leaps(paths)
    segments, leaps = paths.segments[~is_leap], paths.segments[is_leap]
    buffer_m = paths.buffer_m[paths.path[segments]]
    origin = np.minimum(paths.metres[segments], paths.metres[segments + 1]).min(axis=0)
    pixel_m, on_image = _first_pixel_m(paths, segments)
    # The margin keeps rows and columns positive after the buffer is added, at any size of pixel.
    origin -= buffer_m.max() + pixel_m
    points = (paths.metres - origin) / pixel_m
    buffers_px = np.round(2 * buffer_m / pixel_m) / 2
    trace = _trace_on_image if on_image else _trace
    lines = {
        size * pixel_m: trace(points, segments[buffers_px == size]) for size in set(buffers_px)
    }
    while not (traced := _trace_outline(paths, lines, origin, pixel_m)):
        pixel_m, lines = 2 * pixel_m, {size: runs.coarser() for size, runs in lines.items()}
    ground, crossings_m = traced
    if leaps.size:
        straight = shapely.linestrings(paths.metres[leaps[:, None] + [0, 1]])
        widened = shapely.buffer(straight, paths.buffer_m[paths.path[leaps]])
        ground = shapely.union(ground, shapely.union_all(widened))
    ground = shapely.transform(ground, lambda metres: metres / paths.scale)
    return ground, crossings_m / paths.scale, pixel_m / math.sqrt(2)


def _leaps(paths: Paths) -> Mask:
    """The few longest segments of lines, as to a stray fix. They are buffered exactly."""
    lengths = np.where(paths.on_ring[paths.segments], 0, paths.lengths_m)
    rank = max(len(lengths) - _MAX_LEAPS - 1, 0)
    return np.asarray(lengths > max(np.partition(lengths, rank)[rank], _MIN_LEAP_M))


def _first_pixel_m(paths: Paths, segments: Indices) -> tuple[float, bool]:
    """The smallest pixel at which the segments can be traced, and whether that needs an image."""
    first, last = paths.metres[segments], paths.metres[segments + 1]
    steps, buffer_m = np.abs(last - first), paths.buffer_m[paths.path[segments]]
    smallest = max(_MIN_PIXEL_M, buffer_m.max() / _MAX_BUFFER_PIXELS)
    by_runs = max(smallest, steps[:, 1].sum() / _MAX_RUNS)
    extent = max(np.ptp(np.concatenate([first[:, axis], last[:, axis]])) for axis in (0, 1))
    strokes = np.maximum(*steps.T).sum()
    by_image = max(smallest, extent / _MAX_IMAGE_SIDE, strokes / _MAX_IMAGE_STROKES)
    if by_image < by_runs and len(np.unique(paths.buffer_m)) <= _MAX_IMAGES:
        return float(max(by_image, min(by_runs, 2 * _MIN_PIXEL_M))), True
    return float(by_runs), False


def _trace(points: Floats, segments: Indices) -> _Runs:
    """The pixels that segments pass through. The time depends on the rows that they cross."""
    rises = points[segments, 1] <= points[segments + 1, 1]
    (x0, y0), (x1, y1) = points[segments + ~rises].T, points[segments + rises].T
    segment, step = ranges(y1.astype(np.intp) - y0.astype(np.intp) + 1)
    row = y0.astype(np.intp)[segment] + step
    slope = (x1 - x0) / np.maximum(y1 - y0, 1e-9)
    enters = x0[segment] + slope[segment] * np.maximum(row - y0[segment], 0)
    leaves = np.where(np.r_[step[1:], 0] > 0, np.roll(enters, -1), x1[segment])
    return _Runs.merged(
        row * _ROW + np.minimum(enters, leaves).astype(np.intp),
        row * _ROW + np.maximum(enters, leaves).astype(np.intp) + 1,
    )


def _trace_on_image(points: Floats, segments: Indices) -> _Runs:
    """Like `_trace`, and much faster for very long lines in a small space."""
    from PIL import Image, ImageDraw

    used = points[np.concatenate([segments, segments + 1])]
    width, height = (int(used[:, axis].max()) + 2 for axis in (0, 1))
    draw = ImageDraw.Draw(image := Image.new("L", (width + 1, height)))
    for line in np.split(segments, np.flatnonzero(np.diff(segments) > 1) + 1):
        draw.line((points[line[0] : line[-1] + 2] + np.array([1, 0])).ravel().tolist(), fill=1)
    rows, columns = np.nonzero(np.diff(np.asarray(image), axis=1))
    return _Runs(*(rows * _ROW + columns).reshape(-1, 2).T)


def _widened(lines: dict[float, _Runs], pixel_m: float) -> _Runs | None:
    """The pixels within each set's buffer, or None if that is over the budget."""
    starts, stops, work = [], [], 0
    for buffer_m, runs in lines.items():
        # A traced line is already about one pixel wide.
        radius = max(buffer_m / pixel_m - 0.25, 0)
        # Closing such a gap moves the edge of the buffer by under a quarter of a pixel.
        runs_closed = _Runs.merged(runs.starts, runs.stops, int(math.sqrt(2 * radius)))
        rows = np.arange(-int(radius), int(radius) + 1)
        if (work := work + len(rows) * len(runs_closed.starts)) > _MAX_RUNS:
            return None
        reach = np.sqrt(radius**2 - rows**2).astype(np.intp)
        starts.append(np.add.outer(rows * _ROW - reach, runs_closed.starts).ravel())
        stops.append(np.add.outer(rows * _ROW + reach, runs_closed.stops).ravel())
    return _Runs.merged(np.concatenate(starts), np.concatenate(stops))


def _trace_outline(
    paths: Paths, lines: dict[float, _Runs], origin: Floats, pixel_m: float
) -> tuple[BaseGeometry, Floats] | None:
    """The ground and its faulty crossings in metres, or None if the pixels are too small."""
    runs = _widened(lines, pixel_m)
    max_corners = _MAX_CORNERS if pixel_m < _COARSE_PIXEL_M else _MAX_COARSE_CORNERS
    if runs is None or runs.corners() > max_corners:
        return None
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(runs.edges())))
    places = inner_points(faces)
    inside, crossings = runs.holds(places), np.empty((0, 2))
    if paths.on_ring.any() and (gaps := np.flatnonzero(~inside)).size:
        places_m = places[gaps] * pixel_m + origin
        rows = np.searchsorted(np.sort(places_m[:, 1]), paths.metres[:, 1])
        if np.abs(np.diff(rows))[paths.segments].sum() > _MAX_WINDING_TESTS:
            return None
        windings = paths.windings(places_m)
        if paths.polygon.max() > 0:  # Separate polygons may overlap.
            windings = np.minimum(windings, 1)
        areas = shapely.area(faces)
        total = areas[inside].sum() + areas[gaps][windings != 0].sum()
        inside[gaps], faulty = judge_faces(areas[gaps], windings, total)
        if faulty.any():
            crossings = _meeting_point(faces[gaps], faulty, windings == 1)
    ground = shapely.coverage_union_all(faces[inside])
    return shapely.transform(ground, lambda at: at * pixel_m + origin), crossings * pixel_m + origin


def _meeting_point(faces: NDArray[np.object_], faulty: Mask, sound: Mask) -> Floats:
    """Where the largest loop comes nearest to the largest sound face."""
    loop, body = (faces[np.argmax(shapely.area(faces) * kind)] for kind in (faulty, sound))
    corners = shapely.get_coordinates(loop)
    tree = shapely.STRtree(shapely.points(shapely.get_coordinates(body)))
    (own, other), distances = tree.query_nearest(shapely.points(corners), return_distance=True)
    nearest = np.argmin(distances)
    return (
        np.asarray(corners[own[nearest]] + shapely.get_coordinates(tree.geometries[other[nearest]]))
        / 2
    )
