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
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""")
_MALFORMED = (ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError)


@dataclass(frozen=True)
class Drawing:
    """One feature of a file. Its geometry is in longitude and latitude, if it has one."""

    geometry: BaseGeometry | None
    properties: Mapping[str, Any]
    """Keys are trimmed and in lower case."""


def read_bytes(path: Path) -> bytes:
    """A file's content, cut one byte past `MAX_BYTES` so that `parse_drawings` can refuse it."""
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {_FORMATS}") from error


def parse_drawings(content: bytes, source: str) -> list[Drawing]:
    """The features in a file's content, whose format is detected from the content itself."""
    if content.startswith(b"PK") and len(content) <= MAX_BYTES:
        content = _unzip_kml(content, source)
    if len(content) > MAX_BYTES:
        raise InputError(f"{source}: is over {MAX_BYTES >> 20} MB. Keep only the event's shapes.")
    encoding = json.detect_encoding(content)
    first_character = content.decode(encoding, errors="ignore").lstrip()[:1]
    try:
        if first_character == "<":
            return _from_xml(content, encoding)
        if first_character in {"{", "["}:
            return drawings_from_geojson(json.loads(content), source)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source}: byte {error.start} is not {error.encoding.upper()}. Save the file as UTF-8."
        ) from error
    except InputError:
        raise
    except (ET.ParseError, LookupError, RecursionError, *_MALFORMED) as error:
        raise InputError(f"{source}: is damaged ({error}). Export it again.") from error
    raise InputError(
        f"{source}: {'holds no shapes' if first_character else 'is empty'}. {_FORMATS}"
    )


def drawings_from_geojson(document: Any, source: str) -> list[Drawing]:
    """The features of a parsed collection, list, feature or bare geometry."""
    try:
        root = document if isinstance(document, dict) else {"features": document}
        features = root.get("features", [root])
        outlines = [feature.get("geometry", feature) for feature in features]
        shapes = [shapely.force_2d(shape(outline)) if outline else None for outline in outlines]
        if crs := root.get("crs"):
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
    # An editor that saves a file as UTF-16, or adds a byte-order mark, leaves the XML declaration
    # unchanged. So the declaration is trusted only without those.
    if encoding == "utf-8" and (declared := _DECLARED_ENCODING.match(content)):
        encoding = declared[1].decode()
    # Decode first: given bytes, the parser cannot read code pages such as EUC-KR.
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
    for placemark in root.iterfind(".//{*}Placemark"):
        properties = {
            "name": placemark.findtext("{*}name"),
            "start": placemark.findtext("{*}TimeSpan/{*}begin"),
            "end": placemark.findtext("{*}TimeSpan/{*}end"),
            **{d.get("name", ""): d.findtext("{*}value") for d in placemark.iterfind(".//{*}Data")},
            **{d.get("name", ""): d.text for d in placemark.iterfind(".//{*}SimpleData")},
        }
        parts = list(_kml_parts(placemark))
        geometry = parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)
        yield Drawing(geometry, _lower_keys(properties))


def _kml_parts(placemark: ET.Element) -> Iterator[BaseGeometry]:
    def positions(element: ET.Element) -> list[list[float]]:
        text = ",".join(map(str.strip, element.findtext(".//{*}coordinates", "").split(",")))
        return [[float(number) for number in point.split(",")[:2]] for point in text.split()]

    for polygon in placemark.iterfind(".//{*}Polygon"):
        shell, *holes = map(positions, polygon.iterfind(".//{*}LinearRing"))
        yield shapely.Polygon(shell, holes)
    for line in placemark.iterfind(".//{*}LineString"):
        yield shapely.LineString(positions(line))
    for track in placemark.iterfind(".//{*}Track"):
        points = [(point.text or "").split()[:2] for point in track.iterfind("{*}coord")]
        yield shapely.LineString([[float(number) for number in point] for point in points])
    for point in placemark.iterfind(".//{*}Point"):
        yield shapely.Point(positions(point)[0])
