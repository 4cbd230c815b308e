"""Importing a fixture list: each row becomes a saved event, or updates a known one."""

import dataclasses
import datetime as dt
import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

import shapely

from model.city.city import City
from model.errors import InputError
from model.event import Area, Event
from model.events.attendance.hours import MAX_DURATION
from model.files.fixtures.days import Order
from model.files.fixtures.fixture import Fixture, Rules
from model.files.fixtures.reading import FixtureList, name_places, read_fixtures
from model.files.fixtures.values import parse_length, unit_of_bare_lengths
from model.files.words import plain_name
from model.workspace import events as store

_MAX_POINTS = 500_000
"""Each saved event holds a copy of its shape, so this limits the points times the events."""


@dataclass(frozen=True)
class Destination:
    """The venue that some rows go to."""

    name: str
    area: Area
    drawn: bool = False
    """Whether the area was drawn for this import. It then replaces that of a matching event."""


@dataclass(frozen=True)
class Match:
    """A row with the event that it gives, and the known event that this replaces, if any."""

    fixture: Fixture
    event: Event
    known: Event | None


class NoLengthError(InputError):
    """Some new events have no end, and no length was given for them."""


def read_fixture_list(
    city: City, content: bytes, source: str, order: Order | None = None
) -> FixtureList:
    """Read a file on the city's clock. Nothing is saved."""
    period = city.timeline.days[0], city.timeline.days[-1]
    rules = Rules(city.timeline, period, MAX_DURATION, store.MAX_NAME_LENGTH)
    return _read_once(content, source, rules, order)


_read_once = functools.lru_cache(maxsize=2)(read_fixtures)
"""A page asks for the same file again after each answer that the user gives."""


def parse_default_length(text: str) -> dt.timedelta | None:
    """The length that a user typed for rows that have none."""
    if not (text := text.strip()):
        return None
    try:
        length = parse_length(text, unit_of_bare_lengths([text]))
    except InputError:
        raise NoLengthError("Write the length with its unit: 2h, 1:45 or 105 min.") from None
    if length > MAX_DURATION:
        raise NoLengthError(f"An event may last up to {MAX_DURATION.total_seconds() / 3600:g} h.")
    return length


def match_fixtures(
    city: City,
    known: Sequence[Event],
    fixtures: Sequence[Fixture],
    destinations: Mapping[str, Destination],
    length: dt.timedelta | None,
) -> list[Match]:
    """What importing would do. `destinations` is keyed by the `plain_name` of the rows' venues.

    A row stands for a known event at its venue that has the same start, or else the same name and
    day. What the row leaves blank stays as it is.
    """
    if homeless := [f.place for f in fixtures if plain_name(f.venue) not in destinations]:
        raise InputError(f"There is no venue for {name_places(homeless)}. Choose one.")
    by_venue: dict[Destination, list[int]] = {}
    for at, fixture in enumerate(fixtures):
        by_venue.setdefault(destinations[plain_name(fixture.venue)], []).append(at)
    matches: dict[int, Match] = {}
    for venue, positions in by_venue.items():
        _check_destination(city, venue, len(positions))
        taken = {match.known.id for match in matches.values() if match.known}
        there = [event for event in known if event.id not in taken and _is_at(event, venue)]
        rows = [fixtures[at] for at in positions]
        for at, row, old in zip(positions, rows, _pair(rows, there), strict=True):
            event = _updated(old, row, venue) if old else _new(row, venue, length)
            matches[at] = Match(row, event, old)
    return [matches[at] for at in range(len(fixtures))]


def import_fixtures(
    city: City,
    fixtures: Sequence[Fixture],
    destinations: Mapping[str, Destination],
    length: dt.timedelta | None = None,
) -> tuple[store.Change, ...]:
    """Save all the rows or none, and return what changed."""

    def changed(known: Sequence[Event]) -> list[Event]:
        matches = match_fixtures(city, known, fixtures, destinations, length)
        return [match.event for match in matches if match.event != match.known]

    return store.save_together(city, changed)


def _check_destination(city: City, venue: Destination, count: int) -> None:
    if not plain_name(venue.name):
        raise InputError("The drawn venue has no name. Give it one.")
    if len(venue.name) > store.MAX_NAME_LENGTH:
        raise InputError(f"The venue's name is over {store.MAX_NAME_LENGTH} characters.")
    venue.area.check()
    if not city.cells_touching(venue.area.outline).size:
        raise InputError(f"“{venue.name}” lies outside {city.name}. Draw it on the city's cells.")
    if count * (points := shapely.get_num_coordinates(venue.area.geometry)) > _MAX_POINTS:
        raise InputError(
            f"The shape of “{venue.name}” has {points:,} points, too many to save with each of "
            f"{count:,} events. Draw a simpler one."
        )


def _is_at(event: Event, venue: Destination) -> bool:
    if plain_name(event.venue) == plain_name(venue.name) or event.area == venue.area:
        return True
    return not event.venue and bool(event.area.outline.intersects(venue.area.outline))


def _pair(rows: Sequence[Fixture], known: Sequence[Event]) -> list[Event | None]:
    """The known event that each row stands for. No event is given to two rows."""
    keys: list[Callable[[Fixture | Event], Hashable]] = [
        lambda each: (each.start, plain_name(each.name)),
        lambda each: each.start,
        lambda each: (each.start.date(), plain_name(each.name)),
    ]
    pairs: list[Event | None] = [None] * len(rows)
    for key in keys:
        taken = {event.id for event in pairs if event}
        free: dict[Hashable, list[Event]] = {}
        for event in known:
            if event.id not in taken:
                free.setdefault(key(event), []).append(event)
        for at, row in enumerate(rows):
            if not pairs[at] and (candidates := free.get(key(row))):
                pairs[at] = candidates.pop(0)
    return pairs


def _new(row: Fixture, venue: Destination, length: dt.timedelta | None) -> Event:
    if not (end := row.end or (row.start + length if length else None)):
        raise NoLengthError(f"The file gives no end for {row.place}. Say how long events last.")
    return Event("", row.name or venue.name, venue.area, row.start, end, venue.name, row.official)


def _updated(old: Event, row: Fixture, venue: Destination) -> Event:
    same_venue = plain_name(old.venue) == plain_name(venue.name)
    return dataclasses.replace(
        old,
        name=row.name or old.name,
        venue=old.venue if same_venue else venue.name,
        area=venue.area if venue.drawn else old.area,
        start=row.start,
        end=row.end or row.start + (old.end - old.start),
        official=row.official or old.official,
    )
