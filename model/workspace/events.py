"""The events that users saved for a city: one GeoJSON file in the workspace.

Each change reads and rewrites the file under a lock, so that two tabs lose nothing.
"""

import dataclasses
import functools
import json
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from model.city.city import City
from model.city.timeline import Timeline
from model.errors import InputError
from model.event import Event, check_span
from model.files.drawings import drawings_from_geojson, parse_drawings
from model.files.event_files import MAX_EVENTS, event_feature, events_from_drawings
from model.workspace.city_record import editing_saved
from model.workspace.documents import parse_document, stored_bytes
from model.workspace.folders import saved_folder

MAX_NAME_LENGTH = 200
_FILE_NAME = "events.geojson"


@dataclasses.dataclass(frozen=True)
class Change:
    """One event that an import stored, with what `undo_changes` needs to take it back."""

    id: str
    revision: str
    before: Event | None
    """The saved event that it replaced."""


def saved_events(city: City) -> tuple[Event, ...]:
    """The events that users saved, in order of time."""
    path = _path(city)
    return _parse(stored_bytes(path), path, city.timeline, city.longitude)


def known_events(city: City) -> tuple[Event, ...]:
    """Listed and saved events, in order of time. A saved edit replaces its listed event."""
    by_id = {event.id: event for event in (*city.events, *saved_events(city))}
    return tuple(sorted(by_id.values(), key=lambda event: event.start))


def revision(event: Event) -> str:
    """Changes whenever the event does, so that a save can detect someone else's change."""
    return event.key


def save_event(city: City, event: Event, *, opened_revision: str | None = None) -> Event:
    """Store an event and return it as stored.

    It replaces the saved event with its id only if that one is still at `opened_revision`.
    Otherwise, as when it has no id, it is stored under a new id and both are kept.
    """
    if not event.name.strip():
        raise InputError("The event has no name. Give it one, then save.")
    if max(len(event.name), len(event.venue)) > MAX_NAME_LENGTH:
        raise InputError(f"A name or venue is over {MAX_NAME_LENGTH} characters. Shorten it.")
    check_span(event.start, event.end)
    event.area.check()
    with _changing(city) as saved:
        current = saved.get(event.id)
        # A page is given a very detailed area in a simpler form, which must not replace it.
        opened = current or next((e for e in city.events if e.id == event.id), None)
        if opened and event.area == opened.area.simplified:
            event = dataclasses.replace(event, area=opened.area)
        if not event.id or (
            current and revision(current) not in {opened_revision, revision(event)}
        ):
            event = dataclasses.replace(event, id=_new_id())
        saved[event.id] = event
    return event


def delete_event(city: City, event_id: str) -> Event | None:
    """Delete a saved event and return it, for `save_event` to undo; None if it was already gone."""
    with _changing(city) as saved:
        return saved.pop(event_id, None)


def export_events(events: Sequence[Event], city: City) -> str:
    """GeoJSON that a GIS, `import_events` and the `[events]` table of a `city.toml` all read."""
    exported = [dataclasses.replace(event, area=event.area.exported) for event in events]
    collection = _collection(exported) | {"name": city.name, "simulated": city.simulated}
    return json.dumps(collection, ensure_ascii=False, indent=1) + "\n"


def import_events(city: City, content: bytes, source: str) -> tuple[Event, ...]:
    """Save the events of a file, or none if one is wrong, and return those that were new."""
    events = events_from_drawings(parse_drawings(content, source), source, city.timeline)
    events = tuple(event.near(city.longitude) for event in events)
    if not events:
        raise InputError(f"{source}: holds no events. Choose a file that Export wrote.")
    if not any(city.cells_touching(event.area.outline).size for event in events):
        raise InputError(
            f"{source}: none of its events lies in {city.name}. Switch to their city first."
        )
    with _changing(city) as saved:
        taken = {event.id: event for event in city.events} | saved
        known = {_content(event) for event in taken.values()}
        added = [
            dataclasses.replace(event, id=_new_id()) if event.id in taken else event
            for event in events
            if _content(event) not in known
        ]
        saved.update({event.id: event for event in added})
    return tuple(added)


def save_together(
    city: City, choose: Callable[[Sequence[Event]], Sequence[Event]]
) -> tuple[Change, ...]:
    """Store all the events that `choose` makes of the known ones, or none of them.

    An event replaces the one with its id. One without an id is new.
    """
    with _changing(city) as saved:
        changes = []
        for chosen in choose(known_events(city)):
            event = dataclasses.replace(chosen, id=chosen.id or _new_id())
            changes.append(Change(event.id, revision(event), saved.get(event.id)))
            saved[event.id] = event
    return tuple(changes)


def undo_changes(city: City, changes: Sequence[Change]) -> int:
    """Take back an import. Events that were edited since are kept, and their number is returned."""
    kept = 0
    with _changing(city) as saved:
        for change in changes:
            if (current := saved.get(change.id)) is None:
                continue
            if revision(current) != change.revision:
                kept += 1
            elif change.before:
                saved[change.id] = change.before
            else:
                del saved[change.id]
    return kept


def _path(city: City) -> Path:
    return saved_folder(city.id) / _FILE_NAME


def _new_id() -> str:
    return uuid.uuid4().hex[:12]


def _content(event: Event) -> str:
    return revision(dataclasses.replace(event, id="", area=event.area.exported))


def _collection(events: Sequence[Event]) -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": [event_feature(event) for event in events]}


@functools.lru_cache(maxsize=8)
def _parse(
    content: bytes | None, path: Path, timeline: Timeline, longitude: float
) -> tuple[Event, ...]:
    """Keyed on the content, so that unchanged events keep their cached outlines."""
    drawings = drawings_from_geojson(parse_document(content, path).get("features", []), str(path))
    return tuple(e.near(longitude) for e in events_from_drawings(drawings, str(path), timeline))


@contextmanager
def _changing(city: City) -> Iterator[dict[str, Event]]:
    with editing_saved(city, _FILE_NAME) as document:
        saved = {event.id: event for event in saved_events(city)}
        yield saved
        if len(saved) > MAX_EVENTS:
            raise InputError(f"A city holds up to {MAX_EVENTS:,} saved events. Delete some first.")
        document.update(_collection(list(saved.values())))
