"""A venue's events, estimated against official, in a dialog over the map."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from dashboard.pages.events import venue_report
from dashboard.pages.events.changes import season_action
from dashboard.pages.events.dialogs import send_csv
from dashboard.pages.events.draft import DRAFT, Draft, parse_rings
from dashboard.pages.events.venue_season import VenueSeason, estimate_venue
from dashboard.pages.map.estimates import population_for
from dashboard.server.jobs import ANALYSES
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.shell.waiting import job_progress
from dashboard.ui import widgets
from model.errors import InputError
from model.files.faults import counted
from model.files.words import plain_name
from model.workspace.choices import read_choices
from model.workspace.events import known_events
from model.workspace.venues import venues_of

_NO_VENUES = (
    "No event has a venue yet. Give one a venue and save it, or import a fixture list: a "
    "spreadsheet or CSV file with a row for each event."
)


def dialog() -> Component:
    """The dialog, which is filled when it is opened."""
    scale = dmc.Switch(id="events-season-scale", size="xs", label="Use the venue's scale")
    controls = [
        dmc.Select(id="events-season-venue", allowDeselect=False, **{"aria-label": "Venue"}),
        html.Div(scale, id="events-season-scale-box", hidden=True),
    ]
    modal = dmc.Modal(
        html.Div(
            [
                html.Div(controls, id="events-season-controls", className="season-controls"),
                html.Div(id="events-season-body", className="stack"),
            ],
            className="stack",
        ),
        id="events-season",
        title=html.H3("A venue's events"),
        size=1120,
        keepMounted=True,
        closeButtonProps={"aria-label": "Close"},
    )
    stores = [dcc.Store(f"events-season-{name}") for name in ("open", "asked", "ready", "csv")]
    return html.Div([*stores, modal])


def register(app: Dash, site: Site) -> None:
    """Add the callbacks."""

    @app.callback(Input("events-season-open", "data"), DRAFT, VIEW, prevent_initial_call=True)
    def open_dialog(opened: dict[str, str], draft: Draft, query: dict[str, str]) -> None:
        venues = venues_of(known_events(site.city(query["city"])))
        set_props("events-season-controls", {"hidden": not venues})
        set_props("events-season", {"opened": True})
        if not venues:
            set_props("events-season-body", {"children": widgets.notice(_NO_VENUES)})
            return
        key = opened["value"] or plain_name(draft["venue"])
        key, scaled = key if key in venues else next(iter(venues)), bool(draft["venueScale"])
        _start(site, View.parse(query), draft, key, scaled=scaled)
        options = [
            {"value": k, "label": f"{v.name} ({len(v.events):,})"} for k, v in venues.items()
        ]
        set_props("events-season-venue", {"data": options, "value": key})
        set_props("events-season-scale", {"checked": scaled})
        set_props("events-season-scale-box", {"hidden": True})

    @app.callback(
        Input("events-season-venue", "value"),
        Input("events-season-scale", "checked"),
        State("events-season-asked", "data"),
        DRAFT,
        VIEW,
        prevent_initial_call=True,
    )
    def change(key: str, scaled: bool, asked: Any, draft: Draft, query: dict[str, str]) -> None:
        # The controls also report the values that `open_dialog` gave them.
        if not (key and asked) or [key, scaled] == asked:
            return
        if scaled != draft["venueScale"]:
            set_props("events-venue-scale", {"checked": scaled})
        _start(site, View.parse(query), draft, key, scaled=scaled)

    @app.callback(Input("events-season-ready", "data"), VIEW, prevent_initial_call=True)
    def show(job_id: str, view: dict[str, str]) -> None:
        job = site.jobs.get(job_id)
        body = [widgets.notice(fault) for fault in job.faults]
        if not job.faults:
            season: VenueSeason = job.result
            body = venue_report.body(population_for(site, View.parse(view)), season)
            set_props("events-season-scale-box", {"hidden": not season.offers_scale})
        set_props("events-season-body", {"children": body})

    @app.callback(
        Input("events-season-csv", "data"),
        State("events-season-ready", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def download(_request: object, job_id: str, view: dict[str, str]) -> None:
        city, season = site.city(view["city"]), site.jobs.get(job_id).result
        send_csv(season.table(), city, season.venue.name[:40], season.method)

    @app.callback(
        Output("events-venue-link", "children"),
        Input("events-identity", "data"),
        Input("events-changed", "data"),
        VIEW,
    )
    def link(identity: dict[str, str] | None, _changed: object, view: dict[str, str]) -> Any:
        venues = venues_of(known_events(site.city(view["city"]))) if identity else {}
        for key, venue in venues.items():
            if (
                identity
                and len(venue.events) > 1
                and identity["id"] in {e.id for e in venue.events}
            ):
                text = f"See all {counted(len(venue.events), 'event')} at this venue"
                return html.Button(text, className="events-link", **season_action("venue", key))
        return None

    app.clientside_callback(
        ClientsideFunction("season", "openPoint"),
        Input("events-season-chart", "clickData"),
        prevent_initial_call=True,
    )


def _start(site: Site, view: View, draft: Draft, key: str, *, scaled: bool) -> None:
    choices, rings = read_choices(city := site.city(view.city_id)), parse_rings(draft)
    if not (venue := venues_of(choices.events).get(key)):
        raise InputError("That venue's events have been deleted, perhaps in another tab.")
    job = site.jobs.start(
        ("venue", city.key, choices.key, key, view.method, rings, scaled),
        lambda: estimate_venue(city, choices, venue, view.method, rings, scaled=scaled),
        ANALYSES,
    )
    set_props("events-season-asked", {"data": [key, scaled]})
    set_props("events-season-body", {"children": job_progress(job, then="events-season-ready")})
