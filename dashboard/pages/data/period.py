"""The card of the whole period: its curve, its calendar, and its suspect data.

Dash lays it out and saves the changes. `assets/data/period.js` draws the calendar and the list.
"""

import datetime as dt
import secrets
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.maps.component import cell_map
from dashboard.pages.data import overview
from dashboard.pages.data.chosen import chosen_day, chosen_entry
from dashboard.pages.data.entries import change_day, change_entry, list_entries
from dashboard.pages.data.report import health_cards
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.shell.waiting import job_progress
from dashboard.ui import figures, widgets
from model.city.city import City
from model.errors import InputError
from model.suspect.evidence import city_totals
from model.suspect.trust import suspects

_MAP = "data-day-map"


def prepare(site: Site, city_id: str) -> None:
    """Open the city as it is now, and fill the caches of the card."""
    city = site.reopen(city_id)
    suspects(city)
    city_totals(city)


def card(site: Site, city: City) -> Component:
    """The card. Its map is added when a day is first clicked."""
    curve = figures.chart(
        overview.curve_title(city), overview.curve(city), height=140, id="data-curve"
    )
    chosen = [
        html.Div(id="data-chosen-heading", className="data-chosen-heading"),
        html.Div(id="data-chosen-map"),
    ]
    return html.Section(
        [
            html.Div([curve, html.Div(id="data-calendar")], className="stack"),
            html.Div(
                [
                    html.Div(chosen, id="data-chosen-panel", className="stack"),
                    html.Div(id="data-applying"),
                    html.Div(id="data-entries", className="stack"),
                ],
                className="stack",
            ),
            dcc.Store("data-overview", data=overview.overview(city, read_only=site.read_only)),
            *(
                dcc.Store(f"data-{name}")
                for name in ("drawn", "chosen", "shown", "change", "applied")
            ),
        ],
        id="data-period",
        className="card data-period",
    )


def register(app: Dash, site: Site) -> None:
    """Add the callbacks."""
    # Dash calls a callback for a new page only if the callback has an output on that page.
    app.clientside_callback(
        ClientsideFunction("period", "draw"),
        Output("data-drawn", "data"),
        Input("data-overview", "data"),
    )
    for name, source in (("show", ("data-shown", "data")), ("point", ("data-curve", "clickData"))):
        app.clientside_callback(
            ClientsideFunction("period", name), Input(*source), prevent_initial_call=True
        )

    @app.callback(
        Output("data-shown", "data"),
        Output("data-chosen-map", "children"),
        Input("data-chosen", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def show(chosen: dict[str, Any], query: dict[str, str]) -> tuple[Any, Any]:
        view = View.parse(query)
        city = site.city(view.city_id)
        entry = next((each for each in list_entries(city) if each.key == chosen["key"]), None)
        shown = chosen_entry(city, view, entry) if entry else chosen_day(city, view, _day(chosen))
        shown |= {"number": chosen["number"]} | ({"changes": []} if site.read_only else {})
        new_map = cell_map(_MAP, site, city, scrollWheelZoom=False)
        return shown, no_update if chosen["hasMap"] else new_map

    @app.callback(
        Output("data-applying", "children"),
        Output("data-applied", "data"),
        Input("data-change", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def change(asked: dict[str, Any], query: dict[str, str]) -> tuple[Any, Any]:
        city_id = View.parse(query).city_id
        try:
            city = site.city_to_change(city_id)
            if asked["key"]:
                change_entry(city, asked["key"], asked["change"])
            else:
                change_day(city, _day(asked), asked["change"])
        except InputError as error:
            widgets.notify(str(error), problem=True)
        # A job that is already running may have read the saved changes before this one. A
        # read-only dashboard saves none, so all its viewers share one job.
        key = ("period", city_id, site.read_only or secrets.token_hex())
        job = site.jobs.start(key, lambda: prepare(site, city_id))
        if job.wait(0.5):
            return None, job.id
        return job_progress(job, then="data-applied"), no_update

    @app.callback(
        Output("data-overview", "data"),
        Output("data-curve", "figure"),
        Output("data-report", "children"),
        Output("data-applying", "children", allow_duplicate=True),
        Input("data-applied", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def redraw(job_id: str, query: dict[str, str]) -> tuple[Any, ...]:
        city = site.city(View.parse(query).city_id)
        return (
            overview.overview(city, read_only=site.read_only) | {"job": job_id},
            overview.curve(city),
            health_cards(city),
            [widgets.notice(fault, "problem") for fault in site.jobs.get(job_id).faults],
        )


def _day(request: dict[str, Any]) -> dt.date:
    try:
        return dt.date.fromisoformat(str(request["day"]))
    except ValueError:
        raise InputError("The day is not a date such as 2015-04-13.") from None
