"""Areas and events as features of a file.

A route is a line with `width_m`, and a circle a point with `radius_m`.
"""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import pandas as pd
import shapely
from shapely.geometry import mapping

from model.errors import InputError
from model.event import Area, Event, check_span
from model.files.drawings import Drawing, check_area_size, parse_drawings, read_bytes
from model.files.times import parse_label
from model.geometry.antimeridian import joined_at_antimeridian
from model.geometry.outlines import MAX_OUTLINE_POINTS
from model.storage.cache import fingerprint
from model.terms import Moment

DEFAULT_WIDTH_M = 100.0
DEFAULT_RADIUS_M = 100.0
MAX_SIZE_M = 50_000.0
MAX_EVENTS = 5_000


class Clock(Protocol):
    """Puts a time in the city's time zone. A city's `Timeline` is one."""

    def localize(self, moment: Moment) -> pd.Timestamp:
        """The time with its zone, or an `InputError` if there is no such time."""


def read_area(path: Path) -> Area:
    """The area that all the shapes of a GeoJSON, KML, KMZ or GPX file cover."""
    return parse_area(read_bytes(path), str(path))


def parse_area(content: bytes, source: str) -> Area:
    """Like `read_area`, from a file's content."""
    return area_from_drawings(parse_drawings(content, source, one_area=True), source)


def read_events(path: Path, clock: Clock) -> tuple[Event, ...]:
    """The events of a file: features with name, start, end and, if known, venue and official."""
    return events_from_drawings(parse_drawings(read_bytes(path), str(path)), str(path), clock)


def area_from_drawings(drawings: Sequence[Drawing], source: str) -> Area:
    """One area from all the shapes.

    If there are other shapes, points without a radius are taken as labels and left out.
    """
    drawn = [d for d in drawings if d.geometry is not None and not d.geometry.is_empty]
    shapes = [d for d in drawn if shapely.get_dimensions(d.geometry) or "radius_m" in d.properties]
    if not drawn:
        raise InputError(f"{source}: holds no shape. Give a polygon, a route or a point.")
    try:
        areas = [area for drawing in shapes or drawn for area in _areas(drawing)]
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    geometries = [area.geometry for area in areas]
    points, parts = shapely.get_num_coordinates(geometries), shapely.get_num_geometries(geometries)
    check_area_size(source, points=points.sum(), shapes=parts.sum())
    area = _merged(areas)
    if points.sum() > MAX_OUTLINE_POINTS:
        area.check()  # The page gets this area simplified, which could hide a fault.
    return area


def events_from_drawings(
    drawings: Sequence[Drawing], source: str, clock: Clock
) -> tuple[Event, ...]:
    """An event from each feature, in order of time. Every fault is reported at once."""
    if len(drawings) > MAX_EVENTS:
        raise InputError(f"{source}: has over {MAX_EVENTS:,} events. Split it by period.")
    events: dict[str, Event] = {}
    faults: dict[str, list[int]] = {}
    for number, drawing in enumerate(drawings, start=1):
        try:
            event = _event(drawing, clock)
            if events.setdefault(event.id, event) != event:
                raise InputError("an earlier event has the same id. Change or remove one id.")
        except InputError as error:
            faults.setdefault(str(error), []).append(number)
    if faults:
        messages = [f"{source}, {_features(numbers)}: {cause}" for cause, numbers in faults.items()]
        raise InputError(*messages[:20])
    return tuple(sorted(events.values(), key=lambda event: event.start))


def _features(numbers: list[int]) -> str:
    first, *others = numbers
    return f"feature {first}" + (f" and {len(others):,} more" if others else "")


def area_feature(area: Area) -> dict[str, Any]:
    """An area as a GeoJSON feature for the page, simplified if it has very many points."""
    return whole_feature(area.simplified)


def whole_feature(area: Area) -> dict[str, Any]:
    """An area as a GeoJSON feature, which `drawing_area` reads back unchanged."""
    sizes = [{"radius_m": float(area.buffer_m)}, {"width_m": 2.0 * area.buffer_m}, {}]
    properties = sizes[shapely.get_dimensions(area.geometry)]
    geometry = area.geometry
    if geometry.geom_type == "LineString":  # `mapping` takes five times as long for a track.
        outline = {"type": "LineString", "coordinates": shapely.get_coordinates(geometry).tolist()}
    else:
        outline = mapping(geometry)
    return {"type": "Feature", "properties": properties, "geometry": outline}


def event_feature(event: Event) -> dict[str, Any]:
    """An event as a GeoJSON feature, which `events_from_drawings` reads back unchanged."""
    feature = whole_feature(event.area)
    feature["properties"] |= {
        "id": event.id,
        "name": event.name,
        "venue": event.venue,
        "start": event.start.isoformat(),
        "end": event.end.isoformat(),
        "official": event.official,
        "days_left_out": [day.isoformat() for day in event.days_left_out],
    }
    return feature


