"""The event that a viewer is working on. The browser holds it, as the values of the controls."""

import dataclasses
import datetime as dt
from typing import Any, TypeAlias

import pandas as pd
from dash import State

from dashboard.ui.fields import combine
from model.city.city import City
from model.errors import InputError
from model.estimates.population import Population
from model.event import Area, Event, check_span
from model.files.drawings import drawings_from_geojson
from model.files.event_files import area_feature, area_from_drawings, clean_name, parse_official
from model.workspace.events import revision

Draft: TypeAlias = dict[str, Any]
"""`assets/events/draft.js` reads a draft from the controls, and writes one back to them."""

DRAFT = State("events-draft", "data")
AUTO_RINGS = "auto"
_EVENING = dt.time(18), dt.time(20)


def blank_draft(population: Population) -> Draft:
    """A draft with no shape, set to two hours of the last working evening that has data."""
    timeline, reported = population.city.timeline, population.reported
    working = reported & timeline.working
    times = timeline.times[working if working.any() else reported]
    evenings = times[(times.time >= _EVENING[0]) & (times.time < _EVENING[1])]
    start = evenings[evenings.date == evenings[-1].date()][0] if len(evenings) else times[-1]
    return {"shape": None, **_time_fields(start, start + pd.Timedelta(hours=2))}


def draft_of(event: Event) -> Draft:
    """An event as a draft that the page can open."""
    return {
        "shape": area_feature(event.area),
        **_time_fields(event.start, event.end),
        "leftOut": [day.isoformat() for day in event.days_left_out],
        "name": event.name,
        "venue": event.venue,
        "official": f"{event.official:,}" if event.official else "",
        "identity": identity_of(event) if event.id else None,
    }


def identity_of(event: Event) -> dict[str, str]:
    """The id of the known event that a draft came from, and the event's revision at that time."""
    return {"id": event.id, "revision": revision(event)}


def parse_times(city: City, draft: Draft) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The start and the end."""
    try:
        first, last = (combine(draft["day"], draft[key]) for key in ("start", "end"))
        last += dt.timedelta(int(draft["endDay"]))
    except (TypeError, ValueError):
        raise InputError("Choose a day, a start and an end.") from None
    start, end = city.timeline.localize(first), city.timeline.localize(last)
    check_span(start, end)
    return start, end


def parse_rings(draft: Draft) -> int | None:
    """The rings of neighbouring cells, or None if the method is to choose."""
    return None if draft["rings"] == AUTO_RINGS else int(draft["rings"])


def drawn_area(city: City, draft: Draft) -> Area | None:
    """The draft's shape, if it has one."""
    shape, source = draft["shape"], "The drawing"
    if not shape:
        return None
    return area_from_drawings(drawings_from_geojson(shape, source), source).near(city.longitude)


def parse_event(city: City, draft: Draft) -> Event:
    """The draft's event, with only the fields that an estimate needs."""
    if not (area := drawn_area(city, draft)):
        raise InputError("There is no area yet. Draw one on the map, or upload one.")
    return Event(
        (draft["identity"] or {}).get("id", ""),
        "",
        area,
        *parse_times(city, draft),
        days_left_out=tuple(map(dt.date.fromisoformat, draft["leftOut"])),
    )


def parse_named_event(city: City, draft: Draft) -> Event:
    """Like `parse_event`, with the name, venue and official figure too."""
    return dataclasses.replace(
        parse_event(city, draft),
        name=clean_name(draft["name"]),
        venue=clean_name(draft["venue"]),
        official=parse_official(draft["official"]),
    )


def _time_fields(start: pd.Timestamp, end: pd.Timestamp) -> Draft:
    return {
        "day": start.date().isoformat(),
        "start": f"{start:%H:%M}",
        "end": f"{end:%H:%M}",
        "endDay": str((end.date() - start.date()).days),
    }
