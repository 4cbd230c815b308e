"""Shapes in any usual format and coordinate system, as valid shapes in longitude and latitude."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import ProjError

from model.errors import InputError
from model.files import limits
from model.files.config import CellsConfig, FileOptions, PointKind
from model.files.coordinate_systems import SET_CRS, checked_crs
from model.files.faults import counted, quoted
from model.files.grids import coordinates, lattice
from model.files.grids.coordinates import coordinate_values, is_latitude, plainly_named_columns
from model.files.headers import Header
from model.files.nesting import is_too_deep, too_deep
from model.files.packing import DataFile
from model.files.shape_formats import is_geographic, read_geographic
from model.files.tables import Table, only_table, open_table
from model.files.words import id_text, plain_name
from model.geometry.antimeridian import joined_at_antimeridian
from model.terms import WGS84

_SHAPE_SUFFIXES = {".shp", ".gpkg", ".geojson", ".json", ".kml", ".geoparquet"}


@dataclass(frozen=True)
class Layer:
    """A file's shapes, and the repairs and guesses that were made in reading them."""

    name: str
    shapes: gpd.GeoDataFrame
    repaired: int
    notes: list[str]
    own_points: gpd.GeoSeries | None = None
    """If all the shapes are points, those in the file's own coordinate system."""

    @cached_property
    def point_kinds(self) -> list[PointKind]:
        """What the points may stand for, the likeliest first. Empty for other shapes."""
        return [] if self.own_points is None else lattice.point_kinds(self.own_points)

    @property
    def fields(self) -> pd.DataFrame:
        """The columns beside the geometry."""
        return pd.DataFrame(self.shapes.drop(columns="geometry"))

    @property
    def polygonal(self) -> bool:
        """Whether there are shapes, and all of them are polygons."""
        return {"Polygon"} == {
            kind.removeprefix("Multi") for kind in self.shapes.geom_type.unique()
        }

    @property
    def header(self) -> Header:
        """The names of the fields."""
        return Header(self.name, [[str(name)] for name in self.fields.columns])

    def text(self, column: str, key: str) -> "pd.Series[str]":
        """The column that the setting `key` names, as text."""
        return self.fields.iloc[:, self.header.find(column, key)].map(id_text).astype(str)


def read_layer(file: DataFile, options: FileOptions) -> Layer:
    """Read a file that must hold shapes."""
    layer = find_layer(file, options)
    if layer is None:
        raise InputError(
            f"{file.name}: holds no shapes. Give GeoJSON, a GeoPackage, a zipped shapefile, KML, "
            "GeoParquet, or a table with a WKT column or with lon and lat (see `geometry`)."
        )
    return layer


def find_layer(file: DataFile, options: FileOptions, *, points: bool = True) -> Layer | None:
    """Read a file's shapes, or return None for a table that has none.

    Columns of x and y count as shapes only if `points` is true. Otherwise a box needs `geometry`.
    """
    file = _member(file, options)
    notes: list[str] = []
    named_as_degrees = False
    if is_geographic(file):
        shapes = read_geographic(file, options, notes)
    else:
        table = open_table(file, options)
        names = options.geometry_columns
        if not names:
            sample = table.frame(sample=True)
            names = plainly_named_columns(sample) or (geometry_columns(sample) if points else ())
        if not names or (len(names) == 2 and not points):
            return None
        ids = options.id_columns if isinstance(options, CellsConfig) else ()
        shapes, notes = _from_table(table, names, ids), table.notes
        named_as_degrees = len(names) > 1 and is_latitude(names[1])
    return layer_of(shapes, file.name, options, notes, named_as_degrees=named_as_degrees)


