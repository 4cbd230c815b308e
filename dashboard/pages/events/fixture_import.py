"""The step between choosing a fixture list and saving it. It shows what was read, and asks where.

The browser holds the file, and sends it with each callback.
"""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import ALL, Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from dashboard import wording
from dashboard.exports.tables import csv_bytes
from dashboard.pages.events.changes import announce_import, season_action, small_button
from dashboard.pages.events.draft import DRAFT, Draft
from dashboard.server.site import Site
from dashboard.shell.view import VIEW
from dashboard.ui import widgets
from dashboard.wording import events as words
from model.city.city import City
from model.errors import InputError
from model.event import Area
from model.files.drawings import drawings_from_geojson
from model.files.event_files import area_from_drawings, clean_name
from model.files.faults import counted
from model.files.fixtures.days import Order
from model.files.fixtures.reading import AmbiguousDaysError, Fixture, FixtureList
from model.files.words import plain_name
from model.workspace import fixtures as importing
from model.workspace.events import MAX_NAME_LENGTH, known_events
from model.workspace.fixtures import Destination, Match, NoLengthError
from model.workspace.venues import venues_of

_DRAWN = "the drawn shape"
"""It has spaces, so it is not the `plain_name` of any venue."""
_MAX_QUESTIONS = 24
_MAX_ROWS = 200
_COLUMNS = (
    "A fixture list is a spreadsheet (.xlsx or .ods) or a CSV file with a row for each event, and "
    "the columns name, day, start, end (or length) and official. It may also have a column venue."
)
_FILE = State("events-fixtures-file", "data")
_ANSWERS: dict[str, tuple[Any, str]] = {
    "picked": ({"part": "fixtures-venue", "key": ALL}, "value"),
    "ids": ({"part": "fixtures-venue", "key": ALL}, "id"),
    "name": ("events-fixtures-name", "value"),
    "length": ("events-fixtures-length", "value"),
    "skip": ("events-fixtures-skip", "checked"),
}


@dataclass(frozen=True)
class _Request:
    """The rows to import and their venues, after the user's answers."""

    fixtures: list[Fixture]
    destinations: dict[str, Destination]
    unplaced: int
    """The number of rows for which no venue is chosen."""
    drawn_name: str | None
    """The drawn venue's name unless one is typed. It is None if no row goes to the drawn shape."""


def dialog() -> Component:
    """The dialog, which `begin` opens."""

    def optional(name: str, content: Component) -> Component:
        return html.Div(content, id=f"events-fixtures-{name}-box", hidden=True)

    name = dmc.TextInput(
        id="events-fixtures-name",
        label="Name of the drawn venue",
        debounce=300,
        inputProps={"maxLength": MAX_NAME_LENGTH},
    )
    length = dmc.TextInput(
        id="events-fixtures-length",
        label="How long does a new event last?",
        placeholder="2h, 1:45 or 105 min",
        debounce=300,
    )
    order = dmc.RadioGroup([], id="events-fixtures-order")
    fields = [
        html.Div(id="events-fixtures-venues"),
        optional("name", name),
        optional("length", length),
    ]
    buttons = [
        dmc.Button("Example file", variant="subtle", mr="auto", **season_action("example")),
        dmc.Button("Cancel", variant="default", **season_action("closeFixtures")),
        dmc.Button("Import", id="events-fixtures-confirm", disabled=True),
    ]
    body = [
        html.Div(id="events-fixtures-read", className="stack"),
        optional("order", order),
        html.Div(fields, className="fixtures-fields"),
        optional("skip", dmc.Checkbox(id="events-fixtures-skip", size="xs", radius="xs")),
        html.Div(id="events-fixtures-preview", className="stack"),
        html.Div(buttons, className="row fixtures-buttons"),
    ]
    modal = dmc.Modal(
        html.Div(body, className="stack"),
        id="events-fixtures",
        title=html.H3("Import a fixture list"),
        size=780,
        keepMounted=True,
        closeButtonProps={"aria-label": "Close"},
    )
    stores = [dcc.Store(f"events-fixtures-{name}") for name in ("file", "shown", "example")]
    return html.Div([*stores, modal])


