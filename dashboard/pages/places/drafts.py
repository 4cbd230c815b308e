"""Places that are not saved. Each one's id holds its shape, so a link shows it on any server."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import shapely

from dashboard.maps.geometry import cell_names, own_names, place_names
from model.city.city import City
from model.errors import InputError
from model.event import Area
from model.files.event_files import parse_area
from model.files.nesting import NestingError, parse_json
from model.place import Place

PREFIX = "drawn-"
_MAX_ID_LENGTH = 30_000
_MAX_CONTENT_BYTES = 1 << 20
_DAMAGED = "A drawn place in this link cannot be read. Check that all of the link was copied."


@dataclass(frozen=True)
class Draft:
    """A place that was drawn, or made from cells."""

    place: Place
    replaces: tuple[str, str, str] | None = None
    """If it is a new shape for a saved place: that one's id, `shape_key` and name when opened."""


def draft_id(content: Mapping[str, Any]) -> str:
    """The id of a GeoJSON `shape` or of the ids of `cells`, with what it `replaces`."""
    text = json.dumps(content, separators=(",", ":")).encode()
    packed = base64.urlsafe_b64encode(zlib.compress(text, 9)).decode().rstrip("=")
    if len(packed) > _MAX_ID_LENGTH or len(text) > _MAX_CONTENT_BYTES:
        raise InputError(
            "This place has too many points or cells for a link. Draw a simpler shape around it, "
            "or upload it as a file."
        )
    return PREFIX + packed


def read_draft(city: City, place_id: str) -> Draft:
    """The place that an id from `draft_id` holds."""
    try:
        packed = base64.urlsafe_b64decode(place_id.removeprefix(PREFIX) + "===")
        content = parse_json(zlib.decompressobj().decompress(packed, _MAX_CONTENT_BYTES))
        cells, shape = tuple(map(str, content.get("cells") or ())), content.get("shape")
        saved_id, shape_key, name, *_ = map(str, [*(content.get("replaces") or ()), "", "", ""])
    except NestingError as error:
        raise InputError(f"A drawn place in this link cannot be read: {error}.") from None
    except (ValueError, TypeError, AttributeError, zlib.error):
        raise InputError(_DAMAGED) from None
    replaces = (saved_id, shape_key, name) if saved_id else None
    if cells:
        return Draft(_of_cells(city, place_id, tuple(dict.fromkeys(cells))), replaces)
    area = parse_area(json.dumps(shape).encode(), "The drawing").near(city.longitude)
    area.check()
    return Draft(Place(place_id, _name(city, area), area), replaces)


def has_automatic_name(city: City, place: Place) -> bool:
    """Whether a saved place has the name that its shape gave it, perhaps with a number."""
    try:
        own = _of_cells(city, "", place.cells).name if place.cells else _name(city, place.area)
    except InputError:
        return False
    return bool(re.fullmatch(rf"{re.escape(own)}( \(\d+\))?", place.name))


def _of_cells(city: City, place_id: str, cells: tuple[str, ...]) -> Place:
    found = pd.Index(city.cells["cell"]).get_indexer(pd.Index(cells))
    if found.min() < 0:
        raise InputError(f"A place in this link is made of cells that {city.name} does not have.")
    first = cell_names(city)[found[0]]
    name = first + (f" and {len(found) - 1:,} more" if len(found) > 1 else "")
    return Place(place_id, name, Area(shapely.union_all(city.cells.geometry.iloc[found])), cells)


def _name(city: City, area: Area) -> str:
    """What it is and, if the cells have names, where: Circle of 1 km in Brera."""
    size = f"{area.buffer_m / 1000:.3g} km" if area.buffer_m >= 1000 else f"{area.buffer_m:.0f} m"
    kind = (f"Circle of {size}", "Route", "Area")[shapely.get_dimensions(area.geometry)]
    for cell in city.cells_touching(area.geometry.representative_point())[:1]:
        if where := place_names(own_names(city))[cell]:
            return f"{kind} in {where}"
    return "Drawn area" if kind == "Area" else kind
