"""The estimate, updated after each change of the drawing, the times or the days left out."""

import datetime as dt
from typing import Any

from dash import Dash, Input, Output, html, no_update
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.events.controls import action
from dashboard.pages.events.crowd_map import scene
from dashboard.pages.events.day_chart import chart_title, day_figure
from dashboard.pages.events.draft import Draft, parse_event, parse_times
from dashboard.pages.events.estimate import Estimate, estimate_event
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from dashboard.wording import events as event_wording
from model.errors import InputError
from model.estimates.population import Population, estimate_population
from model.workspace.choices import read_choices

_PROMPT = "Draw an area or a route on the map to see how many people gathered there."


def register(app: Dash, site: Site) -> None:
    """Add the callback."""

    @app.callback(
        Output("events-answer", "children"),
        Output("events-strip", "data-state"),
        Output("events-scene", "data"),
        Output("events-usual", "children"),
        Output("events-caveats", "children"),
        Output("events-statistics", "children"),
        Output("events-chart-title", "children"),
        Output("events-chart", "figure"),
        Input("events-question", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def answer(draft: Draft, query: dict[str, str]) -> tuple[Any, ...]:
        view = View.parse(query)
        choices = read_choices(city := site.city(view.city_id))
        population = estimate_population(city, choices, view.method)
        try:
            if not draft["shape"]:
                parse_times(city, draft)
                return _unanswered(html.H2(_PROMPT), "empty", population, draft)
            estimate = estimate_event(city, choices, parse_event(city, draft), view.method, draft)
        except InputError as error:
            return _unanswered(widgets.notice(str(error), "problem"), "refused", population, draft)
        days = estimate.profile.like_days.to_numpy()
        scene_data = scene(population, estimate.profile.slots, estimate.measurement.peak, estimate)
        return (
            _summary(estimate),
            "answered",
            _numbered(scene_data, draft),
            _usual_days([_day_button(*row) for row in days], estimate.result.peak_time),
            [widgets.notice(warning, "warning") for warning in estimate.result.warnings],
            _statistics(estimate),
            chart_title(estimate),
            day_figure(estimate),
        )


def _unanswered(
    message: Component, state: str, population: Population, draft: Draft
) -> tuple[Any, ...]:
    """The outputs when there is no estimate.

    The map still shows the chosen time, and days that were left out can be put back.
    """
    timeline = population.city.timeline
    try:
        slot = timeline.slot_at(parse_times(population.city, draft)[0])
        scene_data: Any = scene(
            population, timeline.slots_on(timeline.times[slot].date()), slot, None
        )
    except InputError:
        scene_data = {"cells": []}
    days = [
        _day_button(dt.date.fromisoformat(day), None, "left out")
        for day in sorted(draft["leftOut"])
    ]
    usual = days and _usual_days(days, None)
    return message, state, _numbered(scene_data, draft), usual, [], [], "", no_update


def _numbered(scene_data: dict[str, object], draft: Draft) -> dict[str, object]:
    """Add the question's number, so that the browser can tell a late answer from the latest."""
    return scene_data | {"question": draft.get("number")}


def _summary(estimate: Estimate) -> list[Component]:
    result = estimate.result
    if result.significant:
        figure = html.Span(wording.people(result.attendance), className="events-figure")
        lead = [
            html.H2([figure, " people above usual"]),
            html.P(f"likely {event_wording.bounds(result)}", className="events-range"),
        ]
    else:
        lead = [html.H2(event_wording.headline(result))]
    caveats = len(result.warnings)
    badges = [
        *(
            html.Button(text, className=f"badge {tone}", **action("tab", "event"))
            for text, tone in estimate.badges
        ),
        result.venue_scale and html.Span("Venue scale, leave-one-out", className="badge"),
        caveats
        and html.Button(
            "1 caveat" if caveats == 1 else f"{caveats} caveats",
            className="badge warning",
            **action("tab", "event"),
        ),
    ]
    return [
        *lead,
        html.Div([badge for badge in badges if badge], className="events-badges"),
        html.P(event_wording.detail(result)),
        *[html.P(event_wording.MEANING, className="muted small")] * result.significant,
    ]


def _usual_days(days: list[Component], peak: dt.datetime | None) -> Component:
    people = f"People here at {peak:%H:%M}. " if peak else ""
    return html.Div(
        [
            html.H3("Days taken as usual"),
            html.P(f"{people}Click a day to leave it out or put it back.", className="muted small"),
            html.Div(days, className="events-days"),
        ],
        className="events-section",
    )


def _day_button(day: dt.date, people: float | None, state: str) -> Component:
    note = wording.people(people) if people is not None and state == "usual" else state
    why = ": a known event here, so left out by itself" if state == "event" else ""
    checked: dict[str, Any] = {"role": "checkbox", "aria-checked": str(state == "usual").lower()}
    return html.Button(
        [html.Span(f"{day.day} {day:%b}"), html.Small(note)],
        className="events-chip",
        title=wording.day(day) + why,
        disabled=state == "event",
        **checked | action("toggleDay", day),
    )


def _statistics(estimate: Estimate) -> list[Component]:
    return [
        html.Div([html.H3(name), html.P(text, className="muted small")])
        for name, text in event_wording.explanations(
            estimate.result, estimate.measurement.comparison.method.explanation
        )
    ]
