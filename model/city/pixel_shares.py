"""The exact sum of a raster over polygons, with a part of a pixel counting by its area.

By Green's theorem, the sum over a polygon is the integral along its outline of each row's running
total. So the work grows with the length of the outlines, and no shape is intersected with a pixel.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from model.terms import Floats, Indices

_ROWS_AT_A_TIME = 256


@dataclass(frozen=True)
class Outlines:
    """The outlines of polygons, cut into pieces that each lie in one pixel, in order of row."""

    count: int
    polygon: Indices
    row: Indices
    column: Indices
    height: Floats
    """How far the piece rises or, if negative, falls."""
    across: Floats
    """How much of its pixel's width lies before the piece, on average."""

    def sums(self, values: NDArray[Any]) -> Floats:
        """The sum of the pixels' values over each polygon."""
        totals = np.zeros(self.count)
        for start in range(0, len(values), _ROWS_AT_A_TIME):
            at = slice(*np.searchsorted(self.row, [start, start + _ROWS_AT_A_TIME]))
            band, pixel = values[start:][:_ROWS_AT_A_TIME], (self.row[at] - start, self.column[at])
            running = np.cumsum(band, axis=1, dtype=np.float64)[pixel]
            before = running - (1 - self.across[at]) * band[pixel]
            totals += np.bincount(self.polygon[at], self.height[at] * before, self.count)
        # Rounding errors would leave a polygon of empty pixels with a tiny count.
        return np.maximum(totals.round(7), 0)

    def cover(self, shape: tuple[int, ...]) -> NDArray[np.float32]:
        """How much of each pixel the polygons cover. It is over 1 where they overlap."""
        cover = np.zeros(shape, np.float32)
        np.add.at(cover, (self.row, self.column), self.height)
        np.cumsum(cover[:, ::-1], axis=1, out=cover[:, ::-1])
        np.subtract.at(cover, (self.row, self.column), self.height * (1 - self.across))
        return cover


def cut_outlines(polygons: NDArray[Any], shape: tuple[int, ...]) -> Outlines:
    """Cut polygons whose coordinates are columns and rows. Parts off the raster add nothing."""
    parts, owner = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = (ring[1:] == ring[:-1]) & (points[1:, 1] != points[:-1, 1])
    first, last = points[:-1][is_edge], points[1:][is_edge]
    size, every_edge = shape[::-1], np.arange(len(first))
    edges, shares = [every_edge, every_edge], [np.zeros(len(first)), np.ones(len(first))]
    for axis in (0, 1):
        ends = np.sort([first[:, axis], last[:, axis]], axis=0)
        low = np.maximum(np.floor(ends[0]) + 1, 0)
        crossings = np.maximum(np.minimum(np.ceil(ends[1]), size[axis] + 1) - low, 0).astype(int)
        edge = np.repeat(every_edge, crossings)
        line = low[edge] + np.arange(len(edge)) - (crossings.cumsum() - crossings)[edge]
        edges.append(edge)
        shares.append((line - first[edge, axis]) / (last - first)[edge, axis])
    edge, share = np.concatenate(edges), np.concatenate(shares)
    order = np.lexsort((share, edge))
    edge, share = edge[order], share[order]
    cuts = first[edge] + share[:, None] * (last - first)[edge]
    x, y = ((cuts[1:] + cuts[:-1]) / 2).T
    kept = np.flatnonzero((edge[1:] == edge[:-1]) & (y >= 0) & (y < size[1]))
    kept = kept[np.argsort(y[kept])]
    x = np.clip(x[kept], 0, size[0])
    column = np.minimum(x.astype(np.intp), size[0] - 1)
    polygon = owner[part[ring[:-1][is_edge]]][edge[kept]]
    height = np.diff(cuts[:, 1])[kept]
    return Outlines(len(polygons), polygon, y[kept].astype(np.intp), column, height, x - column)
