"""Places as features of a file. Circles and routes are written as they are for events."""

import hashlib
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from model.errors import InputError, readable
from model.event import Area
from model.files.boundaries import choose_name_column, shape_names
from model.files.config import FileOptions
from model.files.drawings import Drawing, drawings_from_geojson, parse_drawings, read_bytes
from model.files.event_files import (
    DEFAULT_RADIUS_M,
    DEFAULT_WIDTH_M,
    clean_name,
    drawing_area,
    read_area,
    whole_feature,
)
from model.files.limits import require_within
from model.files.packing import DataFile, truncated
from model.files.shapes import read_layer
from model.geometry.antimeridian import joined_at_antimeridian
from model.place import Place

MAX_UPLOAD_BYTES = 50 << 20
MAX_POINTS = 1_000_000
"""In a file, and in all of a city's saved places."""
MAX_SHAPES = 200_000
MAX_NAME_LENGTH = 200
SUFFIXES = (
    ".geojson", ".json", ".gpkg", ".zip", ".kml", ".kmz", ".gpx", ".parquet", ".csv", ".xlsx",
)  # fmt: skip

_LAYER_SUFFIXES = (".gpkg", ".zip", ".parquet")
_SIZES = {"radius_m": ("Points", DEFAULT_RADIUS_M), "width_m": ("Lines", DEFAULT_WIDTH_M)}
"""By the number of dimensions of the shapes that need them."""
_UNITS = {"m": "m|met(er|re)s?", "km": "km|kilomet(er|re)s?", "": ""}
_REMEDIES = {
    r"Set `crs`.*": "Export it in WGS 84 (EPSG:4326).",
    r"Set `(layer|member)`.*": "Export the one that you need alone.",
    r"Set swap_xy.*": "Put longitude before latitude.",
    r"set `encoding`": "save it as UTF-8",
    r"Set `encoding`, or save": "Save",
    r",? or set `delimiter` or `skip_rows`": "",
    r" \(see `geometry`\)": "",
}
"""The readers' remedies name settings of a `city.toml`, which an upload of places has not."""


@dataclass(frozen=True)
class PlaceFile:
    """The named shapes of an uploaded file."""

    source: str
    token: str
    """A digest of the file's content. Links hold it."""
    names: tuple[str, ...]
    areas: tuple[Area, ...]
    columns: tuple[str, ...] = ()
    name_column: str | None = None
    notes: tuple[str, ...] = ()
    """What reading the file had to guess or repair."""

    def places(self) -> list[Place]:
        """A place for each shape. The same file always gives the same ids."""
        pairs = enumerate(zip(self.names, self.areas, strict=True), start=1)
        return [Place(f"{self.token}-{n}", _short(name), area) for n, (name, area) in pairs]

    def joined(self) -> Place:
        """One place for all the shapes, named after the file. Overlaps count once."""
        # `Area.merged` traces many shapes on pixels, which can double the area of small ones.
        outlines = [place.outline for place in self.places()]
        area = Area(shapely.disjoint_subset_union_all(outlines)) if outlines[1:] else self.areas[0]
        return Place(f"{self.token}-all", _stem(self.source), area)


def read_place_file(path: Path, name_column: str | None = None) -> PlaceFile:
    """Read polygons, and points and lines with their `radius_m` and `width_m`."""
    source = readable(path.name)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"{source}: is not a file of shapes. Choose one of: {', '.join(SUFFIXES)}."
        )
    check_upload_size(path.stat().st_size, source)
    try:
        shapes, fields, notes = _read_shapes(path)
    except InputError as error:
        if path.suffix.lower() in (".zip", ".kmz") and not zipfile.is_zipfile(path):
            raise InputError(truncated(source, "it is not a whole ZIP")) from None
        raise InputError(*(_reworded(fault, path) for fault in error.faults)) from None
    require_within(len(shapes), MAX_SHAPES, "shapes", source, "Keep only this city's.")
    points = shapely.get_num_coordinates(shapes).sum()
    require_within(points, MAX_POINTS, "points", source, "Simplify its shapes, or keep fewer.")
    dimensions = shapely.get_dimensions(shapes)
    sizes, used = _sizes(fields, dimensions, notes)
    kept = (dimensions > 0) | sizes["radius_m"].notna().to_numpy() | (not dimensions.any())
    if not kept.all():
        notes.append(f"Points that were taken as labels, and left out: {(~kept).sum():,}.")
    for dimension, (key, (kind, default)) in enumerate(_SIZES.items()):
        if sizes[key][kept & (dimensions == dimension)].isna().any():
            notes.append(f"{kind} without a {key} were given {default:.0f} m.")
    given = sizes.replace({np.nan: None}).to_dict("records")
    areas = [_area(shapes[at], given[at], f"{source}, shape {at + 1}") for at in kept.nonzero()[0]]
    fields = fields[[n for n in fields.columns if n not in used]][kept]
    column = choose_name_column(fields, source, name_column)
    names = shape_names(fields, column, _stem(source))
    if names == [f"{_stem(source)} 1"]:
        names = [_stem(source)]
    token = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
    notes = [_reworded(note, path) for note in dict.fromkeys(notes)]
    return PlaceFile(source, token, (*names,), (*areas,), (*fields.columns,), column, (*notes,))


