"""The ranked list of crowds that were detected automatically."""

import json
from dataclasses import replace
from typing import Any

import shapely
from dash import Dash, Input, Output, ctx, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.pages.events.controls import action
from dashboard.pages.events.draft import Draft, draft_of
from dashboard.pages.events.saved import row
from dashboard.server.jobs import ANALYSES, Job
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.shell.waiting import job_progress
from dashboard.ui import widgets
from dashboard.wording import events as event_wording
from model.event import Area
from model.events.detection.crowds import Crowd, Detection, detect_crowds
from model.workspace.choices import read_choices

_HOW = (
    "Every cell and hour was searched. Each size is for the cells and hours that stood out. "
    "A known event has its own area and hours, and so its own figure."
)


def tab() -> Component:
    """The tab's content, which is filled when it is opened."""
    return html.Div(
        [dcc.Store("events-found-ready"), html.Div(id="events-found", className="stack")]
    )


def register(app: Dash, site: Site) -> None:
    """Add the callback."""

    @app.callback(
        Output("events-found", "children"),
        Input("events-tabs", "value"),
        Input("events-found-ready", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def show(current_tab: str, job_id: str, query: dict[str, str]) -> Any:
        if ctx.triggered_id == "events-found-ready":
            return _listing(site.jobs.get(job_id))
        if current_tab != "found":
            return no_update
        view = View.parse(query)
        choices = read_choices(city := site.city(view.city_id))
        job = site.jobs.start(
            ("crowds", city.key, choices.key, view.method),
            lambda: detect_crowds(city, choices, method=view.method),
            ANALYSES,
        )
        return _listing(job) if job.wait(0.3) else job_progress(job, then="events-found-ready")


def _listing(job: Job) -> list[Component]:
    if job.faults:
        return [widgets.notice(fault, "problem") for fault in job.faults]
    detection: Detection = job.result
    how = bool(detection.crowds) and html.P(_HOW, className="muted small")
    return [
        html.Div([html.H3(event_wording.crowds_found(detection)), how]),
        *(widgets.notice(warning, "warning") for warning in detection.warnings),
        html.Div([_row(crowd) for crowd in detection.crowds], className="events-list"),
    ]


def _draft(crowd: Crowd) -> Draft:
    """Its corners are rounded to a centimetre, as drawn ones are, so that its link is short."""
    rounded = shapely.transform(crowd.event.area.geometry, lambda points: points.round(7))
    return draft_of(replace(crowd.event, area=Area(rounded)))


def _row(crowd: Crowd) -> Component:
    return row(
        f"{event_wording.size(crowd.result)} at {crowd.place}",
        [
            event_wording.span(crowd.start, crowd.end),
            f"Known: {crowd.listed}" if crowd.listed else "",
        ],
        action("openDraft", json.dumps(_draft(crowd))),
        not crowd.listed and html.Span("Unlisted", className="badge"),
    )
