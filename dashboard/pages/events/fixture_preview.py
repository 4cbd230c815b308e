"""A fixture list's questions about its venues, the preview of the answers, and saving them."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import html, set_props
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.events.changes import announce_import, season_action, small_button
from dashboard.pages.events.draft import Draft, drawn_area
from dashboard.ui import widgets
from dashboard.wording import events as words
from model.city.city import City
from model.errors import InputError
from model.files.event_files import clean_name
from model.files.faults import counted
from model.files.fixtures.fixture import Fixture
from model.files.fixtures.reading import FixtureList
from model.files.words import plain_name
from model.workspace import fixtures as importing
from model.workspace.events import known_events
from model.workspace.fixtures import Destination, Match, NoLengthError
from model.workspace.venues import venues_of

_DRAWN = "the drawn shape"
"""It has spaces, so it is not the `plain_name` of any venue."""


_MAX_QUESTIONS = 24


_MAX_ROWS = 200


@dataclass(frozen=True)
class _Request:
    """The rows to import and their venues, after the user's answers."""

    fixtures: list[Fixture]
    destinations: dict[str, Destination]
    unplaced: int
    """The number of rows for which no venue is chosen."""
    drawn_name: str | None
    """The drawn venue's name unless one is typed. It is None if no row goes to the drawn shape."""


def venue_questions(city: City, listed: FixtureList, draft: Draft) -> list[Component]:
    """A choice for each venue that the file names, and one for the rows that name none."""
    known = known_events(city)
    venues, area = venues_of(known), drawn_area(city, draft)
    options = [{"value": _DRAWN, "label": "The shape on the map"}] if area else []
    options += [{"value": key, "label": venue.name} for key, venue in venues.items()]
    if not options:
        text = "There is no venue yet. Close this, draw the venue on the map, and import again."
        return [widgets.notice(text, "warning")]
    names = {plain_name(fixture.venue): fixture.venue for fixture in listed.fixtures}
    counts = Counter(plain_name(fixture.venue) for fixture in listed.fixtures)
    newly_drawn = area and all(event.area.simplified != area for event in known)
    keys = sorted(counts, key=lambda key: (key in venues, -counts[key]))[:_MAX_QUESTIONS]
    return [
        dmc.Select(
            id={"part": "fixtures-venue", "key": key.encode().hex()},
            label=_question(names[key], counts[key], alone=len(counts) == 1),
            data=options,
            value=key if key in venues else _DRAWN if newly_drawn and len(counts) == 1 else None,
            placeholder="Choose a venue",
            clearable=len(counts) > 1,
            allowDeselect=False,
        )
        for key in keys
    ]


def _question(name: str, count: int, *, alone: bool) -> str:
    if name:
        return f"Where is “{name}”? ({counted(count, 'row')})"
    return "Where are these events?" if alone else f"No venue given ({counted(count, 'row')})"


def parse_request(
    city: City, listed: FixtureList, answers: dict[str, Any], draft: Draft
) -> _Request:
    """The rows to import and their venues, from the answers to `venue_questions`."""
    venues = venues_of(known_events(city))
    keys = [bytes.fromhex(each["key"]).decode() for each in answers["ids"]]
    picked = {key: key for key in venues} | dict(zip(keys, answers["picked"], strict=True))
    placed, destinations, drawn_name = [], dict[str, Destination](), None
    for fixture in listed.fixtures:
        key = plain_name(fixture.venue)
        if key not in destinations and picked.get(key) in venues:
            venue = venues[picked[key]]
            destinations[key] = Destination(venue.name, venue.area)
        elif (
            key not in destinations
            and picked.get(key) == _DRAWN
            and (area := drawn_area(city, draft))
        ):
            # "H" and "Home" tell a club's own games from its away games, and name no venue.
            own_name = "" if key in {"h", "home"} else fixture.venue
            drawn_name = drawn_name or own_name or clean_name(draft["venue"])
            name = clean_name(answers["name"] or "") or drawn_name
            destinations[key] = Destination(name, area, drawn=True)
        if key in destinations:
            placed.append(fixture)
    rows = placed if answers["skip"] and placed else list(listed.fixtures)
    return _Request(rows, destinations, len(listed.fixtures) - len(placed), drawn_name)


