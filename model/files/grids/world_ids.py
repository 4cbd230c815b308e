"""The cells of ids that cover the whole world: H3, geohash and quadkey.

The coarsest levels, whose cells are over 700 km wide, are left out. No city has such cells, and a
stray `0` or `no` in a column of ids would otherwise become one.
"""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from model.files.grids.squares import Polygons, boxes_in_degrees

_H3_HEX = re.compile(r"(0x)?0?8[2-9a-f][0-9a-f]{13}", re.IGNORECASE)
_H3_INTEGER = re.compile(r"[56][0-9]{17}")
_GEOHASH = re.compile(r"[0-9b-hjkmnp-z]{3,12}")
_GEOHASH_BITS = {ord(c): f"{at:05b}" for at, c in enumerate("0123456789bcdefghjkmnpqrstuvwxyz")}
_QUADKEY = re.compile(r"[0-3]{6,26}")
_COLUMN_BIT, _ROW_BIT = str.maketrans("0123", "0101"), str.maketrans("0123", "0011")
_NO_BOX = (np.nan,) * 4


def h3_cells(ids: Sequence[str], _size: float | None = None) -> Polygons:
    """H3 cells, written in hexadecimal or as 64-bit integers."""
    cells: Polygons = np.full(len(ids), None)
    written = {at: text for at, id_ in enumerate(ids) if _H3_HEX.fullmatch(text := _as_hex(id_))}
    if not written:
        return cells
    import h3

    rings = {at: h3.cell_to_boundary(id_) for at, id_ in written.items() if h3.is_valid_cell(id_)}
    if rings:
        points = np.array([point for ring in rings.values() for point in ring])[:, ::-1]
        owner = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings.values()])
        cells[list(rings)] = shapely.polygons(shapely.linearrings(points, indices=owner))
    # A cell at a pole is no polygon in longitude and latitude.
    cells[np.abs(shapely.bounds(cells)[:, 1::2]).max(axis=1) > 86] = None
    return cells


def geohash_cells(ids: Sequence[str], _size: float | None = None) -> Polygons:
    """Geohashes, in either case."""
    return boxes_in_degrees(np.array([_geohash_box(id_.lower()) for id_ in ids]))


def quadkey_cells(ids: Sequence[str], _size: float | None = None) -> Polygons:
    """Bing's map tiles. Each digit is one zoom level, so leading zeros count."""
    west, south, east, north = np.reshape([_tile_box(id_) for id_ in ids], (-1, 4)).T
    south, north = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * np.array([south, north])))))
    return boxes_in_degrees(np.column_stack([west * 360 - 180, south, east * 360 - 180, north]))


def _as_hex(id_: str) -> str:
    return f"{int(id_):x}" if _H3_INTEGER.fullmatch(id_) else id_


def _geohash_box(id_: str) -> tuple[float, ...]:
    if not _GEOHASH.fullmatch(id_):
        return _NO_BOX
    bits = id_.translate(_GEOHASH_BITS)
    column, row = bits[::2], bits[1::2]
    width, height = 360 / 2 ** len(column), 180 / 2 ** len(row)
    west, south = int(column, 2) * width - 180, int(row, 2) * height - 90
    return west, south, west + width, south + height


def _tile_box(id_: str) -> tuple[float, ...]:
    """A tile's edges, as shares of the world map from its top left corner."""
    if not _QUADKEY.fullmatch(id_):
        return _NO_BOX
    column, row = int(id_.translate(_COLUMN_BIT), 2), int(id_.translate(_ROW_BIT), 2)
    side = 0.5 ** len(id_)
    return column * side, (row + 1) * side, (column + 1) * side, row * side
