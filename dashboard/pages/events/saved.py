"""The list of a city's events, and saving, deleting, exporting and importing them."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from dashboard.exports.tables import download_name
from dashboard.pages.events import changes, fixture_import, venue
from dashboard.pages.events.changes import announce_change, announce_import, season_action
from dashboard.pages.events.controls import action, upload
from dashboard.pages.events.draft import DRAFT, Draft, draft_of, identity_of, parse_named_event
from dashboard.server.site import Site
from dashboard.shell.view import VIEW
from dashboard.ui import widgets
from dashboard.wording import events as event_wording
from model.city.city import City
from model.errors import InputError
from model.event import Event
from model.files.event_files import (
    area_feature,
    event_feature,
    parse_area,
)
from model.files.faults import counted
from model.files.fixtures.rows import holds_shapes
from model.workspace import events as store

_MAX_ROWS = 200


def tab(site: Site, city: City) -> Component:
    """The tab's content."""
    export = dmc.Button(
        "Export",
        id="events-export",
        leftSection=widgets.icon("download"),
        variant="subtle",
        color="gray",
    )
    views = [
        dmc.Button("Venues", id="events-venues", variant="light", **season_action("venue")),
        dmc.Button("Backtest", id="events-backtest-open", variant="light"),
    ]
    example = dmc.Button(
        "Example",
        leftSection=widgets.icon("file"),
        variant="subtle",
        color="gray",
        attributes={"root": {"title": "Download a fixture list to fill in and import"}},
        **season_action("example"),
    )
    tools = [
        html.Div(upload("events-import", "Import"), hidden=site.read_only),
        html.Div(example, hidden=site.read_only),
        export,
    ]
    actions = [html.Div(views, className="row"), html.Div(tools, className="events-list-tools")]
    return html.Div(
        [
            dcc.Store("events-deleted", data=[]),
            html.Div(actions, className="events-list-actions"),
            html.Div(id="events-list-note"),
            dmc.TextInput(
                id="events-search",
                placeholder="Find by name, venue or day",
                leftSection=widgets.icon("search"),
                debounce=200,
                **{"aria-label": "Find an event"},
            ),
            html.Div(_listing(site, city, ""), id="events-list", className="events-list"),
        ],
        className="stack",
    )


def dialogs() -> Component:
    """The dialogs that the tab opens. They lie outside it, since other tabs open them too."""
    stores = [dcc.Store("events-imported", data=[]), dcc.Store("events-undo-import")]
    return html.Div([*stores, fixture_import.dialog(), venue.dialog()])


def row(title: str, lines: Sequence[str], open_action: dict[str, Any], *after: Any) -> Component:
    """One line of a list, which opens an event when it is clicked."""
    words = [html.Strong(title), *(html.Small(line, className="muted") for line in lines if line)]
    return html.Div([html.Button(words, **open_action), *after], className="events-row")


def register(app: Dash, site: Site) -> None:
    """Add the callbacks that read events and areas, and those that change saved events."""

    @app.callback(
        Output("events-list", "children"),
        Input("events-search", "value"),
        Input("events-changed", "data"),
        Input("events-tabs", "value"),
        VIEW,
        prevent_initial_call=True,
    )
    def refresh_list(search: str | None, _changed: object, _tab: str, view: dict[str, str]) -> Any:
        return _listing(site, site.city(view["city"]), search or "")

    @app.callback(Input("events-chosen", "data"), VIEW, prevent_initial_call=True)
    def open_event(chosen: dict[str, str], view: dict[str, str]) -> None:
        city = site.city(view["city"])
        event = next((e for e in store.known_events(city) if e.id == chosen["value"]), None)
        if event is None:
            raise InputError("That event has been deleted, perhaps in another tab.")
        set_props("events-opened", {"data": draft_of(event)})

    @app.callback(
        Input("events-area-upload", "contents"),
        State("events-area-upload", "filename"),
        VIEW,
        prevent_initial_call=True,
    )
    def upload_area(contents: str | None, name: str, view: dict[str, str]) -> None:
        if contents:
            content = _read_upload("events-area-upload", contents)
            area = parse_area(content, name).near(site.city(view["city"]).longitude)
            set_props("events-uploaded", {"data": area_feature(area)})

    @app.callback(Input("events-export", "n_clicks"), VIEW, prevent_initial_call=True)
    def export(_clicks: int, view: dict[str, str]) -> None:
        if not (events := store.known_events(city := site.city(view["city"]))):
            raise InputError("There are no events to export yet. Save one first.")
        file = {"content": store.export_events(events, city)}
        name = f"{download_name(city, 'events')}.geojson"
        set_props("events-download", {"data": file | {"filename": name}})

    _register_changes(app, site)
    for part in (changes, fixture_import, venue):
        part.register(app, site)


