"""Builds the page that the address names, with a waiting screen first if it needs slow work."""

import secrets
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from dash import ClientsideFunction, Dash, Input, Output, ctx, html, no_update
from dash.development.base_component import Component

from dashboard.pages.calibration import page as calibration_page
from dashboard.pages.data import page as data_page
from dashboard.pages.data import people
from dashboard.pages.events import page as events_page
from dashboard.pages.map import page as map_page
from dashboard.pages.places import page as places_page
from dashboard.server.jobs import Job
from dashboard.server.site import Site
from dashboard.shell import frame, notices, waiting
from dashboard.shell.view import VIEW, VIEW_ID, Page, View
from dashboard.ui import widgets
from model.city.city import City
from model.errors import InputError

_PAGES: dict[str, Page] = {
    "/": map_page,
    "/places": places_page,
    "/calibration": calibration_page,
    "/events": events_page,
    "/data": data_page,
}
"""Each page by its path, in the order of the tabs."""

_PREPARE_TIMEOUT_SECONDS = 0.6
"""How long to wait for a page's `prepare` before the waiting screen is shown."""


def register(app: Dash, site: Site) -> None:
    """Add the routing, and each page's own callbacks and routes."""
    for page in _PAGES.values():
        page.register(app, site)
    notices.register(app, site)

    app.clientside_callback(
        ClientsideFunction("shell", "readAddress"), Output("address", "data"), Input("header", "id")
    )
    app.clientside_callback(ClientsideFunction("shell", "arrived"), Input(VIEW_ID, "data"))
    app.clientside_callback(
        ClientsideFunction("shell", "switchView"),
        Input("city", "value"),
        Input("method", "value"),
        VIEW,
        prevent_initial_call=True,
    )

    @app.callback(
        Output("header", "children"),
        Output("page", "children"),
        Output(VIEW_ID, "data"),
        Input("address", "data"),
        Input("page-ready", "data"),
        prevent_initial_call=True,
    )
    def show(address: dict[str, str], job_id: str | None) -> tuple[Any, ...]:
        url = urlsplit(address["url"])
        path = url.path.rstrip("/") or "/"
        view = View.parse({"city": site.entries()[0].id, **dict(parse_qsl(url.query))})
        view = View.parse({**view.query, "city": site.current_id(view.city_id)})
        finished_job = (
            site.jobs.get(job_id) if job_id and ctx.triggered_id == "page-ready" else None
        )
        content = _content(site, view, path, finished_job)
        # A new id makes React rebuild the whole page, maps included, instead of patching it.
        wrapped = html.Div(content, id=f"page-{secrets.token_hex(4)}", className="page-content")
        page = [notices.strips(site, view, path), wrapped]
        if finished_job:
            return no_update, page, no_update
        return (
            frame.header(site, view, path, {to: page.TITLE for to, page in _PAGES.items()}),
            page,
            {"city": view.city_id, "method": view.method, "visit": address["visit"]},
        )


def prepare_default_page(site: Site) -> None:
    """Start on the first page's slow work before any browser asks for it."""
    _prepare(site, View.parse({"city": site.entries()[0].id}), "/")


def _job_key(view: View, path: str) -> tuple[str, ...]:
    return ("page", path, view.city_id, view.method)


def _prepare(site: Site, view: View, path: str) -> Job:
    return site.jobs.start(_job_key(view, path), lambda: _PAGES[path].prepare(site, view))


def _content(site: Site, view: View, path: str, finished_job: Job | None) -> Component:
    if path not in _PAGES:
        return _error_page("There is no such page", [], widgets.link("Go to the map", "/", view))
    job = (
        finished_job
        if finished_job and finished_job.key == _job_key(view, path)
        else _prepare(site, view, path)
    )
    if not job.wait(_PREPARE_TIMEOUT_SECONDS):
        return html.Div(
            [
                html.H2("Getting this city ready"),
                waiting.job_progress(job, then="page-ready"),
                html.P("This is done once. Next time it opens straight away.", className="muted"),
                not site.read_only and widgets.link("Add your own city meanwhile", "/data", view),
            ],
            className="centred card",
        )
    try:
        if job.unsupported and people.lacks_people(city := site.city(view.city_id)):
            return _no_people_page(site, view, city)
        if job.faults:
            raise InputError(*job.faults)
        return _PAGES[path].layout(site, view)
    except InputError as error:
        link = widgets.link("See what the city's data allows", "/data", view)
        return _error_page("This page cannot be shown", list(error.faults), link)


def _no_people_page(site: Site, view: View, city: City) -> Component:
    """What a city shows that has only counts, with the way to a map of people."""
    can_choose = site.entry(view.city_id).uploaded and not site.read_only
    link = "See what the city's data allows"
    if "presence" not in city.channels:
        text = people.NEEDS_PRESENCE
    elif can_choose:
        text = "Say that the counts are already people, or give the operator’s market share."
        link = "Choose on the Data page"
    else:
        text = (
            "In its city.toml, add a [census], or a [model] with the operator’s market_share, such "
            "as 0.35. If the counts are already people, set market_share = 1."
        )
    return html.Div(
        [
            html.H2("These counts are not yet people"),
            html.P(f"{city.name} has no census to calibrate on. {text}"),
            widgets.link(link, "/data", view),
        ],
        className="centred card",
    )


def _error_page(title: str, faults: list[str], link: Component) -> Component:
    notices = [widgets.notice(fault, "problem") for fault in faults]
    return html.Div([html.H2(title), *notices, link], className="centred card")
