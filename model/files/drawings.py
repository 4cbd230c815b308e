"""Drawn shapes and their properties, read from GeoJSON, KML, KMZ or GPX."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as ET

import geopandas as gpd
import shapely
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from model.errors import InputError
from model.terms import WGS84

MAX_BYTES = 20 << 20
_FORMATS = "Give a GeoJSON, KML, KMZ or GPX file."
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""")
_MALFORMED = (ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError)


@dataclass(frozen=True)
class Drawing:
    """One feature of a file. Its geometry is in longitude and latitude, if it has one."""

    geometry: BaseGeometry | None
    properties: Mapping[str, Any]
    """Keys are trimmed and in lower case."""


def read_bytes(path: Path) -> bytes:
    """A file's content, up to just past the limit that `parse_drawings` enforces."""
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {_FORMATS}") from error


def parse_drawings(content: bytes, source: str) -> list[Drawing]:
    """The features in a file's content, whose format is told from the content itself."""
    if content.startswith(b"PK") and len(content) <= MAX_BYTES:
        content = _unzip_kml(content, source)
    if len(content) > MAX_BYTES:
        raise InputError(f"{source}: is over {MAX_BYTES >> 20} MB. Keep only the event's shapes.")
    encoding = json.detect_encoding(content)
    opening = content.decode(encoding, errors="ignore").lstrip()[:1]
    try:
        if opening == "<":
            return _from_xml(content, encoding)
        if opening in {"{", "["}:
            return drawings_from_geojson(json.loads(content), source)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source}: byte {error.start} is not {error.encoding.upper()}. Save the file as UTF-8."
        ) from error
    except InputError:
        raise
    except (ET.ParseError, LookupError, RecursionError, *_MALFORMED) as error:
        raise InputError(f"{source}: is damaged ({error}). Export it again.") from error
    raise InputError(f"{source}: {'holds no shapes' if opening else 'is empty'}. {_FORMATS}")


def drawings_from_geojson(document: Any, source: str) -> list[Drawing]:
    """The features of a parsed collection, list, feature or bare geometry."""
    try:
        whole = document if isinstance(document, dict) else {"features": document}
        features = whole.get("features", [whole])
        outlines = [feature.get("geometry", feature) for feature in features]
        shapes = [shapely.force_2d(shape(outline)) if outline else None for outline in outlines]
        if crs := whole.get("crs"):
            shapes = list(gpd.GeoSeries(shapes, crs=crs["properties"]["name"]).to_crs(WGS84))
        return [
            Drawing(geometry, _lower_keys(feature.get("properties") or {}))
            for geometry, feature in zip(shapes, features, strict=True)
        ]
    except (CRSError, *_MALFORMED) as error:
        raise InputError(f"{source}: is not valid GeoJSON ({error}). Export it again.") from error


def _lower_keys(properties: Mapping[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in properties.items()}


def _unzip_kml(content: bytes, source: str) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            name = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
            with archive.open(name) as member:
                return member.read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, StopIteration, RuntimeError, EOFError, zlib.error) as error:
        raise InputError(f"{source}: is an archive with no readable KML. {_FORMATS}") from error


def _from_xml(content: bytes, encoding: str) -> list[Drawing]:
    # Editors that re-save a file as UTF-16 or add a mark leave its declaration as it was.
    if encoding == "utf-8" and (declared := _DECLARED.match(content)):
        encoding = declared[1].decode()
    # The parser is given text, since of bytes it cannot read code pages such as EUC-KR.
    root = ET.fromstring(content.decode(encoding).lstrip())
    return list(_from_gpx(root) if root.tag.endswith("gpx") else _from_kml(root))


def _from_gpx(root: ET.Element) -> Iterator[Drawing]:
    def position(point: ET.Element) -> tuple[float, float]:
        return float(point.attrib["lon"]), float(point.attrib["lat"])

    for kind, point_kind in (("trk", "trkpt"), ("rte", "rtept")):
        for route in root.iterfind(f"{{*}}{kind}"):
            points = [position(point) for point in route.iterfind(f".//{{*}}{point_kind}")]
            if len(points) > 1:
                yield Drawing(shapely.LineString(points), {"name": route.findtext("{*}name")})
    for point in root.iterfind("{*}wpt"):
        yield Drawing(shapely.Point(position(point)), {"name": point.findtext("{*}name")})


def _from_kml(root: ET.Element) -> Iterator[Drawing]:
    for mark in root.iterfind(".//{*}Placemark"):
        properties = {
            "name": mark.findtext("{*}name"),
            "start": mark.findtext("{*}TimeSpan/{*}begin"),
            "end": mark.findtext("{*}TimeSpan/{*}end"),
            **{d.get("name", ""): d.findtext("{*}value") for d in mark.iterfind(".//{*}Data")},
            **{d.get("name", ""): d.text for d in mark.iterfind(".//{*}SimpleData")},
        }
        parts = list(_kml_parts(mark))
        geometry = parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
        yield Drawing(geometry, _lower_keys(properties))


def _kml_parts(mark: ET.Element) -> Iterator[BaseGeometry]:
    def positions(element: ET.Element) -> list[list[float]]:
        text = ",".join(map(str.strip, element.findtext(".//{*}coordinates", "").split(",")))
        return [[float(number) for number in point.split(",")[:2]] for point in text.split()]

    for polygon in mark.iterfind(".//{*}Polygon"):
        shell, *holes = map(positions, polygon.iterfind(".//{*}LinearRing"))
        yield shapely.Polygon(shell, holes)
    for line in mark.iterfind(".//{*}LineString"):
        yield shapely.LineString(positions(line))
    for track in mark.iterfind(".//{*}Track"):
        points = [(point.text or "").split()[:2] for point in track.iterfind("{*}coord")]
        yield shapely.LineString([[float(number) for number in point] for point in points])
    for point in mark.iterfind(".//{*}Point"):
        yield shapely.Point(positions(point)[0])
