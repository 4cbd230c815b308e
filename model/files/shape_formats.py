"""Each format of shapes, as a frame in the file's own coordinates.

GDAL follows links to other files and to the network, and picks a driver by content. So it is given
only shapefiles and GeoPackages, which are first checked and copied to a folder of their own. The
text formats are read here.
"""

import json
import re
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as ET

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import shapely
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError
from shapely.geometry import shape

from model.errors import InputError
from model.files import limits
from model.files.config import FileOptions
from model.files.coordinate_systems import SET_CRS, checked_crs, names_a_file, require_no_file
from model.files.dbf_text import BYTES_AS_TEXT, declared_encoding, with_decoded_text
from model.files.encodings import decode
from model.files.faults import quoted
from model.files.kml_shapes import folder_names, read_placemarks
from model.files.locations import shapefile_parts
from model.files.nesting import NestingError, is_too_deep, parse_json, parse_xml, too_deep
from model.files.packing import DataFile, truncated
from model.files.sheet_sizes import SAVE_AS_XLSX
from model.storage.drafts import scratch_folder
from model.terms import WGS84

_MALFORMED = (
    ShapelyError,
    ValueError,
    TypeError,
    KeyError,
    IndexError,
    AttributeError,
)
_SPATIAL_INDEX = re.compile(
    r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree ?\([\w, ]+\)', re.IGNORECASE
)
_DOCTYPE = re.compile(r"(?>[^<]+|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)
"""A declaration before the root, which may define entities. One in a description is only text."""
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
    with _as_input_errors(file):
        if head.startswith(_GDAL_SIGNATURES):
            return _through_gdal(file, options, notes, is_geopackage=head.startswith(b"S"))
        if head.startswith(b"PAR1"):
            return _from_parquet(file)
        text = decode(file.read(), file.name, options.encoding, notes)
        if _first_character(head) == b"{":
            return _from_geojson(parse_json(text), file)
        root = _kml_root(text, file.name)
        return _frame(*read_placemarks(root, options.layer, file.name, notes), WGS84)


def layers_in(file: DataFile) -> list[str]:
    """A GeoPackage's layers or a KML's folders, each of which `layer` can name."""
    members = [each for each in file.members() if each.suffix in (".kml", ".gpkg")]
    file = members[0] if len(members) == 1 else file
    head = file.head(256)
    with _as_input_errors(file):
        if head.startswith(_GDAL_SIGNATURES[0]):
            with scratch_folder() as folder:
                (copy := folder / "shapes.gpkg").write_bytes(file.read())
                return _geopackage_layers(copy, file.name)
        if _first_character(head) == b"<" and b"kml" in file.head(4096).replace(b"\0", b""):
            return folder_names(_kml_root(decode(file.read(), file.name), file.name))
    return []


def declares_encoding(file: DataFile) -> bool:
    """Whether a file is a shapefile that names an encoding other than UTF-8 or the Western one."""
    parts = {part.suffix: part for part in shapefile_parts(file)}
    declared = declared_encoding(*_encoding_marks(parts)) if ".dbf" in parts else None
    return declared not in (None, "utf-8", "cp1252", "iso8859-1")


@contextmanager
def _as_input_errors(file: DataFile) -> Iterator[None]:
    import pyogrio.errors  # Slow to import, and not needed for a city that is cached.

    try:
        yield
    except InputError:
        raise
    except (NestingError, RecursionError):
        raise too_deep(file.name) from None
    except pyogrio.errors.FeatureError as error:
        cause = f"{error}; GDAL also refuses a shape that is nested over 32 levels deep"
        raise InputError(truncated(file.name, cause)) from error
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


def _kml_root(text: str, name: str) -> ET.Element:
    if re.search(r"(?i)<(html|table|workbook)\b", text[:4096]) and "kml" not in text[:4096]:
        raise InputError(f"{name}: is a table in HTML or XML. {SAVE_AS_XLSX}")
    if _DOCTYPE.match(text) or not re.search(r"<(\w+:)?kml\b", text[:4096]):
        raise InputError(f"{name}: is XML but not plain KML. {_FORMATS}")
    return parse_xml(text.lstrip())


def _from_parquet(file: DataFile) -> gpd.GeoDataFrame:
    with file.seekable() as stream:
        rows = pa.parquet.read_metadata(stream).num_rows
        limits.require_within(rows, limits.SHAPES, "shapes", file.name, "Keep one city's.")
        file.require_small()
        _check_geoparquet(pa.parquet.ParquetFile(stream), file.name)
        frame = gpd.read_parquet(stream)
    return frame.reset_index(drop=not frame.index.name)


def _check_geoparquet(parquet: Any, name: str) -> None:
    """Refuse what GeoPandas would pass unchecked to PROJ and GEOS."""
    # Arrow's copy of the schema has a description too, which may differ from the file's.
    descriptions = {
        (part.metadata or {}).get(b"geo") for part in (parquet.metadata, parquet.schema_arrow)
    }
    columns = [
        item for text in descriptions if text for item in parse_json(text)["columns"].items()
    ]
    for key, column in columns:
        require_no_file(column.get("crs"), name)
        if column.get("encoding") == "WKB" and key in parquet.schema_arrow.names:
            for batch in parquet.iter_batches(columns=[key]):
                values = batch[0].to_pylist()
                if any(is_too_deep(bytes.fromhex(v) if isinstance(v, str) else v) for v in values):
                    raise NestingError


def _through_gdal(
    file: DataFile, options: FileOptions, notes: list[str], *, is_geopackage: bool
) -> gpd.GeoDataFrame:
    import pyogrio

    parts = {part.suffix: part for part in shapefile_parts(file)}
    if lacking := [] if is_geopackage else sorted({".dbf", ".shx"} - set(parts)):
        raise InputError(
            f"{file.name}: lacks its {' and '.join(lacking)}. Give all of a shapefile's files."
        )
    with scratch_folder() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL warns of rings and types that are repaired later.
        copy = folder / ("shapes.gpkg" if is_geopackage else "shapes.shp")
        copy.write_bytes(content := file.read())
        for suffix, part in parts.items():
            if suffix == ".prj" and not options.crs:
                require_no_file(part.read(), file.name, SET_CRS)
            if suffix != ".cpg" and not (suffix == ".prj" and options.crs):
                copy.with_suffix(suffix).write_bytes(part.read())
        if not is_geopackage and 2 * int.from_bytes(content[24:28]) > len(content):
            raise InputError(truncated(file.name, "it is shorter than its header says"))
        layer = _layer(copy, file.name, options.layer) if is_geopackage else None
        if layer:
            _check_geopackage_crs(copy, layer, file.name, options.crs)
        encoding = None if is_geopackage else BYTES_AS_TEXT
        frame = pyogrio.read_dataframe(
            copy, layer, encoding, max_features=limits.SHAPES + 1, fid_as_index=True
        )
        # Users see a GeoPackage's primary key as a column, but GDAL does not return it as one.
        if is_geopackage and (key := pyogrio.read_info(copy, layer)["fid_column"]) not in frame:
            frame[key] = frame.index
    if not is_geopackage:
        cpg, language = _encoding_marks(parts)
        frame = with_decoded_text(
            frame, file.name, encoding=options.encoding, cpg=cpg, language=language, notes=notes
        )
    return frame.reset_index(drop=True)


def _encoding_marks(parts: dict[str, DataFile]) -> tuple[bytes | None, int]:
    """A shapefile's `.cpg`, and the language byte of its `.dbf`."""
    cpg = parts[".cpg"].head(80) if ".cpg" in parts else None
    return cpg, int.from_bytes(parts[".dbf"].head(30)[29:])


def _geopackage_layers(path: Path, name: str) -> list[str]:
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
        return [str(row[0]) for row in rows]


def _check_geopackage_crs(path: Path, layer: str, name: str, chosen: str | None) -> None:
    """Replace each definition that names a file with its code's, in the copy that GDAL reads."""
    with closing(sqlite3.connect(path)) as database, database:
        database.row_factory = sqlite3.Row
        own = "SELECT srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
        used = {row[0] for row in database.execute(own, [layer])}
        for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys").fetchall():
            values = {key.lower(): value for key, value in dict(row).items()}
            for key in ("definition", "definition_12_063"):
                if not names_a_file(values.get(key)):
                    continue
                code = f"{values['organization']}:{values['organization_coordsys_id']}".upper()
                if not re.fullmatch(r"EPSG:\d+", code):
                    if values["srs_id"] in used and not chosen:
                        require_no_file(values[key], name, SET_CRS)
                    code = WGS84
                _drop_triggers(database)
                database.execute(
                    f"UPDATE gpkg_spatial_ref_sys SET {key} = ? WHERE {key} = ?",
                    [checked_crs(code, name, SET_CRS).to_wkt(), values[key]],
                )


def _drop_triggers(database: sqlite3.Connection) -> None:
    for (name,) in database.execute(
        "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    ).fetchall():
        database.execute('DROP TRIGGER "{}"'.format(name.replace('"', '""')))


def _layer(path: Path, name: str, wanted: str | None) -> str:
    layers = _geopackage_layers(path, name)
    if wanted in layers or (not wanted and len(layers) == 1):
        return wanted or layers[0]
    raise InputError(
        f"{name}: its layers of shapes are {quoted(layers, 10) or 'none'}. Set `layer` to one."
    )
