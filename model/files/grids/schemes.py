"""Cells that are known by their ids, and which scheme a set of ids belongs to."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import get_args

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from model.errors import InputError
from model.files import limits
from model.files.config import Scheme
from model.files.grids.inspire import inspire_cells
from model.files.grids.japan import mesh_cells
from model.files.grids.korea import is_national_id, national_cells
from model.files.grids.squares import Polygons
from model.files.grids.world_ids import geohash_cells, h3_cells, quadkey_cells
from model.files.places import distance_km, time_zone_at
from model.geometry.antimeridian import joined_at_antimeridian
from model.terms import WGS84

SCHEME_NAMES: dict[Scheme, str] = {
    "h3": "H3 indexes",
    "geohash": "Geohashes",
    "quadkey": "Quadkeys",
    "jis": "Japan’s mesh codes",
    "inspire": "INSPIRE grid codes",
    "korea": "Korea’s grid codes",
}
EXAMPLES: dict[Scheme, str] = {
    "h3": "891f99cdd4fffff",
    "geohash": "u0nd9h",
    "quadkey": "12022301130020",
    "jis": "53394611",
    "inspire": "CRS3035RES1000mN3273000E4551000",
    "korea": "다사52255325",
}
_DECODERS: dict[Scheme, Callable[[Sequence[str], float | None], Polygons]] = {
    "h3": h3_cells,
    "geohash": geohash_cells,
    "quadkey": quadkey_cells,
    "jis": mesh_cells,
    "inspire": inspire_cells,
    "korea": national_cells,
}
_MIN_CHARACTERS: dict[Scheme, int] = {"geohash": 5, "quadkey": 8, "jis": 6}
"""The schemes that other codes can fit by chance, and the shortest id that is evidence of each."""
_MAX_JUDGED = 2000
_MIN_SCATTERED = 20
"""So many long ids are all valid only by design, even if their cells do not touch."""


def cells_of(ids: Sequence[str], scheme: Scheme, size: float | None = None) -> gpd.GeoSeries:
    """The cell of each distinct id, indexed by id. Ids that are not of the scheme are left out.

    `size` is a square's side in metres, where the ids do not give it. Longitudes run on past 180
    if the cells lie on both sides of the antimeridian.
    """
    ids = [id_ for id_ in dict.fromkeys(ids) if len(id_) <= limits.SCHEME_ID_CHARACTERS]
    limits.require_within(len(ids), limits.IDS, "ids", f"The {scheme} grid", "Keep one city's.")
    cells = _DECODERS[scheme](ids, size)
    known = ~shapely.is_missing(cells)
    index = pd.Index(ids, dtype=str)[known]
    return gpd.GeoSeries(joined_at_antimeridian(cells[known]), index, WGS84)


def schemes_of(ids: Sequence[str]) -> list[Scheme]:
    """Every scheme in which nearly all ids are valid, and are plausible as one region's grid."""
    ids = list(dict.fromkeys(filter(None, ids)))
    if len(ids) > _MAX_JUDGED:
        # Runs of sorted ids hold neighbours, and several runs show the whole range.
        runs = np.array_split(np.array(sorted(ids), object), 10)
        ids = [id_ for run in runs for id_ in run[: _MAX_JUDGED // len(runs)]]
    return [scheme for scheme in get_args(Scheme) if ids and _fits(ids, scheme)]


def _fits(ids: list[str], scheme: Scheme) -> bool:
    if scheme == "korea":  # Its ids can be recognised even where their size is not settled.
        return _nearly_all(sum(len(id_) > 2 and is_national_id(id_) for id_ in ids), ids)
    try:
        cells = cells_of(ids, scheme)
    except InputError:
        return False
    if not _nearly_all(len(cells), ids):
        return False
    return scheme not in _MIN_CHARACTERS or (
        _has_form(list(cells.index), scheme) and _is_one_region(cells, scheme)
    )


def _nearly_all(count: int, ids: list[str]) -> bool:
    """Whether `count` leaves only a few strays, such as an id for "unknown"."""
    return len(ids) - count <= max(len(ids) // 20, len(ids) > 4)


def _has_form(ids: list[str], scheme: Scheme) -> bool:
    """Whether valid ids use the scheme's characters as a real grid does, and not as a counter."""
    length, count = Counter(map(len, ids)).most_common(1)[0]
    if len(ids) < 3 or length < _MIN_CHARACTERS[scheme]:
        return False
    if scheme == "geohash":
        # Of the 32 characters that end a geohash, 22 are letters. Few ids may all end in digits,
        # and then letters that follow a digit tell them from a prefix with a serial number.
        lettered = sum(id_[-1].isalpha() for id_ in ids) >= len(ids) / 5
        mixed = len(ids) <= 10 and all(re.search(r"\d[a-z]", id_) for id_ in ids)
        return (lettered or mixed) and bool(re.search("[g-zG-Z]", "".join(ids)))
    if scheme == "quadkey":
        return bool(set("23") & set("".join(ids)))
    # Postcodes count up in one row of meshes, and districts' codes mostly end in the same digit.
    rows = {id_[4:5] for id_ in ids}
    columns = Counter(id_[7:8] if length >= 8 else id_[5:6] for id_ in ids)
    spread = length > 8 or max(columns.values()) <= 2 * len(ids) / 3
    return _nearly_all(count, ids) and spread and (length >= 8 or len(rows) > 1)


def _is_one_region(cells: gpd.GeoSeries, scheme: Scheme) -> bool:
    """Whether cells are close together, on inhabited land, and in touch with one another."""
    shapes = np.asarray(cells)
    x, y = shapely.get_coordinates(shapely.centroid(shapes)).T
    near = distance_km(x, y, np.median(x), np.median(y)) <= limits.EXTENT_KM / 2
    if not _nearly_all(int(near.sum()), list(cells.index)):
        return False
    first, second = shapely.STRtree(shapes).query(shapes)
    touching = len(set(first[first != second])) >= len(shapes) / 3
    long_ids = np.median(cells.index.str.len()) >= _MIN_CHARACTERS[scheme] + (scheme == "jis") * 2
    if not touching and not (long_ids and len(shapes) >= _MIN_SCATTERED):
        return False
    step = max(len(shapes) // 40, 1)
    zones = [time_zone_at(*point) or "" for point in zip(x[::step], y[::step], strict=True)]
    land = "Asia/Tokyo" if scheme == "jis" else "(?!Antarctica)."
    return 2 * sum(bool(re.match(land, zone)) for zone in zones) > len(zones)
