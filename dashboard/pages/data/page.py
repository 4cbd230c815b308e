"""The page at /data."""

from dash import Dash, html
from dash.development.base_component import Component

from dashboard.pages.data import adding, managing, period, routes
from dashboard.pages.data.report import health_cards
from dashboard.server.site import READ_ONLY_NOTICE, Site
from dashboard.shell.view import View
from dashboard.ui import widgets
from model.errors import InputError
from model.files.config_file import CONFIG_NAME

TITLE = "Data"

_faults: dict[str, tuple[str, ...]] = {}
"""Why each city last failed to open. This page shows a broken city too, so it can be fixed."""


def prepare(site: Site, view: View) -> None:
    """Read the city's files."""
    site.entry(view.city_id)
    try:
        period.prepare(site, view.city_id)
    except InputError as error:
        _faults[view.city_id] = error.faults
    else:
        _faults.pop(view.city_id, None)


def layout(site: Site, view: View) -> Component:
    """The place to drop files, above the report on the current city."""
    entry = site.entry(view.city_id)
    report: list[Component]
    if faults := _faults.get(entry.id):
        notices = [widgets.notice(fault, "problem") for fault in faults]
        report = [html.Section([html.H3("Its files cannot be read"), *notices], className="card")]
    else:
        city = site.city(entry.id)
        report = [period.card(site, city), html.Div(health_cards(city), id="data-report")]
    heading = html.Div(
        [
            html.H2(f"What was read for {entry.name}"),
            entry.uploaded and not site.read_only and managing.controls(entry),
        ],
        className="row spread data-heading",
    )
    if not site.read_only and entry.source.endswith(CONFIG_NAME):
        report.append(
            html.P(f"To change its settings, edit {entry.source}", className="muted small")
        )
    return html.Div(
        [
            widgets.notice(READ_ONLY_NOTICE) if site.read_only else adding.card(view),
            html.Div([heading, *report], id="data-health", className="stack"),
        ],
        className="document data-page",
    )


def register(app: Dash, site: Site) -> None:
    """Add the page's callbacks and routes."""
    adding.register(app, site)
    managing.register(app, site)
    period.register(app, site)
    routes.register(app.server, site)
