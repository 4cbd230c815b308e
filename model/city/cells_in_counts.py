"""The grid of a city that has no file of cells: the counts' own ids or coordinates give it."""

import geopandas as gpd
import numpy as np
import shapely

from model.city.cells import CellGrid, grid_of_layer, note_overlaps, one_row_per_shape
from model.errors import InputError
from model.files import limits
from model.files.config import CellsConfig, Scheme
from model.files.faults import counted, quoted
from model.files.grids.in_counts import Counts, layer_in_counts
from model.files.grids.schemes import EXAMPLES, cells_of, schemes_of
from model.files.places import distance_km, km_from_time_zone

_NEAR_KM = 2500
"""Nearly every place is this close to the city that its time zone is named after."""


def cells_in_counts(
    counts: Counts, ids: list[str], config: CellsConfig, timezone: str, name: str
) -> CellGrid:
    """The cells of the `ids` that the counts use. `name` is what messages call the counts."""
    limits.require_within(len(ids), limits.CELLS, "cells", name, "Keep one city's, with `where`.")
    if config.scheme:
        return _from_ids(ids, config.scheme, config.size, timezone, name)
    layer = layer_in_counts(counts, config, ids, name)
    _require_one_region(layer.shapes.set_index("cell").geometry, name, "")
    columns = {str(column): layer.fields[column] for column in layer.fields}
    return grid_of_layer(layer, columns, config, timezone)


def _from_ids(
    ids: list[str], scheme: Scheme, size: float | None, timezone: str, name: str
) -> CellGrid:
    try:
        shapes = cells_of(sorted(ids), scheme, size)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    # A few ids of another kind are valid by chance, and would give a map of the wrong place.
    if 2 * len(shapes) < len(ids):
        fitting = schemes_of(ids)
        raise InputError(
            f"{name}: {'most' if len(shapes) else 'all'} of its cell ids "
            f"({quoted(id_ for id_ in ids if id_ not in shapes.index)}) are not {scheme} ids, "
            f"which look like “{EXAMPLES[scheme]}”. "
            + (
                f'Set scheme = "{fitting[0]}" in [cells].'
                if fitting
                else "Check `cell` in [[metadata]] and `scheme` in [cells]."
            )
        )
    if scheme == "quadkey":
        _require_leading_zeros(shapes, timezone, name)
    _require_one_region(shapes, name, " Check `scheme` too.")
    cells = gpd.GeoDataFrame(
        {"cell": shapes.index, "label": shapes.index, "land_use": ""}, geometry=shapes.array
    )
    cells, rows = one_row_per_shape(cells)
    notes: list[str] = []
    note_overlaps(cells, name, notes)
    positions = dict(zip(shapes.index, rows.tolist(), strict=True))
    return CellGrid(f"the {scheme} grid", cells.reset_index(drop=True), positions, 0, notes)


def _centres(shapes: gpd.GeoSeries) -> np.ndarray:
    return np.asarray(shapely.get_coordinates(shapely.centroid(np.asarray(shapes))).T)


def _require_one_region(shapes: gpd.GeoSeries, name: str, hint: str) -> None:
    x, y = _centres(shapes)
    middle = np.argsort(x)[len(x) // 2]
    far = distance_km(x, y, x[middle], y[middle]) > limits.EXTENT_KM / 2
    if far.any():
        raise InputError(
            f"{name}: its cells are past the limit of {limits.EXTENT_KM:,} km across. Far from "
            f"“{shapes.index[middle][:60]}” are {counted(far.sum(), 'cell')}: "
            f"{quoted(shapes.index[far])}. Keep one region's rows.{hint}"
        )


def _require_leading_zeros(shapes: gpd.GeoSeries, timezone: str, name: str) -> None:
    """Refuse quadkeys that were stored as numbers, and so name tiles in another part of the world.

    Those north of the equator and west of Greenwich start with a zero.
    """

    def near_city(tiles: gpd.GeoSeries) -> np.ndarray:
        x, y = _centres(tiles)
        return km_from_time_zone(x, y, timezone) < _NEAR_KM

    far = shapes.index[~near_city(shapes) & ~shapes.index.str.startswith("0")]
    for zeros in ("0", "00") if len(far) else ():
        padded = cells_of([zeros + id_ for id_ in far[:100]], "quadkey")
        if len(padded) and near_city(padded).all():
            raise InputError(
                f"{name}: quadkeys such as “{far[0]}” are far from {timezone}, but "
                f"“{zeros}{far[0]}” is near. They have lost their leading zeros: export them again "
                "as text, and not as numbers."
            )
