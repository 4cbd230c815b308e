"""The points, lines and rings of some shapes, as flat arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from model.terms import Floats, Indices, Mask

_EARTH = Geod(ellps="WGS84")
_PIECE_POINTS = 32
"""Simplifying takes quadratic time at worst, so a path is simplified in pieces of this size."""
_SAMPLED_SEGMENTS = 200


def metres_per_degree(latitude: float) -> Floats:
    """Metres per degree east and north. Over a city the error is a fraction of a percent."""
    angle = math.radians(min(abs(latitude), 89.0))
    flattening = 1 - _EARTH.es * math.sin(angle) ** 2
    east = _EARTH.a * math.cos(angle) / flattening**0.5
    north = _EARTH.a * (1 - _EARTH.es) / flattening**1.5
    return np.radians([east, north])


def ranges(counts: Indices) -> tuple[Indices, Indices]:
    """Each position as many times as its count, and beside it 0, 1, … up to that count."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


@dataclass(frozen=True, eq=False)
class Paths:
    """A path is a line, a polygon's ring, or a point. A point is held as a line of no length."""

    points: Floats
    """Longitude and latitude, path after path."""
    path: Indices
    """The path that each point belongs to."""
    buffer_m: Floats
    """How far the area extends from each path."""
    polygon: Indices
    """The polygon that each path is a ring of, or -1. A polygon's first ring is its outer one."""
    scale: Floats
    """Metres per degree."""

    @classmethod
    def of(cls, shapes: Sequence[BaseGeometry], buffers_m: Sequence[float]) -> "Paths":
        """The paths of shapes that are not empty, and are not mixed collections."""
        parts, owner = shapely.get_parts(shapes, return_index=True)
        present = ~shapely.is_empty(parts)
        parts, buffer_m = parts[present], np.asarray(buffers_m, dtype=float)[owner[present]]
        closed = shapely.get_dimensions(parts) == 2
        rings, polygon = shapely.get_rings(parts[closed], return_index=True)
        points, path = shapely.get_coordinates([*rings, *parts[~closed]], return_index=True)
        copies = 1 + (np.bincount(path)[path] == 1)
        return cls(
            np.repeat(points, copies, axis=0),
            np.repeat(path, copies),
            np.concatenate([buffer_m[closed][polygon], buffer_m[~closed]]),
            np.concatenate([polygon, np.full((~closed).sum(), -1)]),
            # The median is not moved by a stray fix of a GPS track.
            metres_per_degree(float(np.median(points[:, 1]))),
        )

    @cached_property
    def metres(self) -> Floats:
        """The points on a local plane."""
        return self.points * self.scale

    @cached_property
    def segments(self) -> Indices:
        """The first point of each segment. Its other point is the next one."""
        return np.flatnonzero(self.path[:-1] == self.path[1:])

    @cached_property
    def lengths_m(self) -> Floats:
        """The length of each segment."""
        return np.asarray(np.hypot(*np.diff(self.metres, axis=0)[self.segments].T))

    @cached_property
    def on_ring(self) -> Mask:
        """Whether each point belongs to a polygon."""
        return self.polygon[self.path] >= 0

    def polygons(self) -> NDArray[np.object_]:
        """The polygons, in longitude and latitude."""
        if not self.on_ring.any():
            return np.empty(0, dtype=object)
        numbers, ring = np.unique(self.path[self.on_ring], return_inverse=True)
        rings = shapely.linearrings(self.points[self.on_ring], indices=ring)
        return np.asarray(shapely.polygons(rings, indices=self.polygon[numbers]))

    def lines(self) -> NDArray[np.object_]:
        """The paths that are not rings, in longitude and latitude."""
        if self.on_ring.all():
            return np.empty(0, dtype=object)
        line = self.path[~self.on_ring]
        return np.asarray(shapely.linestrings(self.points[~self.on_ring], indices=line - line[0]))

    def simplified(self, tolerance_m: float) -> "Paths":
        """The paths with fewer points, by Douglas-Peucker. No path is lost, however small."""
        counts = np.bincount(self.path)
        count, place = counts[self.path], ranges(counts)[1]
        keep = (place % np.clip(count // 4, 1, _PIECE_POINTS) == 0) | (place == count - 1)
        ends = np.flatnonzero(keep)
        piece, step = ranges(np.diff(ends) + 1)
        index = ends[piece] + step
        # Each point carries its index as its height, which simplifying leaves as it is.
        pieces = shapely.linestrings(np.column_stack([self.metres[index], index]), indices=piece)
        pieces = shapely.simplify(pieces, tolerance_m, preserve_topology=False)
        keep[shapely.get_coordinates(pieces, include_z=True)[:, 2].astype(np.intp)] = True
        return replace(self, points=self.points[keep], path=self.path[keep])

    def bends(self, tolerance_m: float) -> int:
        """How many points lie further than this from the line through their two neighbours."""
        positions = self.metres @ [1, 1j]
        chord, side = positions[2:] - positions[:-2], positions[1:-1] - positions[:-2]
        far = np.abs((side * chord.conj()).imag) > tolerance_m * np.abs(chord)
        return int((far & (self.path[2:] == self.path[:-2])).sum())

    def neighbours(self, *, sampled: bool) -> Indices:
        """For each segment, or for a sample, how many segments come near it, by bounding boxes.

        Exact work on the shapes takes time and memory in proportion to these pairs.
        """
        first, last = self.metres[self.segments], self.metres[self.segments + 1]
        margin = self.buffer_m[self.path[self.segments], None]
        west, south = (np.minimum(first, last) - margin).T.copy()
        east, north = (np.maximum(first, last) + margin).T.copy()
        if not sampled:
            boxes = shapely.linestrings(np.stack([west, south, east, north], 1).reshape(-1, 2, 2))
            return np.bincount(shapely.STRtree(boxes).query(boxes)[0]) - 1
        sample = np.random.default_rng(0).permutation(len(first))[:_SAMPLED_SEGMENTS, None]
        overlap = (west <= east[sample]) & (west[sample] <= east)
        overlap &= (south <= north[sample]) & (south[sample] <= north)
        return np.asarray(overlap.sum(axis=1) - 1)

    def windings(self, places_m: Floats) -> Indices:
        """How many times the rings go round each place: 1 inside a sound polygon, 0 outside."""
        edges = self.segments[self.on_ring[self.segments]]
        (x0, y0), (x1, y1), ring = self.metres[edges].T, self.metres[edges + 1].T, self.path[edges]
        signed_area = np.bincount(ring, (x0 + x1 - 2 * x0[0]) * (y1 - y0), len(self.polygon))
        is_outer = np.diff(self.polygon, prepend=-1) != 0
        direction = np.where((signed_area >= 0) == is_outer, 1, -1)[ring] * np.sign(y1 - y0)
        order = np.argsort(places_m[:, 1])
        x, y = places_m[order].T
        first, stop = np.searchsorted(y, np.minimum(y0, y1)), np.searchsorted(y, np.maximum(y0, y1))
        windings = np.zeros(len(order))
        for batch in np.array_split(np.arange(len(edges)), 1 + (stop - first).sum() // 500_000):
            edge, step = ranges((stop - first)[batch])
            edge = batch[edge]
            place = first[edge] + step
            share = (y[place] - y0[edge]) / (y1[edge] - y0[edge])
            to_the_east = x0[edge] + share * (x1[edge] - x0[edge]) > x[place]
            windings += np.bincount(order[place], direction[edge] * to_the_east, len(order))
        return windings.astype(np.intp)
