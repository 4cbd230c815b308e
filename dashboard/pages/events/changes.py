"""Telling the page that the saved events changed, and undoing an import."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, State, html, set_props
from dash.development.base_component import Component

from dashboard.pages.events.draft import DRAFT, Draft, draft_of, parse_named_event
from dashboard.server.site import Site
from dashboard.shell.view import VIEW
from dashboard.ui import widgets
from model.city.city import City
from model.errors import InputError
from model.event import Event
from model.files.drawings import drawings_from_geojson
from model.files.event_files import event_feature, events_from_drawings
from model.files.faults import counted
from model.workspace import events as store


def season_action(name: str, value: str = "") -> dict[str, Any]:
    """Properties that make a click on an element run an action of `assets/events/season.js`."""
    return {"data-season-action": name, "data-value": value}


def announce_change(city: City) -> None:
    """Make the parts of the page that list saved events read them again."""
    set_props("events-changed", {"data": [store.revision(e) for e in store.saved_events(city)]})


def announce_import(
    city: City, changes: Sequence[store.Change], text: str, *buttons: Component
) -> None:
    """Say what an import did, and offer to undo it. The browser keeps what the undo needs."""
    stored = [[c.id, c.revision, c.before and event_feature(c.before)] for c in changes]
    undo = [small_button("Undo", **season_action("undoImport"))] if changes else []
    parts = [html.Span(text), html.Div([*buttons, *undo], className="row")]
    set_props("events-imported", {"data": stored})
    set_props("events-list-note", {"children": html.Div(parts, className="notice good imported")})
    announce_change(city)


def small_button(label: str, **props: Any) -> Component:
    """A button that fits inside a notice."""
    button: Component = dmc.Button(label, variant="subtle", size="compact-xs", flex="none", **props)
    return button


def event_of(city: City, feature: dict[str, Any]) -> Event:
    """An event that the browser kept for an undo."""
    return events_from_drawings(drawings_from_geojson(feature, "Undo"), "Undo", city.timeline)[0]


def register(app: Dash, site: Site) -> None:
    """Add the callbacks that undo the last import, and that keep the open event up to date."""

    @app.callback(Input("events-changed", "data"), DRAFT, VIEW, prevent_initial_call=True)
    def reopen(_changed: object, draft: Draft, view: dict[str, str]) -> None:
        """Show the new version of the open event, unless that would lose the viewer's changes."""
        city, opened = site.city(view["city"]), draft["identity"]
        now = opened and next((e for e in store.known_events(city) if e.id == opened["id"]), None)
        if not now or store.revision(now) == opened["revision"]:
            return
        with suppress(InputError):
            if store.revision(parse_named_event(city, draft)) == opened["revision"]:
                set_props("events-opened", {"data": draft_of(now)})

    @app.callback(
        Input("events-undo-import", "data"),
        State("events-imported", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def undo_import(_request: object, stored: list[list[Any]], view: dict[str, str]) -> None:
        city = site.city_to_change(view["city"])
        changes = [
            store.Change(event_id, revision, before and event_of(city, before))
            for event_id, revision, before in stored
        ]
        text = "The import was undone."
        if kept := store.undo_changes(city, changes):
            text = f"The import was undone, but for {counted(kept, 'event')} edited since."
        set_props("events-list-note", {"children": widgets.notice(text)})
        set_props("events-imported", {"data": []})
        announce_change(city)

    app.clientside_callback(
        ClientsideFunction("season", "estimateAgain"),
        Input("events-imported", "data"),
        prevent_initial_call=True,
    )