def begin(contents: str, name: str) -> None:
    """Hand an upload to the dialog, and forget the answers for the previous one."""
    for part in ("order", "name", "length"):
        set_props(f"events-fixtures-{part}", {"value": ""})
    for part in ("order", "name", "length", "skip"):
        set_props(f"events-fixtures-{part}-box", {"hidden": True})
    for part in ("venues", "preview"):
        set_props(f"events-fixtures-{part}", {"children": []})
    set_props("events-fixtures-read", {"children": html.P(f"Reading {name}…", role="status")})
    set_props("events-fixtures-skip", {"checked": False})
    set_props("events-fixtures-confirm", {"disabled": True})
    set_props("events-fixtures", {"opened": True})
    set_props("events-fixtures-file", {"data": {"contents": contents, "name": name}})


def register(app: Dash, site: Site) -> None:
    """Add the callbacks."""
    context = [_FILE, State("events-fixtures-order", "value"), DRAFT, VIEW]

    @app.callback(
        Output("events-fixtures-read", "children"),
        Output("events-fixtures-venues", "children"),
        Output("events-fixtures-shown", "data"),
        Input("events-fixtures-file", "data"),
        Input("events-fixtures-order", "value"),
        DRAFT,
        VIEW,
        prevent_initial_call=True,
    )
    def ask(file: Any, order: Order | None, draft: Draft, view: dict[str, str]) -> tuple[Any, ...]:
        if not file:
            return no_update, no_update, no_update
        city = site.city(view["city"])
        try:
            listed = _read(city, file, order)
            questions = _venue_questions(city, listed, draft)
        except AmbiguousDaysError as error:
            _ask_order(error)
            return widgets.notice(str(error), "warning"), [], False
        except InputError as error:
            return _refusal(error), [], False
        return _summary(city, listed), questions, True

    @app.callback(
        Output("events-fixtures-preview", "children"),
        Output("events-fixtures-confirm", "disabled"),
        inputs=[
            Input("events-fixtures-shown", "data"),
            {key: Input(*target) for key, target in _ANSWERS.items()},
            *context,
        ],
        prevent_initial_call=True,
    )
    def preview(
        shown: bool, answers: Any, file: Any, order: Order | None, draft: Draft, view: Any
    ) -> tuple[Any, bool]:
        if not (shown and file):
            for part in ("name", "length", "skip"):
                set_props(f"events-fixtures-{part}-box", {"hidden": True})
            return [], True
        city = site.city(view["city"])
        return _preview(city, _read(city, file, order), answers, draft)

    @app.callback(
        inputs=[
            Input("events-fixtures-confirm", "n_clicks"),
            {key: State(*target) for key, target in _ANSWERS.items()},
            *context,
        ],
        running=[(Output("events-fixtures-confirm", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def confirm(
        _clicks: int, answers: Any, file: Any, order: Order | None, draft: Draft, view: Any
    ) -> None:
        city = site.city_to_change(view["city"])
        _save(city, _request(city, _read(city, file, order), answers, draft), answers["length"])
        set_props("events-fixtures", {"opened": False})

    @app.callback(Input("events-fixtures-example", "data"), VIEW, prevent_initial_call=True)
    def example(_request: object, view: dict[str, str]) -> None:
        file = {"content": example_csv(site.city(view["city"])), "filename": "fixtures-example.csv"}
        set_props("events-download", {"data": file})


def example_csv(city: City) -> str:
    """A fixture list to fill in, on days of the city's period. Its rows are made up."""
    days = city.timeline.days
    table = pd.DataFrame(
        {
            "name": ["Example match", "Example concert", "Example night"],
            "day": [days[len(days) * quarter // 4].isoformat() for quarter in (1, 2, 3)],
            "start": ["15:00", "19:30", "22:00"],
            "end": ["17:00", "", "01:00"],
            "length": ["", "2h 30min", ""],
            "official": ["23750", "", ""],
        }
    )
    return csv_bytes(table, None).decode()


def _read(city: City, file: dict[str, str], order: Order | None) -> FixtureList:
    content = widgets.uploaded_bytes(file["contents"])
    return importing.read_fixture_list(city, content, file["name"], order)


def _refusal(error: InputError) -> list[Component]:
    faults = html.Ul([html.Li(fault) for fault in error.faults])
    heading = html.Strong("Nothing was imported. Correct the file, and import it again.")
    return [
        html.Div([heading, faults], className="notice problem fixtures-faults", role="alert"),
        html.P(_COLUMNS, className="muted small"),
    ]


def _ask_order(error: AmbiguousDaysError) -> None:
    options = [
        dmc.Radio(label=f"{wording.day(day)} ({order} first)", value=order, size="xs")
        for order, day in error.readings.items()
    ]
    group = {"children": dmc.Group(options, mt=4), "label": "Which day is meant?"}
    set_props("events-fixtures-order", group)
    set_props("events-fixtures-order-box", {"hidden": False})


def _summary(city: City, listed: FixtureList) -> list[Component]:
    starts = [fixture.start for fixture in listed.fixtures]
    days = " to ".join(dict.fromkeys(map(wording.day, (min(starts), max(starts)))))
    figures = sum(bool(fixture.official) for fixture in listed.fixtures)
    text = (
        f": {counted(len(starts), 'event')}, {days}, {figures or 'none'} with an official figure."
    )
    notes = [f"Times are on the clock of {city.timeline.timezone}.", *listed.notes]
    return [
        html.Div(
            [
                html.P([html.Strong(listed.source), text]),
                *(html.P(note, className="muted small") for note in notes),
            ],
            className="fixtures-summary",
        )
    ]


def _drawn_area(draft: Draft) -> Area | None:
    source = "The drawing"
    shape = draft["shape"]
    return area_from_drawings(drawings_from_geojson(shape, source), source) if shape else None


def _venue_questions(city: City, listed: FixtureList, draft: Draft) -> list[Component]:
    """A choice for each venue that the file names, and one for the rows that name none."""
    known = known_events(city)
    venues, area = venues_of(known), _drawn_area(draft)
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


def _request(city: City, listed: FixtureList, answers: dict[str, Any], draft: Draft) -> _Request:
    venues = venues_of(known_events(city))
    keys = [bytes.fromhex(each["key"]).decode() for each in answers["ids"]]
    picked = {key: key for key in venues} | dict(zip(keys, answers["picked"], strict=True))
    placed, destinations, drawn_name = [], dict[str, Destination](), None
    for fixture in listed.fixtures:
        key = plain_name(fixture.venue)
        if key not in destinations and picked.get(key) in venues:
            venue = venues[picked[key]]
            destinations[key] = Destination(venue.name, venue.area)
        elif key not in destinations and picked.get(key) == _DRAWN and (area := _drawn_area(draft)):
            # "H" and "Home" tell a club's own games from its away games, and name no venue.
            own_name = "" if key in {"h", "home"} else fixture.venue
            drawn_name = drawn_name or own_name or clean_name(draft["venue"])
            name = clean_name(answers["name"] or "") or drawn_name
            destinations[key] = Destination(name, area, drawn=True)
        if key in destinations:
            placed.append(fixture)
    rows = placed if answers["skip"] and placed else list(listed.fixtures)
    return _Request(rows, destinations, len(listed.fixtures) - len(placed), drawn_name)


def _preview(
    city: City, listed: FixtureList, answers: dict[str, Any], draft: Draft
) -> tuple[list[Any], bool]:
    """The rows as they would be saved, and whether an answer is still lacking."""
    request = _request(city, listed, answers, draft)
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


def _save(city: City, request: _Request, typed_length: str | None) -> None:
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
