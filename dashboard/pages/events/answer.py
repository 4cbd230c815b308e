"""The estimate, updated after each change of the drawing, the times or the days left out."""

import datetime as dt
from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, dcc, html, no_update
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.events.controls import action
from dashboard.pages.events.crowd_map import crowd_scene, usual_scene
from dashboard.pages.events.day_chart import chart_title, day_figure
from dashboard.pages.events.draft import Draft, parse_event, parse_times
from dashboard.pages.events.estimate import Estimate, estimate_event
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from dashboard.wording import events as event_wording
from model.errors import InputError
from model.estimates.population import Population, estimate_population
from model.events.attendance.venue_scale import MIN_EVENTS
from model.files.event_files import parse_official
from model.workspace.choices import read_choices

_PROMPT = "Draw an area or a route on the map to see how many people gathered there."
_WHY_NOT_USUAL = {
    "event": ": a known event here, so left out by itself",
    "crowd": ": an unlisted crowd here, so left out by itself",
}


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
        return (
            _summary(estimate),
            "answered",
            _numbered(crowd_scene(estimate), draft),
            _like_days(estimate),
            [widgets.notice(warning, "warning") for warning in estimate.result.warnings],
            _statistics(estimate),
            chart_title(estimate),
            day_figure(estimate),
        )

    @app.callback(
        Output("events-official-remark", "children"),
        Input("events-official", "value"),
        Input("events-bounds", "data"),
    )
    def remark(official: str | None, bounds: list[float] | None) -> str:
        """The official figure is no part of a question, so typing it makes no new estimate."""
        with suppress(InputError):  # Saving says what is wrong with it.
            if bounds and (figure := parse_official(official)):
                return event_wording.outside_range(figure, *bounds)
        return ""


def _unanswered(
    message: Component, state: str, population: Population, draft: Draft
) -> tuple[Any, ...]:
    """The outputs when there is no estimate.

    The map still shows the chosen time, and days that were left out can be put back.
    """
    timeline = population.city.timeline
    try:
        slot = timeline.slot_at(parse_times(population.city, draft)[0])
        scene_data: Any = usual_scene(
            population, timeline.slots_on(timeline.times[slot].date()), slot
        )
    except InputError:
        scene_data = {"cells": []}
    days = [
        _day_button(dt.date.fromisoformat(day), None, "left out")
        for day in sorted(draft["leftOut"])
    ]
    usual = days and _usual_days(days, "")
    return message, state, _numbered(scene_data, draft), usual, [], [], "", no_update


def _numbered(scene_data: dict[str, object], draft: Draft) -> dict[str, object]:
    """Add the question's number, so that the browser can tell a late answer from the latest."""
    return scene_data | {"question": draft.get("number")}


def _summary(estimate: Estimate) -> list[Component | None]:
    result = estimate.result
    offer = _scale_offer(estimate)
    if has_figure := result.significant and event_wording.is_head_count(result):
        figure = html.Span(wording.people(result.attendance), className="events-figure")
        likely = html.P(f"likely {event_wording.bounds(result)}", className="events-range")
        lead: list[Component | None] = [
            html.H2([figure, f" {event_wording.UNIT}"]),
            html.Div([likely, offer], className="events-likely"),
        ]
    else:
        lead = [html.H2(event_wording.headline(result)), offer and html.P(offer)]
    caveats = len(result.warnings)
    badges = [
        *(
            html.Button(text, className=f"badge {tone}", **action("tab", "event"))
            for text, tone in estimate.badges
        ),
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
        html.P(id="events-official-remark", className="events-remark"),
        dcc.Store("events-bounds", data=event_wording.checked_bounds(result)),
        *[html.P(event_wording.MEANING, className="muted small")] * has_figure,
    ]


def _scale_offer(estimate: Estimate) -> Component | None:
    """A link that turns the venue's scale on, if there are enough figures for it, or off."""
    if estimate.scale_asked:
        label, value = "Remove the scale", "off"
    elif estimate.scale_figures >= MIN_EVENTS and not event_wording.is_suspect(estimate.result):
        label, value = "Use the venue's scale", "on"
    else:
        return None
    why = "The scale is learnt from the official figures of the venue's other events."
    return html.Button(label, title=why, className="events-link", **action("venueScale", value))


def _like_days(estimate: Estimate) -> Component:
    result, days = estimate.result, estimate.profile.like_days.to_numpy()
    if result.channel != "presence":  # Activity on an ordinary day is no number of people.
        return _usual_days([_day_button(day, None, state) for day, _, state in days], "")
    note = f"People here at {event_wording.peak_clock(result)}. {estimate.day_adjustment}"
    return _usual_days([_day_button(*row) for row in days], note)


def _usual_days(days: list[Component], note: str) -> Component:
    how = "Click a day to leave it out or put it back."
    return html.Div(
        [
            html.H3("Usual days like this one"),
            html.P(f"{note.strip()} {how}".strip(), className="muted small"),
            html.Div(days, className="events-days"),
        ],
        className="events-section",
    )


def _day_button(day: dt.date, people: float | None, state: str) -> Component:
    note = wording.people(people) if people is not None and state == "usual" else state
    why = _WHY_NOT_USUAL.get(state, "")
    checked: dict[str, Any] = {"role": "checkbox", "aria-checked": str(state == "usual").lower()}
    return html.Button(
        [html.Span(f"{day.day} {day:%b}"), html.Small(note)],
        className="events-chip",
        title=wording.day(day) + why,
        disabled=bool(why),
        **checked | action("toggleDay", day),
    )


def _statistics(estimate: Estimate) -> list[Component]:
    return [
        html.Div([html.H3(name), html.P(text, className="muted small")])
        for name, text in event_wording.explanations(
            estimate.result, estimate.measurement.comparison.method.explanation
        )
    ]
