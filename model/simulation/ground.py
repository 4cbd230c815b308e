"""The ground: a fine raster on which a city's places are drawn, before it is cut into cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from model.simulation.plans import LatLon, Place, Plan
from model.terms import Floats, Mask

BLOCK_M = (2040.0, 2600.0)
"""The width and height of the largest cell. Halved three times, it gives the smallest."""
BLOCK_PIXELS = 24

_METRES_PER_DEGREE = 111_195.0
_MARGIN_M = 1500.0
"""People also live around the grid, where its outermost antennas reach."""


@dataclass(frozen=True)
class Ground:
    """A raster in metres, made of whole blocks. Its first row and column are in the south-west."""

    corner: LatLon
    metres_per_degree: Floats
    """Of longitude, then of latitude."""
    pixel_m: Floats
    """A pixel's width and height."""
    shape: tuple[int, int]
    boundary: Sequence[LatLon]

    def to_plane(self, points: ArrayLike) -> Floats:
        """Latitudes and longitudes as x and y."""
        return np.asarray((np.asarray(points) - self.corner)[..., ::-1] * self.metres_per_degree)

    def to_degrees(self, shapes: Sequence[BaseGeometry]) -> Sequence[BaseGeometry]:
        """Shapes on the plane as shapes in longitude and latitude, to about 0.1 m."""
        moved: Sequence[BaseGeometry] = shapely.transform(
            shapes, lambda xy: (xy / self.metres_per_degree + self.corner[::-1]).round(6)
        )
        return moved

    @cached_property
    def x(self) -> Floats:
        """The middle of each column."""
        return np.asarray((np.arange(self.shape[1]) + 0.5) * self.pixel_m[0])

    @cached_property
    def y(self) -> Floats:
        """The middle of each row, as a column."""
        return np.asarray((np.arange(self.shape[0])[:, None] + 0.5) * self.pixel_m[1])

    @cached_property
    def within_boundary(self) -> Mask:
        """Whether each pixel lies in the conurbation."""
        outline = shapely.Polygon(self.to_plane(self.boundary))
        return np.asarray(shapely.contains_xy(outline, self.x, self.y))

    def footprint(self, place: Place) -> tuple[tuple[slice, slice], Floats]:
        """A window around a place, and its weights: 1 at the centre, fading past the radius."""
        x, y = self.to_plane(place.centre)
        radius_m = max(place.radius_m, self.pixel_m.max() / 2)
        rows = slice(*np.searchsorted(self.y[:, 0], [y - 2 * radius_m, y + 2 * radius_m]))
        columns = slice(*np.searchsorted(self.x, [x - 2 * radius_m, x + 2 * radius_m]))
        distance = np.hypot(self.x[columns] - x, self.y[rows] - y) / radius_m
        return (rows, columns), np.exp(-0.8 * distance**4)

    def scatter(self, places: Sequence[Place], weights: Floats | None = None) -> Floats:
        """The people of some places, each spread over its footprint in proportion to `weights`."""
        people = np.zeros(self.shape)
        for place in places:
            window, weight = self.footprint(place)
            if weights is not None:
                weight = weight * weights[window]
            people[window] += place.people * weight / weight.sum()
        return people

    def rasterise_lines(self, lines: Sequence[Sequence[LatLon]]) -> Floats:
        """How much of some lines runs through each pixel."""
        paths = [shapely.LineString(self.to_plane(line)) for line in lines]
        x, y = shapely.get_coordinates(shapely.segmentize(paths, self.pixel_m.min() / 2)).T
        height_m, width_m = self.shape * self.pixel_m[::-1]
        return np.asarray(np.histogram2d(y, x, self.shape, [(0, height_m), (0, width_m)])[0])

    def blur(self, raster: Floats, sigma_m: float) -> Floats:
        """A raster smoothed with a Gaussian whose standard deviation is `sigma_m`."""
        return np.asarray(ndimage.gaussian_filter(raster, sigma_m / self.pixel_m[::-1], truncate=3))

    def random_factors(self, rng: np.random.Generator, scale_m: float, spread: float) -> Floats:
        """Log-normal random factors with a mean of 1, correlated over about `scale_m`.

        `spread` is the standard deviation of their logarithm.
        """
        knots = rng.normal(size=(int(self.y.max() / scale_m) + 2, int(self.x.max() / scale_m) + 2))
        where = np.broadcast_arrays(self.y / scale_m, self.x / scale_m)
        noise = ndimage.map_coordinates(knots, where, order=1)
        return np.asarray(np.exp(spread * noise / noise.std() - spread**2 / 2))


def make_ground(plan: Plan, cell_factor: float) -> Ground:
    """The raster for a city whose cells are `cell_factor` times as many as in its plan."""
    outline = np.array(plan.outline)
    metres_per_degree = _METRES_PER_DEGREE * np.array([np.cos(np.radians(outline[:, 0].mean())), 1])
    block_m = np.array(BLOCK_M) / math.sqrt(cell_factor)
    extent_m = np.ptp(outline, axis=0)[::-1] * metres_per_degree
    blocks = np.ceil((extent_m + 2 * _MARGIN_M) / block_m)
    margin_degrees = (blocks * block_m - extent_m) / 2 / metres_per_degree
    south, west = outline.min(axis=0) - margin_degrees[::-1]
    columns, rows = blocks.astype(int) * BLOCK_PIXELS
    return Ground(
        (south, west), metres_per_degree, block_m / BLOCK_PIXELS, (rows, columns), plan.outline
    )
