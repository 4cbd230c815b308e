"""The events page. The browser holds the draft; the server estimates it and stores saved events."""

import datetime as dt
from contextlib import suppress

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard.drawing.toolbar import toolbar
from dashboard.maps.badges import method_badges
from dashboard.maps.component import cell_map
from dashboard.maps.geometry import drawn_shapes
from dashboard.maps.marks import city_marks
from dashboard.pages.events import (
    address,
    answer,
    backtest,
    controls,
    crowd_map,
    detection,
    report,
    saved,
)
from dashboard.pages.events.draft import blank_draft, draft_of, parse_times
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.errors import InputError
from model.estimates.population import Population, estimate_population
from model.event import Area, Event
from model.events.attendance.estimate import estimate_attendance
from model.files.drawings import MAX_BYTES
from model.workspace.choices import read_choices
from model.workspace.events import known_events

TITLE = "Events"

_STORES = (
    "draft", "question", "shape", "left-out", "identity", "opened", "uploaded", "scene",
    "chosen", "delete", "restore", "changed", "checked",
)  # fmt: skip
_FIELDS = {
    "shape": ("events-shape", "data"),
    "day": ("events-day", "value"),
    "start": ("events-start", "value"),
    "end": ("events-end", "value"),
    "endDay": ("events-end-day", "value"),
    "leftOut": ("events-left-out", "data"),
    "rings": ("events-rings", "value"),
    "venueScale": ("events-venue-scale", "checked"),
    "name": ("events-name", "value"),
    "venue": ("events-venue", "value"),
    "official": ("events-official", "value"),
    "identity": ("events-identity", "data"),
}
"""Where each field of a draft is held, in the order of `FIELDS` in `assets/events/draft.js`."""


def prepare(site: Site, view: View) -> None:
    """Read the city, fit the method, and fill the caches so that the first estimate is quick."""
    choices = read_choices(city := site.reopen(view.city_id))
    population = estimate_population(city, choices, view.method)
    crowd_map.usual_layer(population)
    method_badges(population)
    city_marks(city)
    drawn_shapes(city)
    warm_up_area = Area(city.cells.geometry.iloc[0].representative_point(), 1)
    warm_up_event = Event("", "", warm_up_area, *parse_times(city, blank_draft(population)))
    with suppress(InputError):  # If no estimate can be made, the page says why beside the drawing.
        estimate_attendance(city, choices, warm_up_event, method=view.method)


def layout(site: Site, view: View) -> Component:
    """The map, under a panel, the drawing tools and the answer."""
    city = site.city(view.city_id)
    population = estimate_population(city, read_choices(city), view.method)
    example = _example(population)
    first_draft = draft_of(example) if example else blank_draft(population)
    panels = {
        "event": (
            "This event",
            controls.event_tab(site, city, dt.date.fromisoformat(first_draft["day"])),
        ),
        "list": ("All events", saved.tab(site, city)),
        "found": ("Found crowds", detection.tab()),
    }
    tabs = dmc.Tabs(
        [
            dmc.TabsList(
                [dmc.TabsTab(name, value=key) for key, (name, _) in panels.items()], grow=True
            ),
            html.Div(id="events-set-aside", role="status"),
            *(dmc.TabsPanel(content, value=key) for key, (_, content) in panels.items()),
        ],
        id="events-tabs",
        value="event",
        className="floating events-panel",
    )
    data = {
        "data-city": view.city_id,
        "data-method": view.method,
        "data-max-bytes": MAX_BYTES,
        "data-city-name": city.name,
        "data-read-only": str(site.read_only).lower(),
    }
    return html.Div(
        [
            toolbar("events", controls.upload("events-area-upload", "Upload")),
            tabs,
            controls.answer_strip(),
            cell_map("events-map", site, city, boxZoom=False, doubleClickZoom=False),
            backtest.dialog(),
            saved.dialogs(),
            dcc.Download("events-download"),
            dcc.Store("events-first", data=first_draft),
            *(dcc.Store(f"events-{name}") for name in _STORES),
        ],
        id="events-page",
        className="events-page",
        **data,  # type: ignore[arg-type]
    )


def register(app: Dash, site: Site) -> None:
    """Add the page's route and callbacks."""
    address.register(app.server, site)
    crowd_map.register(app.server, site)
    for part in (answer, saved, detection, backtest, report):
        part.register(app, site)
    app.clientside_callback(
        ClientsideFunction("events", "writeDraft"),
        *(Output(*target) for target in _FIELDS.values()),
        Input("events-first", "data"),
        Input("events-opened", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("events", "readDraft"),
        Output("events-draft", "data"),
        Output("events-question", "data"),
        *(Input(*target) for target in _FIELDS.values()),
    )
    # Dash cannot tell apart two callbacks that have the same inputs and no output.
    app.clientside_callback(
        ClientsideFunction("events", "checkStored"),
        Output("events-checked", "data"),
        Input("events-changed", "data"),
        prevent_initial_call=True,
    )
    for name, component, prop in (
        ("uploaded", "events-uploaded", "data"),
        ("showScene", "events-scene", "data"),
    ):
        app.clientside_callback(
            ClientsideFunction("events", name), Input(component, prop), prevent_initial_call=True
        )


def _example(population: Population) -> Event | None:
    """The largest known event within the data."""
    city, span = population.city, population.city.timeline.slots_between
    within = [e for e in known_events(city) if population.reported[span(e.start, e.end)].any()]
    return max(within, key=lambda event: event.official or 0, default=None)
