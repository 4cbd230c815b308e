"""A census as it is published: polygons, points, a raster, or a table with a key."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import pandas as pd
import shapely

from model.errors import InputError
from model.files.census_keys import distinctions, remedy_for_repeats
from model.files.census_tables import (
    KeyedRows,
    counts_by_key,
    filter_rows,
    join_boundaries,
    key_positions,
    keyed_rows,
    marked_as_totals,
    read_people,
)
from model.files.config import CensusConfig, FileOptions
from model.files.encodings import needs_encoding
from model.files.faults import Faults, counted, quoted
from model.files.grids.lattice import point_kinds, squares_at
from model.files.packing import DataFile
from model.files.rasters import is_raster, open_raster, raster_in
from model.files.shape_formats import declares_encoding, is_geographic
from model.files.shapes import Layer, find_layer, read_layer, shape_files_in
from model.files.tables import only_table, open_table

Form = Literal["polygons", "points", "squares", "ids", "raster"]


@dataclass(frozen=True)
class Census:
    """The counts that a census gives."""

    name: str
    zones: pd.DataFrame
    """Column `people`, beside the shapes or indexed by id. It is empty for a raster.

    Polygons with no count are left out. In the other forms they have NaN.
    """
    unplaced: float
    """People in rows that have no polygon among the boundaries."""
    repaired: int
    notes: list[str]
    form: Form = "polygons"
    """`squares` are those of a lattice of points, which leaves out the uninhabited ones."""


def read_census(file: DataFile, boundaries: DataFile | None, config: CensusConfig) -> Census:
    """Read and check `[census]`. A raster is only checked, as its window depends on the cells."""
    # A ZIP may hold a raster beside tables. Only a table has a column of `population`.
    may_be_raster = is_raster(file) or config.member or not config.population
    if may_be_raster and (raster := raster_in(file, config.member)):
        with open_raster(raster, config.crs):
            return Census(raster.name, pd.DataFrame({"people": []}), 0, 0, [], "raster")
    if boundaries:
        return _from_table_and_boundaries(file, boundaries, config)
    layer = find_layer(file, config, points=not config.id)
    if layer and layer.polygonal:
        return _from_polygons(layer, config)
    if layer and not config.id:
        return _from_points(layer, config)
    if not config.id:
        raise InputError(
            f"{file.name}: is not made of polygons or points, so [census] needs `id`: the column "
            "that matches the cells, or the polygons of `boundaries`. If it has coordinates, name "
            "their columns in `geometry`."
        )
    notes: list[str] = []
    if layer and is_geographic((shape_files_in(file, config.member) or [file])[0]):
        table = keyed_rows(layer.fields, layer.header, config, "", notes)
    else:
        table = _read_table(file, config, notes)
    counts = counts_by_key(table, config, notes)
    return Census(file.name, counts.to_frame("people"), 0, 0, notes, "ids")


def _read_table(file: DataFile, config: CensusConfig, notes: list[str]) -> KeyedRows:
    wanted = [*config.id_columns, *filter(None, [config.population])]
    table = open_table(only_table(file, config), config, wanted)
    key_positions(table.header, config)  # A wrong column is reported before all rows are read.
    rows = keyed_rows(table.frame(), table.header, config, table.delimiter, notes)
    notes.extend(table.notes)
    return rows


def _from_polygons(layer: Layer, config: CensusConfig) -> Census:
    notes = list(layer.notes)
    rows = filter_rows(layer.fields, layer.header, config)
    people = read_people(rows, layer.header, config, "", notes).dropna()
    zones = layer.shapes.loc[people.index, ["geometry"]].assign(people=people)
    return Census(layer.name, zones, 0, layer.repaired, notes)


def _from_points(layer: Layer, config: CensusConfig) -> Census:
    name, notes, points = layer.name, list(layer.notes), layer.shapes.geometry
    if (shapely.get_num_coordinates(points) != 1).any():
        raise InputError(
            f"{name}: holds {quoted(sorted(set(points.geom_type)), 5)}. A census must be all "
            "polygons, or all single points."
        )
    rows = filter_rows(layer.fields, layer.header, config)
    xy = shapely.get_coordinates(points[rows.index])
    sites = pd.Series(pd.factorize(xy[:, 0] + 1j * xy[:, 1])[0], rows.index)
    totals = marked_as_totals(rows, sites.duplicated(keep=False))
    rows, sites = rows[~totals], sites[~totals]
    people = read_people(rows, layer.header, config, "", notes)
    if sites.duplicated(keep=False).mean() > 0.5:
        found = distinctions(
            rows.drop(columns=config.population, errors="ignore"), sites.astype(str)
        )
        if found and found[0].kind == "time":
            raise InputError(f"{name}: its points repeat. {remedy_for_repeats(found, ())}")
    first = sites.index[~sites.duplicated()]
    people = people.groupby(sites, sort=False).sum(min_count=1).set_axis(first)
    own = layer.own_points
    if own is None or (squares := _squares(own[first], name, config, notes)) is None:
        zones = gpd.GeoDataFrame({"people": people}, geometry=points[first])
        return Census(name, zones, 0, 0, notes, "points")
    zones = gpd.GeoDataFrame({"people": people}, geometry=squares)
    return Census(name, zones, 0, 0, notes, "squares")


def _squares(
    points: gpd.GeoSeries, name: str, config: CensusConfig, notes: list[str]
) -> gpd.GeoSeries | None:
    """The squares that points on a lattice stand for. None if each is where its people live."""
    if config.points == "exact":
        return None
    kind = config.points or ("centres" if config.size else point_kinds(points)[0])
    if kind == "antennas":
        return None
    if not config.points:
        others = '"exact" or ' + ('"corners"' if kind == "centres" else '"centres"')
        notes.append(
            f"{name}: its {counted(len(points), 'point')} lie on a lattice, and were taken as the "
            f"{'lower left ' * (kind == 'corners')}{kind} of its squares. If they are not, set "
            f"`points` in [census] to {others}."
        )
    try:
        return squares_at(points, kind, config.size, name)
    except InputError:
        raise InputError(
            f"{name}: its points are not on a regular lattice, so the side of a square is unknown. "
            'Set it in metres in [census], as size = 100, or set points = "exact".'
        ) from None


def _from_table_and_boundaries(
    file: DataFile, boundaries: DataFile, config: CensusConfig
) -> Census:
    notes: list[str] = []
    faults = Faults()
    shape_files = shape_files_in(boundaries, config.boundaries_member) or [boundaries]
    if len(shape_files) > 1:
        raise InputError(
            f"{boundaries.name}: holds several sets of shapes: "
            f"{quoted((each.member for each in shape_files), 8)}. Set `boundaries_member` to one."
        )
    # There is one `encoding` for two files, so it is for those that are not Unicode.
    legacy = bool(config.encoding) and not str(config.encoding).startswith("utf")
    for_shapes = legacy and needs_encoding(shape_files[0]) and not declares_encoding(shape_files[0])
    with faults.gathering():
        unicode = for_shapes and not needs_encoding(only_table(file, config))
        options = config.model_copy(update={"encoding": None}) if unicode else config
        table = _read_table(file, options, notes)
    with faults.gathering():
        outlines = _read_outlines(boundaries, config, config.encoding if for_shapes else None)
        for column in config.boundaries_id_columns:
            outlines.header.find(column, "`boundaries_id` in [census]")
    faults.raise_any()
    zones, unplaced = join_boundaries(table, outlines, config, notes)
    return Census(file.name, zones, unplaced, outlines.repaired, notes)


def _read_outlines(file: DataFile, config: CensusConfig, encoding: str | None) -> Layer:
    """The boundaries, in the table's `encoding` unless their text is not in it."""
    options = config.model_dump(include={"layer", "geometry", "crs", "swap_xy"})
    options = {k: v for k, v in (options | {"member": config.boundaries_member}).items() if v}
    if encoding:
        with suppress(InputError):
            return read_layer(file, FileOptions(**options, encoding=encoding))
    return read_layer(file, FileOptions(**options))
