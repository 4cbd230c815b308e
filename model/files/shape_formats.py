"""Each format of shapes, as a frame in the file's own coordinates.

GDAL follows links to other files and to the network, and picks a driver by content. So it is given
only shapefiles and GeoPackages, which are first checked and copied to a folder of their own. The
text formats are read here.
"""

import json
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as ET

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyogrio
import shapely
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from model.errors import InputError
from model.files import limits
from model.files.config import FileOptions
from model.files.encodings import decode, guess_encoding
from model.files.faults import quoted
from model.files.locations import shapefile_parts
from model.files.packing import DataFile, truncated
from model.files.sheet_sizes import SAVE_AS_XLSX
from model.terms import WGS84

_MALFORMED = (
    ShapelyError,
    ValueError,
    TypeError,
    KeyError,
    IndexError,
    AttributeError,
    RecursionError,
)
_SPATIAL_INDEX = re.compile(
    r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree ?\([\w, ]+\)', re.IGNORECASE
)
_GDAL_SIGNATURES = (b"SQLite format 3\0", b"\0\0\x27\x0a")
"""How a GeoPackage and a shapefile start."""
_FORMATS = "Give GeoJSON, a GeoPackage, a zipped shapefile, KML, GeoParquet or a CSV with WKT."


def is_geographic(file: DataFile) -> bool:
    """Whether a file's content is in a format of shapes, and not that of a plain table."""
    head = file.head(256)
    if not head.startswith(b"PAR1"):
        return head.startswith(_GDAL_SIGNATURES) or _first_character(head) in (b"{", b"<")
    with file.seekable() as stream, suppress(pa.ArrowException):
        return b"geo" in (pa.parquet.read_metadata(stream).metadata or {})
    return False


def read_geographic(file: DataFile, options: FileOptions, notes: list[str]) -> gpd.GeoDataFrame:
    """The shapes of a file that `is_geographic`. A guessed code page is reported in `notes`."""
    head = file.head(256)
    try:
        if head.startswith(_GDAL_SIGNATURES):
            return _through_gdal(file, options, notes, is_geopackage=head.startswith(b"S"))
        if head.startswith(b"PAR1"):
            return _from_parquet(file)
        text = decode(file.read(), file.name, options.encoding, notes)
        if _first_character(head) == b"{":
            return _from_geojson(json.loads(text), file)
        return _from_kml(text, file.name)
    except InputError:
        raise
    except CRSError as error:
        raise InputError(
            f"{file.name}: its coordinate system is unknown. Export it as EPSG:4326."
        ) from error
    except (
        json.JSONDecodeError,
        ET.ParseError,
        sqlite3.Error,
        pa.ArrowException,
        RuntimeError,
    ) as error:
        raise InputError(truncated(file.name, error)) from error
    except _MALFORMED as error:
        raise InputError(f"{file.name}: holds a malformed shape ({error}). {_FORMATS}") from error


def _first_character(head: bytes) -> bytes:
    """The first character, in UTF-8 or UTF-16."""
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1]


def _frame(fields: list[dict[str, Any]], shapes: list[Any], crs: str | None) -> gpd.GeoDataFrame:
    # As objects, so that long whole numbers in a column with gaps do not turn into floats.
    table = pd.DataFrame(fields, dtype=object).drop(columns="geometry", errors="ignore")
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, crs=crs))


def _from_geojson(document: dict[str, Any], file: DataFile) -> gpd.GeoDataFrame:
    kind = document.get("type")
    if kind in (None, "Topology"):
        raise InputError(f"{file.name}: is JSON but not GeoJSON. {_FORMATS}")
    bare = document if kind == "Feature" else {"geometry": document}
    features = document["features"] if kind == "FeatureCollection" else [bare]
    limits.require_within(len(features), limits.SHAPES, "shapes", file.name, "Keep one city's.")
    fields = [
        (feature.get("properties") or {})
        | (
            {"id": feature["id"]}
            if "id" in feature and "id" not in (feature.get("properties") or {})
            else {}
        )
        for feature in features
    ]
    shapes = _geometries([feature.get("geometry") or {} for feature in features])
    declared = json.dumps(document.get("crs"))
    code = re.search(r"EPSG\D+(?:[\d.]+[:/])?(\d{4,6})\b", declared, re.IGNORECASE)
    frame = _frame(fields, shapes, f"EPSG:{code[1]}" if code else None)
    within_degrees = not (abs(frame.total_bounds) > 360).any()
    return frame.set_crs(WGS84) if not code and within_degrees else frame


def _geometries(written: list[dict[str, Any]]) -> list[Any]:
    """Shapes from GeoJSON. One-ring polygons, as in a grid, are built in bulk: 10 times faster."""
    rings = {
        at: each["coordinates"][0]
        for at, each in enumerate(written)
        if each.get("type") == "Polygon"
        and len(each["coordinates"]) == 1
        and each["coordinates"][0]
    }
    simple = {}
    if rings:
        points = np.array([point[:2] for ring in rings.values() for point in ring], float)
        ring_index = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings.values()])
        polygons = shapely.polygons(shapely.linearrings(points, indices=ring_index))
        simple = dict(zip(rings, polygons, strict=True))
    return [
        simple[at] if at in simple else shape(each) if each else None
        for at, each in enumerate(written)
    ]