def parse_official(value: object) -> int | None:
    """An official attendance as people write it: 39310, "39,310" or "39.310". Empty is None."""
    text = "" if value is None else str(value).strip()
    if isinstance(value, str) and re.fullmatch(r"\d{1,3}([,.'’\s]\d{3})+", text):
        text = re.sub(r"\D", "", text)
    if not text:
        return None
    if not re.fullmatch(r"0*[1-9]\d{0,8}(\.0*)?", text):
        raise InputError(
            f"The official figure “{value}” is not a whole number of people above 0. "
            "Correct it or leave it empty."
        )
    return int(float(text))


def clean_name(text: str) -> str:
    """A name for display: in Unicode's composed form, with single spaces and no control codes."""
    text_only = re.sub(r"\x1b\[[\d;]*m|[\ud800-\udfff]", "", unicodedata.normalize("NFC", text))
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text_only).strip()


def drawing_area(drawing: Drawing) -> Area:
    """The area of one feature. A point or a line without a size gets the default."""
    return _merged(_areas(drawing))


def _merged(areas: list[Area]) -> Area:
    shapes = joined_at_antimeridian([area.geometry for area in areas])
    pairs = zip(areas, shapes, strict=True)
    return Area.merged(
        [a if a.geometry is shape else Area(shape, a.buffer_m) for a, shape in pairs]
    )


def _areas(drawing: Drawing) -> list[Area]:
    geometry = drawing.geometry
    if geometry is None or geometry.is_empty:
        raise InputError("it has no shape. Give a polygon, a route or a point.")
    if geometry.geom_type == "GeometryCollection":
        max_dimension = shapely.get_dimensions(geometry)
        parts = [
            part for part in geometry.geoms if shapely.get_dimensions(part) >= min(max_dimension, 1)
        ]
        return [area for part in parts for area in _areas(Drawing(part, drawing.properties))]
    if not (abs(shapely.get_coordinates(geometry)) <= (360, 90)).all():
        raise InputError(
            "its coordinates are not longitude and latitude. Export it in WGS 84 (EPSG:4326)."
        )
    match shapely.get_dimensions(geometry):
        case 0:
            return [Area(geometry, _size_m(drawing, "radius_m", DEFAULT_RADIUS_M))]
        case 1:
            return [Area(geometry, _size_m(drawing, "width_m", DEFAULT_WIDTH_M) / 2)]
    return [Area(geometry)]


def _size_m(drawing: Drawing, key: str, default: float) -> float:
    value = drawing.properties.get(key)
    try:
        size = default if value in (None, "") else float(value)
    except (TypeError, ValueError):
        size = math.nan
    if not 0 < size <= MAX_SIZE_M:
        raise InputError(f"{key} is “{value}”. Give metres, above 0 and up to {MAX_SIZE_M:,.0f}.")
    return size


def _event(drawing: Drawing, clock: Clock) -> Event:
    def text(key: str) -> str:
        value = drawing.properties.get(key)
        return "" if value is None else clean_name(str(value))

    if lacking := [key for key in ("start", "end") if not text(key)]:
        raise InputError(f"it has no {' or '.join(lacking)}. Give each event a start and an end.")
    start, end = (clock.localize(_moment(text(key))) for key in ("start", "end"))
    check_span(start, end)
    area = drawing_area(drawing)
    name = text("name") or text("venue") or f"Event on {start:%Y-%m-%d}"
    return Event(
        id=text("id") or fingerprint(name, start.isoformat(), area.geometry.wkt)[:12],
        name=name,
        area=area,
        start=start,
        end=end,
        venue=text("venue"),
        official=parse_official(drawing.properties.get("official")),
        days_left_out=_days(text("days_left_out")),
    )


def _moment(text: str) -> Moment:
    """A time in any unambiguous format. Other text is returned as it is, for `Clock` to refuse."""
    # GIS programs write 2015/04/25 14:00:00 for a date-time field.
    with suppress(ValueError):
        return dt.datetime.fromisoformat(text.replace("/", "-"))
    readings = set()
    for month_first in (False, True):
        with suppress(ValueError):
            readings.add(parse_label((text,), month_first=month_first))
    if len(readings) > 1:
        raise InputError(
            f"“{text}” could have the day or the month first. Write it as 2015-04-25T14:00."
        )
    # A two-digit year is ambiguous, since it could be the first or the last field.
    return next((r for r in readings if str(r.year) in text and 1900 < r.year < 2200), text)


def _days(text: str) -> tuple[dt.date, ...]:
    """The days of a list, which a GIS may have turned into text such as (2:2015/04/11,…)."""
    words = re.findall(r"[^\s,;'\"()\[\]]+", re.sub(r"^\(\d+:", "", text))
    try:
        return tuple(dt.date.fromisoformat(word.replace("/", "-")) for word in words)
    except ValueError:
        raise InputError(f"days_left_out is “{text}”. Write each day as 2015-04-25.") from None
