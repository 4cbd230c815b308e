"""The operator's grid: a quadtree, with large cells in the country and small ones in the city."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from model.simulation.ground import BLOCK_PIXELS, Ground
from model.terms import Floats, Indices

_MIN_SIDE_PIXELS = BLOCK_PIXELS // 8
_LOCATION_ERROR_M = 70.0
"""A phone is often served by a neighbouring antenna, and so is placed about this far off."""
_BORDER_REACH_M = 1000.0

_Square = tuple[int, int, int]
"""The first row, the first column and the side, in pixels."""


@dataclass(frozen=True)
class CellGrid:
    """Cells as squares of pixels."""

    ground: Ground
    squares: list[_Square]

    def __len__(self) -> int:
        return len(self.squares)

    @cached_property
    def ids(self) -> list[str]:
        """Each cell's id. All have the same length, so that they sort in the cells' order."""
        first = 10 ** len(str(len(self)))
        return [str(first + position) for position in range(1, len(self) + 1)]

    @cached_property
    def boxes(self) -> list[BaseGeometry]:
        """Each cell's rectangle on the ground's plane."""
        row, column, side = np.array(self.squares).T
        width_m, height_m = self.ground.pixel_m
        west, south = column * width_m, row * height_m
        return list(shapely.box(west, south, west + side * width_m, south + side * height_m))

    @cached_property
    def cell_of_pixel(self) -> Indices:
        """The cell that holds each pixel; one past the last cell where none does."""
        cell_of_pixel = np.full(self.ground.shape, len(self), dtype=np.intp)
        for position, square in enumerate(self.squares):
            cell_of_pixel[_window(square)] = position
        return cell_of_pixel

    @cached_property
    def _serving_cell(self) -> Indices:
        distance_m, nearest = ndimage.distance_transform_edt(
            self.cell_of_pixel == len(self), self.ground.pixel_m[::-1], return_indices=True
        )
        return np.where(
            distance_m <= _BORDER_REACH_M, self.cell_of_pixel[tuple(nearest)], len(self)
        )

    def within(self, people: Floats) -> Floats:
        """The people of a raster who are in each cell."""
        return self._totals(self.cell_of_pixel, people)

    def served(self, people: Floats) -> Floats:
        """The people of a raster whom each cell serves, including some from outside the cell."""
        return self._totals(self._serving_cell, self.ground.blur(people, _LOCATION_ERROR_M))

    def _totals(self, cell: Indices, people: Floats) -> Floats:
        return np.asarray(np.bincount(cell.ravel(), people.ravel(), len(self) + 1)[:-1], float)


def plan_grid(ground: Ground, load: Floats, count: int) -> CellGrid:
    """Cover the conurbation with `count` cells, always quartering the one with the most load."""

    def ranked(square: _Square) -> tuple[float, _Square]:
        return -float(load[_window(square)].sum()) * (square[2] > _MIN_SIDE_PIXELS), square

    heap = sorted(ranked(square) for square in _initial_squares(ground))
    while len(heap) + 3 <= count:
        for quarter in _quarters(heapq.heappop(heap)[1]):
            heapq.heappush(heap, ranked(quarter))
    squares = [square for _, square in heap]
    return CellGrid(ground, sorted(squares + _spare_quarters(ground)[: count - len(squares)]))


def _window(square: _Square) -> tuple[slice, slice]:
    row, column, side = square
    return slice(row, row + side), slice(column, column + side)


def _quarters(square: _Square) -> list[_Square]:
    row, column, side = square
    half = side // 2
    return [(row + up, column + right, half) for up in (0, half) for right in (0, half)]


def _blocks(ground: Ground) -> list[_Square]:
    rows, columns = (range(0, length, BLOCK_PIXELS) for length in ground.shape)
    return [(row, column, BLOCK_PIXELS) for row in rows for column in columns]


def _share_inside(ground: Ground, square: _Square) -> float:
    return float(ground.within_boundary[_window(square)].mean())


def _initial_squares(ground: Ground) -> list[_Square]:
    """Whole blocks inside the boundary, and quarters of blocks along it."""
    squares = []
    for block in _blocks(ground):
        inside = [quarter for quarter in _quarters(block) if _share_inside(ground, quarter) >= 0.5]
        squares += [block] if len(inside) == 4 else inside
    return squares


def _spare_quarters(ground: Ground) -> list[_Square]:
    """The quarters that `_initial_squares` leaves out, those most inside the boundary first."""
    quarters = [quarter for block in _blocks(ground) for quarter in _quarters(block)]
    shares = {quarter: _share_inside(ground, quarter) for quarter in quarters}
    return sorted((q for q in quarters if shares[q] < 0.5), key=lambda q: -shares[q])