def _from_kml(text: str, name: str) -> gpd.GeoDataFrame:
    if re.search(r"(?i)<(html|table|workbook)\b", text[:4096]) and "kml" not in text[:4096]:
        raise InputError(f"{name}: is a table in HTML or XML. {SAVE_AS_XLSX}")
    if "<!DOCTYPE" in text or not re.search(r"<(\w+:)?kml\b", text[:4096]):
        raise InputError(f"{name}: is XML but not plain KML. {_FORMATS}")
    root = ET.fromstring(text.lstrip())
    fields, shapes = [], []
    for placemark in root.iterfind(".//{*}Placemark"):
        values = {
            data.get("name", ""): data.findtext("{*}value")
            for data in placemark.iterfind(".//{*}Data")
        }
        values |= {
            data.get("name", ""): data.text for data in placemark.iterfind(".//{*}SimpleData")
        }
        built_in = {"name": placemark.findtext("{*}name"), "id": placemark.get("id")}
        taken = {key.lower() for key in values}
        fields.append(
            values | {key: value for key, value in built_in.items() if value and key not in taken}
        )
        pieces = list(_kml_pieces(placemark))
        polygons = [piece for piece in pieces if isinstance(piece, shapely.Polygon)]
        shapes.append(
            shapely.MultiPolygon(polygons) if len(polygons) > 1 else next(iter(pieces), None)
        )
    return _frame(fields, shapes, WGS84)


def _kml_pieces(placemark: ET.Element) -> Iterator[BaseGeometry]:
    def coordinate_lists(element: ET.Element, within: str) -> list[list[list[float]]]:
        texts = (each.text or "" for each in element.iterfind(f"{within}//{{*}}coordinates"))
        points = (re.sub(r"\s*,\s*", ",", text).split() for text in texts)
        return [
            [[float(number) for number in point.split(",")[:2]] for point in line]
            for line in points
        ]

    for polygon in placemark.iterfind(".//{*}Polygon"):
        yield shapely.Polygon(
            coordinate_lists(polygon, "{*}outerBoundaryIs")[0],
            coordinate_lists(polygon, "{*}innerBoundaryIs"),
        )
    yield from map(shapely.LineString, coordinate_lists(placemark, ".//{*}LineString"))
    yield from (shapely.Point(line[0]) for line in coordinate_lists(placemark, ".//{*}Point"))


def _from_parquet(file: DataFile) -> gpd.GeoDataFrame:
    with file.seekable() as stream:
        rows = pa.parquet.read_metadata(stream).num_rows
        limits.require_within(rows, limits.SHAPES, "shapes", file.name, "Keep one city's.")
        file.require_small()
        frame = gpd.read_parquet(stream)
    return frame.reset_index(drop=not frame.index.name)


def _through_gdal(
    file: DataFile, options: FileOptions, notes: list[str], *, is_geopackage: bool
) -> gpd.GeoDataFrame:
    parts = {part.suffix: part for part in shapefile_parts(file)}
    if lacking := [] if is_geopackage else sorted({".dbf", ".shx"} - set(parts)):
        raise InputError(
            f"{file.name}: lacks its {' and '.join(lacking)}. Give all of a shapefile's files."
        )
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL warns of rings and types that are repaired later.
        copy = Path(folder) / ("shapes.gpkg" if is_geopackage else "shapes.shp")
        copy.write_bytes(content := file.read())
        for suffix, part in parts.items():
            copy.with_suffix(suffix).write_bytes(part.read())
        if not is_geopackage and 2 * int.from_bytes(content[24:28]) > len(content):
            raise InputError(truncated(file.name, "it is shorter than its header says"))
        layer = _layer(copy, file.name, options.layer) if is_geopackage else None
        encoding = (
            None if is_geopackage else options.encoding or _dbf_encoding(parts, file.name, notes)
        )
        frame = pyogrio.read_dataframe(
            copy, layer, encoding, max_features=limits.SHAPES + 1, fid_as_index=True
        )
        # Users see a GeoPackage's primary key as a column, but GDAL does not return it as one.
        if is_geopackage and (key := pyogrio.read_info(copy, layer)["fid_column"]) not in frame:
            frame[key] = frame.index
        return frame.reset_index(drop=True)


def _dbf_encoding(parts: dict[str, DataFile], name: str, notes: list[str]) -> str | None:
    """With no `.cpg` GDAL assumes Latin-1, which garbles Korean and UTF-8 names."""
    if ".cpg" in parts:
        return None
    content = parts[".dbf"].read()
    return guess_encoding(content[int.from_bytes(content[8:10], "little") :], name, notes)


def _layer(path: Path, name: str, wanted: str | None) -> str:
    with closing(sqlite3.connect(path)) as database:
        # Views and virtual tables run code when they are read, which may open other files.
        for table, sql in database.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND NOT rootpage "
            "OR type = 'view' AND name LIKE 'gpkg%'"
        ):
            if not _SPATIAL_INDEX.fullmatch(sql):
                raise InputError(f"{name}: “{table}” is not a plain table. Export the layer alone.")
        rows = database.execute(
            "SELECT table_name FROM gpkg_geometry_columns JOIN sqlite_master "
            "ON name = table_name AND type = 'table'"
        )
        layers = [str(row[0]) for row in rows]
    if wanted in layers or (not wanted and len(layers) == 1):
        return wanted or layers[0]
    raise InputError(
        f"{name}: its layers of shapes are {quoted(layers, 10) or 'none'}. Set `layer` to one."
    )
