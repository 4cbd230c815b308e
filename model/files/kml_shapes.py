"""A KML file's placemarks, by folder, as fields and shapes."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree as ET

import shapely
from shapely.geometry.base import BaseGeometry

from model.files.faults import counted, quoted
from model.files.words import plain_name

_HTML_ROW_END = re.compile(r"</?tr\b[^<>]*>", re.IGNORECASE)
_HTML_CELL_START = re.compile(r"<t[dh]\b[^<>]*>", re.IGNORECASE)
_SIZES = ("radius_m", "width_m")
"""The fields that make an area of a point or a line."""


def folder_names(root: ET.Element) -> list[str]:
    """The names of the folders that hold placemarks of their own."""
    names = (_name(folder) for folder in _folders(root) if folder.find("{*}Placemark") is not None)
    return list(dict.fromkeys(filter(None, names)))


def read_placemarks(
    root: ET.Element, layer: str | None, name: str, notes: list[str]
) -> tuple[list[dict[str, Any]], list[BaseGeometry | None]]:
    """The fields and the shape of each placemark, in the folder `layer` if one is named.

    Points and lines beside polygons are labels and borders, so they are left out.
    """
    chosen = [f for f in _folders(root) if layer and plain_name(_name(f)) == plain_name(layer)]
    if layer and not chosen and len(folders := folder_names(root)) > 1:
        notes.append(
            f"{name}: has no folder “{layer}”, so all were read. Set `layer` to one of "
            f"{quoted(folders, 10)}."
        )
    placemarks = dict.fromkeys(
        placemark for folder in chosen or [root] for placemark in folder.iterfind(".//{*}Placemark")
    )
    rows = [(_fields(placemark), _shape(placemark)) for placemark in placemarks]
    if any(map(_is_polygon, (shape for _, shape in rows))):
        areas = [
            (fields, shape)
            for fields, shape in rows
            if shape is None or _is_polygon(shape) or any(map(fields.get, _SIZES))
        ]
        if others := len(rows) - len(areas):
            notes.append(
                f"{name}: its polygons were read, and {counted(others, 'label')} or lines left "
                "out. `layer` picks a folder."
            )
        rows = areas
    return [fields for fields, _ in rows], [shape for _, shape in rows]


def _folders(root: ET.Element) -> Iterator[ET.Element]:
    return (each for each in root.iter() if each.tag.rpartition("}")[2] in ("Folder", "Document"))


def _name(element: ET.Element) -> str:
    return (element.findtext("{*}name") or "").strip()


def _is_polygon(shape: BaseGeometry | None) -> bool:
    return isinstance(shape, shapely.Polygon | shapely.MultiPolygon)


def _fields(placemark: ET.Element) -> dict[str, Any]:
    fields = {
        data.get("name", ""): data.findtext("{*}value") for data in placemark.iterfind(".//{*}Data")
    }
    fields |= {data.get("name", ""): data.text for data in placemark.iterfind(".//{*}SimpleData")}
    built_in = {"name": placemark.findtext("{*}name"), "id": placemark.get("id")}
    for more in (built_in, _table_in(placemark.findtext("{*}description") or "")):
        taken = {key.lower() for key in fields}
        fields |= {key: value for key, value in more.items() if value and key.lower() not in taken}
    return fields


def _table_in(description: str) -> dict[str, str]:
    """The rows of a name and a value, in which ArcGIS and Google Earth write a shape's fields."""
    fields = {}
    for row in _HTML_ROW_END.split(description):
        if len(cells := _HTML_CELL_START.split(row)[1:]) == 2:
            key, value = (html.unescape(re.sub(r"<[^<>]*>", "", cell)).strip() for cell in cells)
            if key := key.removesuffix(":"):
                fields[key] = "" if value == "<Null>" else value
    return fields


def _shape(placemark: ET.Element) -> BaseGeometry | None:
    pieces = list(_pieces(placemark))
    polygons = [piece for piece in pieces if isinstance(piece, shapely.Polygon)]
    return shapely.MultiPolygon(polygons) if len(polygons) > 1 else next(iter(pieces), None)


def _pieces(placemark: ET.Element) -> Iterator[BaseGeometry]:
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