def layer_of(
    shapes: gpd.GeoDataFrame,
    name: str,
    options: FileOptions,
    notes: list[str],
    *,
    named_as_degrees: bool = False,
) -> Layer:
    """Check and repair shapes as a file gives them, and bring them to longitude and latitude."""
    if shapes.active_geometry_name != "geometry":
        shapes = shapes.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
    remedy = "Keep one city's shapes, and simplify them."
    limits.require_within(len(shapes), limits.SHAPES, "shapes", name, remedy)
    limits.require_within(
        shapes.count_coordinates().sum(), limits.VERTICES, "vertices", name, remedy
    )
    blank = shapes.geometry.count_coordinates() == 0
    if blank.all():
        raise InputError(f"{name}: holds no shapes. Export it again.")
    if blank.any():
        notes.append(f"{name}: {counted(blank.sum(), 'feature')} without a shape were left out.")
    guesses = [] if named_as_degrees else notes
    own = _with_own_crs(shapes[~blank].reset_index(drop=True), name, options, guesses)
    shapes, repaired = _repaired(_in_degrees(own, name))
    if repaired:
        notes.append(f"{name}: {counted(repaired, 'invalid shape')} repaired.")
    own_points = own.geometry if (own.geom_type == "Point").all() else None
    notes = list(dict.fromkeys(notes))
    return Layer(name, shapes.reset_index(drop=True), repaired, notes, own_points)


def shape_files_in(file: DataFile, pattern: str | None = None) -> list[DataFile]:
    """The members of a ZIP whose names say that they hold shapes."""
    return [m for m in file.members(pattern) if m.member and m.suffix in _SHAPE_SUFFIXES]


