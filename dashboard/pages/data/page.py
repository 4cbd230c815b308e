"""The page at /data. The upload never waits for the report on the city in the header."""

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard.pages.data import adding, managing, people, period, routes
from dashboard.pages.data.report import health_cards
from dashboard.server.guard import READ_ONLY_NOTICE
from dashboard.server.jobs import Job
from dashboard.server.site import Site
from dashboard.shell.view import View
from dashboard.shell.waiting import job_progress
from dashboard.ui import widgets
from model import progress
from model.errors import InputError
from model.files.config_file import CONFIG_NAME
from model.workspace.catalog import CityEntry

TITLE = "Data"

_REPORT_WAIT_SECONDS = 0.2
"""A report that is ready this soon is sent with the page."""


def prepare(site: Site, view: View) -> None:
    """Nothing has to be ready before the page is shown."""


def layout(site: Site, view: View) -> Component:
    """The place to drop files, above the report on the current city."""
    try:
        health = _health(site, site.entry(view.city_id))
    except InputError as error:
        health = [widgets.notice(fault, "problem") for fault in error.faults]
    return html.Div(
        [
            widgets.notice(READ_ONLY_NOTICE) if site.read_only else adding.card(view),
            html.Div(health, id="data-health", className="stack"),
        ],
        className="document data-page",
    )


def _health(site: Site, entry: CityEntry) -> list[Component]:
    job = site.jobs.start(("data report", entry.id), lambda: _read(site, entry))
    waiting = html.Section(job_progress(job, then="data-read"), className="card")
    report = _report(job) if job.wait(_REPORT_WAIT_SECONDS) else [waiting]
    parts: list[Component] = [
        html.Div(
            [
                html.H2(f"What was read for {entry.name}"),
                entry.uploaded and not site.read_only and managing.controls(entry),
            ],
            className="row spread data-heading",
        ),
        html.Div(report, id="data-reading", className="stack"),
        dcc.Store("data-read"),
    ]
    if not site.read_only and entry.source.endswith(CONFIG_NAME):
        parts.append(
            html.P(f"To change its settings, edit {entry.source}", className="muted small")
        )
    return parts


def _read(site: Site, entry: CityEntry) -> list[Component]:
    progress.report(f"Getting {entry.name} ready")
    period.prepare(site, entry.id)
    city = site.city(entry.id)
    choice = people.card(city) if entry.uploaded and not site.read_only else None
    cards = [period.card(site, city), html.Div(health_cards(city), id="data-report")]
    if choice is not None:
        cards.insert(0 if people.lacks_people(city) else len(cards), choice)
    if faults := site.faults(entry.id):
        cards.insert(0, _fault_card(faults, "Below is the last good data, which every page shows."))
    return cards


def _report(job: Job) -> list[Component]:
    """The cards of a finished job. A broken city is shown too, so that it can be mended."""
    return [_fault_card(job.faults)] if job.faults else list(job.result)


def _fault_card(faults: tuple[str, ...], remark: str = "") -> Component:
    parts = [html.H3("Its files cannot be read"), *(widgets.notice(f, "problem") for f in faults)]
    return html.Section([*parts, remark and html.P(remark, className="muted")], className="card")


def register(app: Dash, site: Site) -> None:
    """Add the page's callbacks and routes."""
    for part in (adding, managing, people, period):
        part.register(app, site)
    routes.register(app.server, site)

    @app.callback(
        Output("data-reading", "children"), Input("data-read", "data"), prevent_initial_call=True
    )
    def show_report(job_id: str) -> list[Component]:
        return _report(site.jobs.get(job_id))
