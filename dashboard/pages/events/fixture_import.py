"""The step between choosing a fixture list and saving it. It shows what was read, and asks where.

The browser holds the file, and sends it with each callback.
"""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import ALL, Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from dashboard import wording
from dashboard.exports.tables import csv_bytes
from dashboard.pages.events.changes import season_action
from dashboard.pages.events.draft import DRAFT, Draft
from dashboard.pages.events.fixture_preview import (
    parse_request,
    preview_of,
    save_request,
    venue_questions,
)
from dashboard.server.site import Site
from dashboard.shell.view import VIEW
from dashboard.ui import widgets
from model.city.city import City
from model.errors import InputError
from model.files.faults import counted
from model.files.fixtures.days import Order
from model.files.fixtures.reading import AmbiguousDaysError, FixtureList
from model.workspace import fixtures as importing
from model.workspace.events import MAX_NAME_LENGTH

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
            questions = venue_questions(city, listed, draft)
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
        return preview_of(city, _read(city, file, order), answers, draft)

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
        save_request(
            city, parse_request(city, _read(city, file, order), answers, draft), answers["length"]
        )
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
