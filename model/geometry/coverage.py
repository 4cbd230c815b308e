"""How much of an outline lies outside some cells."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from model.geometry.paths import Paths, ranges
from model.terms import Floats

_MAX_EXACT_WORK = 20_000
"""Cells times the outline's points. Each cell is cut by the whole outline."""
_SAMPLE_POINTS = 4_000
_MAX_SCAN_LINES = 2_000
_MAX_SCAN_CROSSINGS = 200_000
_SLANT = np.exp(0.6j)
"""Scan lines are slanted, since they could all miss a narrow street that is parallel to them."""


def share_outside(outline: BaseGeometry, cells: NDArray[np.object_]) -> float:
    """The share of an outline's ground in none of the cells: exact, or within about 0.01."""
    if len(cells) * shapely.get_num_coordinates(outline) <= _MAX_EXACT_WORK:
        return float(1 - shapely.area(shapely.intersection(cells, outline)).sum() / outline.area)
    points = shapely.points(_even_sample(outline))
    covered = np.unique(shapely.STRtree(cells).query(points, "intersects")[0])
    return 1 - len(covered) / len(points)


def _even_sample(outline: BaseGeometry) -> Floats:
    """Points that are evenly spaced along the parts of parallel lines that lie in the outline."""
    paths = Paths.of([outline], [0.0])
    turned = paths.points @ [1, 1j] * _SLANT
    first, last = turned[paths.segments], turned[paths.segments + 1]
    low, height = turned.imag.min(), np.ptp(turned.imag)
    crossings_per_line = np.abs((last - first).imag).sum() / height
    count = int(np.clip(_MAX_SCAN_CROSSINGS / crossings_per_line, 20, _MAX_SCAN_LINES))
    levels = low + height * (np.arange(count) + 0.5) / count
    start, stop = np.sort(np.searchsorted(levels, [first.imag, last.imag]), axis=0)
    edge, step = ranges(stop - start)
    y, along = levels[start[edge] + step], (last - first)[edge]
    x = first.real[edge] + (y - first.imag[edge]) * along.real / along.imag
    if not x.size:  # The parts are so small and far apart that every line misses them.
        return np.asarray(shapely.get_coordinates(shapely.centroid(shapely.get_parts(outline))))
    enters, leaves = (x + 1j * y)[np.lexsort((x, y))].reshape(-1, 2).T
    ends = np.cumsum((leaves - enters).real)
    distances = ends[-1] * (np.arange(_SAMPLE_POINTS) + 0.5) / _SAMPLE_POINTS
    part = np.searchsorted(ends, distances)
    sample = (leaves[part] - (ends[part] - distances)) / _SLANT
    return np.column_stack([sample.real, sample.imag])