def preview_of(
    city: City, listed: FixtureList, answers: dict[str, Any], draft: Draft
) -> tuple[list[Any], bool]:
    """The rows as they would be saved, and whether an answer is still lacking."""
    request = parse_request(city, listed, answers, draft)
    partly = bool(request.unplaced and request.destinations)
    skip = f"Leave out the {counted(request.unplaced, 'row')} with no venue, such as away games"
    set_props("events-fixtures-skip", {"label": skip})
    set_props("events-fixtures-skip-box", {"hidden": not partly})
    set_props("events-fixtures-name", {"placeholder": request.drawn_name or "What is it called?"})
    set_props("events-fixtures-name-box", {"hidden": request.drawn_name is None})
    try:
        length = importing.parse_default_length(answers["length"] or "")
        matches = importing.match_fixtures(
            city, known_events(city), request.fixtures, request.destinations, length
        )
    except InputError as error:
        set_props("events-fixtures-length-box", {"hidden": all(f.end for f in listed.fixtures)})
        asked = request.destinations or isinstance(error, NoLengthError)
        rows = [(f, f.name, f.end, f.official, "") for f in request.fixtures]
        return [bool(asked) and widgets.notice(str(error), "warning"), _table(city, rows)], True
    needs_length = any(not (match.known or match.fixture.end) for match in matches)
    set_props("events-fixtures-length-box", {"hidden": not (needs_length or length)})
    rows = [(m.fixture, m.event.name, m.event.end, m.event.official, _status(m)) for m in matches]
    new = sum(match.known is None for match in matches)
    same = sum(match.event == match.known for match in matches)
    counts = {"new": new, "to update": len(matches) - new - same, "here already": same}
    text = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) + "."
    if new == len(matches):
        text = f"{counted(new, 'new event')}."
    elif same == len(matches):
        text = "All its events are here already."
    summary = widgets.notice(text + _no_data(city, matches))
    return [summary, _table(city, rows)], same == len(matches)


def _status(match: Match) -> str:
    if not match.known:
        return "New"
    parts = {"official": "figure", "area": "shape"} | {
        part: part for part in ("name", "venue", "start", "end")
    }
    changed = [
        word
        for part, word in parts.items()
        if getattr(match.event, part) != getattr(match.known, part)
    ]
    return f"Updates {', '.join(changed)}" if changed else "Here already"


def _has_data(city: City, start: pd.Timestamp, end: pd.Timestamp | None) -> bool:
    slots = city.timeline.slots_between(start, end or start + dt.timedelta(hours=1))
    return bool(city.reported[slots].any())


def _no_data(city: City, matches: Sequence[Match]) -> str:
    count = sum(not _has_data(city, match.event.start, match.event.end) for match in matches)
    if not count:
        return ""
    kept = "It is kept" if count == 1 else "They are kept"
    return f" The city has no data for {counted(count, 'event')}. {kept}, with no estimate."


def _table(
    city: City, rows: Sequence[tuple[Fixture, str, pd.Timestamp | None, int | None, str]]
) -> Component:
    lines = [
        (
            fixture.place.removeprefix("row "),
            name,
            words.span(fixture.start, end) if end else wording.moment(fixture.start),
            " · ".join(
                filter(None, [status, "" if _has_data(city, fixture.start, end) else "No data"])
            ),
            f"{official:,}" if official else wording.MISSING,
        )
        for fixture, name, end, official, status in rows[:_MAX_ROWS]
    ]
    more = len(rows) > _MAX_ROWS and html.P(
        f"And {len(rows) - _MAX_ROWS:,} more.", className="muted small"
    )
    table = widgets.table(("Row", "Event", "When", "Status", "Official"), lines, left=4)
    return html.Div([table, more], className="fixtures-rows", tabIndex=0)


def save_request(city: City, request: _Request, typed_length: str | None) -> None:
    """Import the rows, and tell the viewer what changed."""
    length = importing.parse_default_length(typed_length or "")
    known = known_events(city)
    changes = importing.import_fixtures(city, request.fixtures, request.destinations, length)
    updated = len({event.id for event in known} & {change.id for change in changes})
    done = {"Imported": len(changes) - updated, "Updated": updated}
    text = " ".join(f"{verb} {counted(n, 'event')}." for verb, n in done.items() if n)
    matches = importing.match_fixtures(city, known, request.fixtures, request.destinations, length)
    busiest = Counter(match.event.venue for match in matches).most_common(1)[0][0]
    announce_import(
        city,
        changes,
        (text or "All its events are here already.") + _no_data(city, matches),
        small_button("See the venue", **season_action("venue", plain_name(busiest))),
    )