def read_place_area(path: Path) -> Area:
    """All of a file's shapes as one area: a drawing as for an event, or a layer from a GIS."""
    if path.suffix.lower() in _LAYER_SUFFIXES and path.is_file():
        return read_place_file(path).joined().area
    return read_area(path)


def check_upload_size(size: int, source: str) -> None:
    """Refuse a file that is too large, before it is read."""
    if size > MAX_UPLOAD_BYTES:
        raise InputError(
            f"{source}: is over {MAX_UPLOAD_BYTES >> 20} MB. Simplify its shapes, or keep fewer."
        )


def place_feature(place: Place) -> dict[str, Any]:
    """A place as a GeoJSON feature, which `places_from_features` reads back unchanged."""
    feature = whole_feature(place.area)
    cells = {"cells": list(place.cells)} if place.cells else {}
    return feature | {
        "properties": {"id": place.id, "name": place.name} | feature["properties"] | cells
    }


def places_from_features(features: Any, source: str) -> tuple[Place, ...]:
    """The places of features that `place_feature` wrote."""
    places = []
    for number, drawing in enumerate(drawings_from_geojson(features, source), start=1):
        values, where = drawing.properties, f"{source}, feature {number}"
        place_id, name, cells = values.get("id"), values.get("name"), values.get("cells") or []
        if not (isinstance(place_id, str) and re.fullmatch(r"[\w-]+", place_id)):
            raise InputError(f"{where}: its id must be letters, digits and hyphens.")
        if not (name and isinstance(name, str) and isinstance(cells, list)):
            raise InputError(f"{where}: it needs a name, and its cells must be a list.")
        area = _area(drawing.geometry, dict(values), where)
        places.append(Place(place_id, name, area, tuple(map(str, cells))))
    return tuple(places)


def _read_shapes(path: Path) -> tuple[Sequence[BaseGeometry], pd.DataFrame, list[str]]:
    if path.suffix.lower() != ".gpx":
        layer = read_layer(DataFile(path), FileOptions())
        return list(layer.shapes.geometry), layer.fields.rename(columns=str), list(layer.notes)
    shapes = [d.geometry for d in parse_drawings(read_bytes(path), path.name) if d.geometry]
    if not shapes:
        raise InputError(f"{path.name}: holds no shapes. Export it again.")
    return list(joined_at_antimeridian(shapes)), pd.DataFrame(index=range(len(shapes))), []


def _sizes(
    fields: pd.DataFrame, dimensions: NDArray[np.integer[Any]], notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The columns of `_SIZES` in metres, with None where they are empty, and their headings."""
    sizes, used = pd.DataFrame(None, fields.index, list(_SIZES), object), []
    for dimension, key in enumerate(_SIZES):
        found = [
            (name, unit)
            for unit, spellings in _UNITS.items()
            for name in fields.columns
            if re.fullmatch(f"{key.removesuffix('_m')}_?(in_)?({spellings})", _size_key(name))
        ]
        if not found:
            continue
        name, unit = found[0]
        texts = fields[name].astype("string").fillna("").str.strip()
        if _size_key(name) != key:
            # Beside other shapes, a heading such as `width` is an ordinary field.
            texts = texts.where(dimensions == dimension, "")
            if not texts.str.match(r"[\d.]").any():
                continue
        if not unit and texts.str.fullmatch(r".*\d").any():
            notes.append(f"“{name}” was read as metres. For kilometres, head it “{name}_km”.")
        metres = [_metres(text, unit) or None for text in texts]
        sizes[key] = pd.Series(metres, fields.index, object)
        used.append(name)
    return sizes, used


def _metres(text: str, unit: str) -> str:
    """A size in its own unit, or else in its column's. In kilometres, a comma marks decimals."""
    match = re.fullmatch(r"(?i)(\d*[.,]?\d+)\s*(km)?", text)
    if match and (match[2] or unit == "km"):
        return str(round(1000 * float(match[1].replace(",", ".")), 3))
    return _plain_size(text)


def _size_key(heading: str) -> str:
    """A heading such as Radius (m) is `radius_m`."""
    return "_".join(re.findall(r"[^\W_]+", heading.lower()))


def _plain_size(text: str) -> str:
    """Metres as people write them: 1 200, 1,200 m or 87,5. Other text is left to be refused."""
    if not (match := re.fullmatch(r"(\d[\d\s,.'’]*?)\s*m?", text)):
        return text
    return re.sub(r"[\s,'’](?=\d{3}(\D|$))", "", match[1]).replace(",", ".")


def _area(shape: BaseGeometry | None, sizes: dict[Any, Any], where: str) -> Area:
    try:
        return drawing_area(Drawing(shape, sizes))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _reworded(text: str, path: Path) -> str:
    for pattern, remedy in _REMEDIES.items():
        text = re.sub(pattern, remedy, text)
    return text.replace(readable(str(path)), readable(path.name))


def _stem(source: str) -> str:
    return _short(Path(source).stem.removesuffix(".shp").replace("_", " "))


def _short(name: str) -> str:
    """Room is left for the number that tells two places of one name apart."""
    return clean_name(name)[: MAX_NAME_LENGTH - 10].strip() or "Place"