def _register_changes(app: Dash, site: Site) -> None:
    @app.callback(
        Output("events-save-note", "children"),
        Input("events-save", "n_clicks"),
        Input("events-save-copy", "n_clicks"),
        DRAFT,
        VIEW,
        prevent_initial_call=True,
    )
    def save(_save: int, _copy: int, draft: Draft, view: dict[str, str]) -> Component:
        opened = draft["identity"] if ctx.triggered_id == "events-save" else None
        try:
            event = parse_named_event(
                city := site.city_to_change(view["city"]), draft | {"identity": opened}
            )
            saved = store.save_event(city, event, opened_revision=opened and opened["revision"])
        except InputError as error:
            return widgets.notice(str(error), "problem")
        set_props("events-identity", {"data": identity_of(saved)})
        announce_change(city)
        if opened and saved.id != event.id:
            return widgets.notice(
                "This event was changed elsewhere meanwhile. Both are kept.", "warning"
            )
        return widgets.notice(f"Saved “{saved.name}”.", "good")

    @app.callback(
        Output("events-deleted", "data"),
        Input("events-delete", "data"),
        Input("events-restore", "data"),
        State("events-deleted", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def delete_or_restore(
        chosen: Any, _restore: object, deleted: list[Any], view: dict[str, str]
    ) -> Any:
        city = site.city_to_change(view["city"])
        if ctx.triggered_id == "events-delete":
            removed = store.delete_event(city, chosen["value"])
            deleted += [event_feature(removed)] if removed else []
        elif deleted:
            store.save_event(city, changes.event_of(city, deleted.pop()))
        set_props(
            "events-list-note",
            {"children": deleted and _undo_notice(deleted[-1]["properties"]["name"])},
        )
        announce_change(city)
        return deleted

    @app.callback(
        Input("events-import", "contents"),
        State("events-import", "filename"),
        VIEW,
        prevent_initial_call=True,
    )
    def import_events(contents: str | None, name: str, view: dict[str, str]) -> None:
        if not contents:
            return
        try:
            content = _read_upload("events-import", contents)
            city = site.city_to_change(view["city"])
            if holds_shapes(content, name):
                _import_shapes(city, content, name)
            else:
                fixture_import.begin(contents, name)
        except InputError as error:
            notice = widgets.notice(f"Nothing was imported.\n{error}", "problem")
            set_props("events-list-note", {"children": notice})


def _import_shapes(city: City, content: bytes, name: str) -> None:
    added = store.import_events(city, content, name)
    text = f"Imported {counted(len(added), 'event')}."
    announce_import(
        city,
        [store.Change(event.id, store.revision(event), None) for event in added],
        text if added else "All its events are here already.",
    )


def _read_upload(upload_id: str, contents: str) -> bytes:
    """An upload's bytes. The control is emptied, so that the same file can be chosen again."""
    set_props(upload_id, {"contents": None})
    return widgets.uploaded_bytes(contents)


def _undo_notice(name: str) -> Component:
    undo = changes.small_button("Undo", **action("restore"))
    return html.Div([html.Span(f"Deleted “{name}”."), undo], className="notice row spread")


def _listing(site: Site, city: City, search: str) -> list[Component]:
    known, listed = store.known_events(city), {event.id: event for event in city.events}
    matches = [e for e in known if search.casefold() in " ".join([e.name, *_lines(e)]).casefold()]
    # Events that users saved come first, so that they are easy to find in a long list.
    matches.sort(key=lambda event: listed.get(event.id) == event)
    rows = []
    for event in matches[:_MAX_ROWS]:
        label = "Undo the changes to" if event.id in listed else "Delete"
        delete = html.Button(
            widgets.icon("undo" if event.id in listed else "bin"),
            title=f"{label} {event.name}",
            className="drawing-tool",
            **action("delete", event.id),
        )
        removable = listed.get(event.id) != event and not site.read_only
        rows.append(row(event.name, _lines(event), action("open", event.id), removable and delete))
    if not matches:
        first = "No events yet. Draw one and save it, or import a fixture list."
        text = "No event matches." if known else first
        rows.append(html.P(text, className="muted"))
    if len(matches) > _MAX_ROWS:
        rows.append(
            html.P(f"{len(matches) - _MAX_ROWS:,} more: search to find them.", className="muted")
        )
    return rows


def _lines(event: Event) -> list[str]:
    official = f"official {event.official:,}" if event.official else ""
    return [
        event_wording.span(event.start, event.end),
        " · ".join(filter(None, [event.venue, official])),
    ]