def swapped(shapes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The same shapes with x and y exchanged."""
    return shapes.set_geometry(shapes.geometry.transform(lambda points: points[:, ::-1]))


def geometry_columns(sample: pd.DataFrame) -> tuple[str, ...]:
    """A table's column of WKT, its west, south, east and north, its x and y, or nothing."""
    return coordinates.geometry_columns(sample)


def shapes_in_columns(
    fields: pd.DataFrame, columns: "list[pd.Series[str]]", name: str, place: Callable[[int], str]
) -> gpd.GeoDataFrame:
    """The shapes that one, two or four columns of text give. `place` names a faulty row."""
    if len(columns) > 1:
        values = np.column_stack([coordinate_values(column) for column in columns])
        known = ~np.isnan(values).any(axis=1)
        if len(columns) == 4:  # A box that crosses the antimeridian ends west of its start.
            values[(values[:, 0] > 170) & (values[:, 0] <= 180) & (values[:, 2] < -170), 2] += 360
        build = shapely.points if len(columns) == 2 else shapely.box
        shapes = np.where(known, build(*np.nan_to_num(values).T), None)
    else:
        texts = columns[0].str.replace(r"(?i)^SRID=\d+;", "", regex=True)
        parse = shapely.from_wkb if texts.str.fullmatch("[0-9a-fA-F]*").all() else shapely.from_wkt
        _require_shallow(texts, place, is_hex=parse is shapely.from_wkb)
        shapes = parse(texts.to_numpy(object), on_invalid="fix")
    if (wrong := np.flatnonzero(shapely.is_missing(shapes) & columns[0].ne(""))).size:
        row = place(int(wrong[0]))
        if empty := [str(each.name) for each in columns if not each.iloc[wrong[0]].strip()]:
            lacking = "latitude" if is_latitude(empty[0]) else f"“{empty[0]}”"
            raise InputError(f"{row}: has no {lacking}. Fill it in, or delete the row.")
        raise InputError(
            f"{row}: "
            f"“{', '.join(column.iloc[wrong[0]][:40] for column in columns)}” "
            "is not a whole shape. Correct it, or export the file again."
        )
    srid = re.match(r"(?i)SRID=(\d+);", columns[0].iloc[0] if len(fields) else "")
    return gpd.GeoDataFrame(fields, geometry=shapes).pipe(
        lambda result: _with_crs(result, f"EPSG:{srid[1]}", name) if srid else result
    )


def _require_shallow(texts: "pd.Series[str]", place: Callable[[int], str], *, is_hex: bool) -> None:
    for at, text in enumerate(texts):
        if is_too_deep(bytes.fromhex(text[: len(text) // 2 * 2]) if is_hex else text):
            raise too_deep(place(at))


def _member(file: DataFile, options: FileOptions) -> DataFile:
    members = shape_files_in(file, options.member)
    outer = set(file.members(options.member, nested=False))
    # Shapes in an inner archive are read only if the outer one has none, in a table either.
    if outer.intersection(members):
        members = [each for each in members if each in outer]
    elif members:
        with suppress(InputError):
            table = only_table(file, options)
            if table in outer and (
                options.geometry or geometry_columns(open_table(table, options).frame(sample=True))
            ):
                return table
    if len(members) > 1:
        names = quoted((each.member for each in members), 8)
        raise InputError(
            f"{file.name}: holds several sets of shapes: {names}. Set `member` to one."
        )
    return members[0] if members else only_table(file, options)


def _from_table(table: Table, names: tuple[str, ...], ids: tuple[str, ...]) -> gpd.GeoDataFrame:
    positions = [table.header.find(name, "`geometry`") for name in names]
    frame, name = table.frame(), table.file.name
    columns = [frame.iloc[:, at] for at in positions]
    fields = frame.drop(columns=[*frame.columns[positions], "geometry"], errors="ignore")
    # Coordinates that are also the cell's id stay among the fields.
    written = {plain_name(str(column.name)): column for column in columns}
    written |= {plain_name(key): column for key, column in zip(names, columns, strict=True)}
    if len(ids) > 1:
        fields = fields.assign(
            **{k: written[plain_name(k)] for k in ids if plain_name(k) in written}
        )
    return shapes_in_columns(
        fields, columns, name, lambda at: f"{name}, row {at + 1:,} of the data"
    )


def _with_crs(shapes: gpd.GeoDataFrame, crs: str, name: str) -> gpd.GeoDataFrame:
    return shapes.set_crs(checked_crs(crs, name, SET_CRS), allow_override=True)


def _with_own_crs(
    shapes: gpd.GeoDataFrame, name: str, options: FileOptions, notes: list[str]
) -> gpd.GeoDataFrame:
    shapes = shapes.set_geometry(shapes.force_2d())
    shapes = swapped(shapes) if options.swap_xy else shapes
    shapes = _with_crs(shapes, options.crs, name) if options.crs else shapes
    x, y = np.abs(shapes.total_bounds).reshape(2, 2).max(axis=0)
    if shapes.crs is None:
        if max(x, y) > 360:
            raise InputError(
                f"{name}: has no coordinate system (CRS), and coordinates such as {x:.0f}, {y:.0f} "
                f"are not degrees. {SET_CRS}"
            )
        notes.append(
            f"{name}: has no coordinate system (CRS), so was read as longitude and latitude."
        )
        shapes = shapes.set_crs(WGS84)
    checked_crs(shapes.crs, name, SET_CRS)
    if shapes.crs.is_geographic and x <= 90 < y <= 180:
        raise InputError(
            f"{name}: its coordinates are swapped, since no latitude is {y:.1f}. "
            "Set swap_xy = true."
        )
    return shapes


def _in_degrees(shapes: gpd.GeoDataFrame, name: str) -> gpd.GeoDataFrame:
    mismatch = (
        f"{name}: its coordinates do not fit its coordinate system, {shapes.crs.name}. {SET_CRS}"
    )
    try:
        shapes = shapes.to_crs(WGS84)
    except ProjError:
        raise InputError(mismatch) from None
    if not (np.abs(shapes.get_coordinates()) <= [360, 90]).all(axis=None):
        raise InputError(mismatch)
    return shapes.set_geometry(joined_at_antimeridian(shapes.geometry), crs=WGS84)


def _repaired(shapes: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, int]:
    geometry = np.array(shapes.geometry, dtype=object)
    invalid = ~shapely.is_valid(geometry)
    geometry[invalid] = shapely.make_valid(
        geometry[invalid], method="structure", keep_collapsed=False
    )
    for at in np.flatnonzero(
        shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        pieces = shapely.get_parts(geometry[at])
        dimensions = shapely.get_dimensions(pieces)
        geometry[at] = shapely.union_all(pieces[dimensions == dimensions.max(initial=0)])
    kept = ~shapely.is_empty(geometry)
    return shapes.set_geometry(geometry, crs=WGS84)[kept], int(invalid.sum())
