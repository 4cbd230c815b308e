"""Drawn shapes and their properties, read from GeoJSON, KML, KMZ or GPX."""

import io
import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as ET

import geopandas as gpd
import numpy as np
import shapely
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from model.errors import InputError
from model.files.coordinate_systems import checked_crs
from model.files.limits import require_within
from model.files.nesting import NestingError, parse_json, parse_xml, too_deep
from model.garbage import collection_paused
from model.terms import WGS84, Floats

MAX_BYTES = 20 << 20
MAX_POINTS = 1_000_000
"""In one area. A real file of `MAX_BYTES` has fewer."""
MAX_SHAPES = 200_000
"""Polygons, lines and points in one area, which may be every cell of a city."""
_MAX_ELEMENTS = 1_000_000
"""Tags of XML, or lists and objects of JSON. A real file of `MAX_BYTES` has fewer."""
_SLACK = 2
"""A file's first, rough count includes labels and holes, so it may be this many times a limit."""
_LISTS_PER_SHAPE = 10
"""An allowance for the lists of GeoJSON that are not positions."""
_KML_SHAPES = {"Placemark", "LinearRing", "LineString", "Track", "Point"}
_FORMATS = "Give a GeoJSON, KML, KMZ or GPX file."
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""")
_GPX_ROOT = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<![^>]*>)*+<([\w.-]+:)?gpx\b", re.DOTALL)
_MALFORMED = (
    ShapelyError,
    ValueError,
    TypeError,
    KeyError,
    IndexError,
    AttributeError,
    OverflowError,
)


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


def check_area_size(source: str, *, points: float = 0, shapes: float = 0) -> None:
    """Refuse an area that is past the limits."""
    require_within(points, MAX_POINTS, "points", source, "Simplify it, or keep a shorter part.")
    require_within(shapes, MAX_SHAPES, "shapes", source, "Keep only the event's shapes.")


@collection_paused()
def parse_drawings(content: bytes, source: str, *, one_area: bool = False) -> list[Drawing]:
    """The features in a file's content, whose format is detected from the content itself.

    With `one_area`, a file that is far past an area's limits is refused before its shapes are made.
    """
    if content.startswith(b"PK") and len(content) <= MAX_BYTES:
        content = _unzip_kml(content, source)
    if len(content) > MAX_BYTES:
        raise InputError(f"{source}: is over {MAX_BYTES >> 20} MB. Keep only the event's shapes.")
    encoding = json.detect_encoding(content)
    first_character = content.decode(encoding, errors="ignore").lstrip()[:1]
    try:
        if first_character == "<":
            return _from_xml(content, encoding, source, one_area)
        if first_character in {"{", "["}:
            return _from_json(content, source, one_area)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source}: byte {error.start} is not {error.encoding.upper()}. Save the file as UTF-8."
        ) from error
    except InputError:
        raise
    except NestingError:
        raise too_deep(source) from None
    except (ET.ParseError, LookupError, *_MALFORMED) as error:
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
        shapes = [_shape(outline) if outline else None for outline in outlines]
        shapes = shapely.force_2d(shapes).tolist()
        if crs := root.get("crs"):
            own = checked_crs(crs["properties"]["name"], source)
            shapes = list(gpd.GeoSeries(shapes, crs=own).to_crs(WGS84))
        return [
            Drawing(geometry, _lower_keys(feature.get("properties") or {}))
            for geometry, feature in zip(shapes, features, strict=True)
        ]
    except InputError:
        raise
    except (NestingError, RecursionError):
        raise too_deep(source) from None
    except (ProjError, *_MALFORMED) as error:
        raise InputError(f"{source}: is not valid GeoJSON ({error}). Export it again.") from error


def _from_json(content: bytes, source: str, one_area: bool) -> list[Drawing]:
    if one_area:
        lists = content.count(b"[")
        check_area_size(source, points=lists - _LISTS_PER_SHAPE * MAX_SHAPES)
        _check_elements(lists + content.count(b"{"), source)
    document = parse_json(content)
    if one_area:
        check_area_size(source, shapes=_count_shapes(document) / _SLACK)
    return drawings_from_geojson(document, source)


def _check_elements(count: int, source: str) -> None:
    require_within(count, _MAX_ELEMENTS, "elements", source, "Keep only the event's shapes.")


def _count_shapes(node: Any) -> int:
    """The points, lines and rings in a part of a GeoJSON document. An empty feature counts as 1."""
    if isinstance(node, list):
        return len(node) if len(node) > _SLACK * MAX_SHAPES else sum(map(_count_shapes, node))
    if not isinstance(node, dict):
        return 1
    parts = node.get("coordinates")
    if not isinstance(parts, list):
        return _count_shapes(node.get("features") or node.get("geometries") or node.get("geometry"))
    if node.get("type") == "MultiPolygon":
        return sum(map(len, parts))
    return 1 if node.get("type") in ("Point", "LineString") else len(parts)


def _shape(outline: Mapping[str, Any]) -> BaseGeometry:
    """Shapely reads a long list of positions many times faster as an array."""

    def with_arrays(part: Any) -> Any:
        if not (isinstance(part, list | tuple) and part and isinstance(part[0], list | tuple)):
            return part
        if part[0] and isinstance(part[0][0], list | tuple):
            return [with_arrays(inner) for inner in part]
        return np.column_stack([np.array([at[axis] for at in part], float) for axis in (0, 1)])

    if "coordinates" in outline:
        outline = {**outline, "coordinates": with_arrays(outline["coordinates"])}
    return shape(outline)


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


def _from_xml(content: bytes, encoding: str, source: str, one_area: bool) -> list[Drawing]:
    # An editor that saves a file as UTF-16, or adds a byte-order mark, leaves the XML declaration
    # unchanged. So the declaration is trusted only without those.
    if encoding == "utf-8" and (declared := _DECLARED_ENCODING.match(content)):
        encoding = declared[1].decode()
    # Decode first: given bytes, the parser cannot read code pages such as EUC-KR.
    text = content.decode(encoding).lstrip()
    if one_area:
        if "<!ENTITY" in text:  # Entities could expand a small file far past the limits.
            raise InputError(f"{source}: defines XML entities. Export it again without them.")
        _check_elements(text.count("<") - text.count("</"), source)
        check_area_size(source, points=text.count("<trkpt") + text.count("<rtept"))
    if _GPX_ROOT.match(text):
        gpx = _Gpx()
        ET.fromstring(text, ET.XMLParser(target=gpx))
        if one_area:
            check_area_size(source, shapes=(len(gpx.routes) + len(gpx.waypoints)) / _SLACK)
        return gpx.drawings()
    root = parse_xml(text)
    if one_area:
        _check_kml_size(root, source)
    return list(_from_kml(root))


def _check_kml_size(root: ET.Element, source: str) -> None:
    tags = Counter(element.tag for element in root.iter())
    names = {tag: tag.rpartition("}")[2] for tag in tags}
    shapes = sum(count for tag, count in tags.items() if names[tag] in _KML_SHAPES)
    lists = (root.iter(tag) for tag in tags if names[tag] == "coordinates")
    commas = sum((element.text or "").count(",") for found in lists for element in found)
    # A position has up to two commas, and a shape is a placemark as well as a geometry.
    check_area_size(source, points=commas / 2 / _SLACK, shapes=shapes / 2 / _SLACK)


class _Gpx:
    """Collects positions as the parser reads. A tree would take ten times the size of the file."""

    def __init__(self) -> None:
        self.routes: list[list[float]] = []
        self.waypoints: list[tuple[float, float]] = []

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if not tag.endswith(("pt", "trk", "rte")):
            return
        match tag.rpartition("}")[2]:
            case "trkpt" | "rtept" if self.routes:
                self.routes[-1] += float(attributes["lon"]), float(attributes["lat"])
            case "trk" | "rte":
                self.routes.append([])
            case "wpt":
                self.waypoints.append((float(attributes["lon"]), float(attributes["lat"])))

    def drawings(self) -> list[Drawing]:
        routes = [np.reshape(numbers, (-1, 2)) for numbers in self.routes]
        lines = [shapely.LineString(points) for points in routes if len(points) > 1]
        return [Drawing(geometry, {}) for geometry in (*lines, *map(shapely.Point, self.waypoints))]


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
    def pairs(points: list[str], separator: str | None) -> Floats:
        numbers = [number for point in points for number in point.split(separator)[:2]]
        return np.array(numbers, float).reshape(len(points), 2)

    def positions(element: ET.Element) -> Floats:
        text = ",".join(map(str.strip, element.findtext(".//{*}coordinates", "").split(",")))
        return pairs(text.split(), ",")

    for polygon in placemark.iterfind(".//{*}Polygon"):
        shell, *holes = map(positions, polygon.iterfind(".//{*}LinearRing"))
        yield shapely.Polygon(shell, holes)
    for line in placemark.iterfind(".//{*}LineString"):
        yield shapely.LineString(positions(line))
    for track in placemark.iterfind(".//{*}Track"):
        points = [point.text or "" for point in track if point.tag.endswith("coord")]
        yield shapely.LineString(pairs(points, None))
    for point in placemark.iterfind(".//{*}Point"):
        yield shapely.Point(positions(point)[0])
