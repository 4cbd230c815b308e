"""The tab's content and callbacks."""

from collections.abc import Hashable
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.pages.places.context import QUERY, PlacesContext, read_context
from dashboard.pages.places.profile import answer, related, report, words
from dashboard.pages.places.profile.drawing import draw
from dashboard.pages.places.profile.loading import (
    built_or_progress,
    finished,
    profile_key,
    read_profile,
)
from dashboard.pages.places.profile.options import Options, has_weeks, read_options
from dashboard.pages.places.profile.trend_chart import trend_chart
from dashboard.pages.places.profile.typical_charts import (
    day_charts,
    day_note,
    week_charts,
    week_note,
)
from dashboard.server.site import Site
from dashboard.shell.view import VIEW
from dashboard.ui import widgets
from model.periods.period import clock_text
from model.places.profile.profile import Profile

_OPTION_KEYS = ("scale", "by", "at")
_FOLLOWS = (
    "The figures above follow the whole period: its dates, days and hours. The typical week and "
    "days follow only its dates. The chart by day or week follows only its days and hours, and "
    "shades its dates."
)


def layout(site: Site, context: PlacesContext) -> Component:
    """The tab for the open places."""
    body = built_or_progress(site, _body_key(context), lambda: _body(context), then="profile-ready")
    return html.Div(
        [html.Div(body, id="profile-body"), dcc.Store("profile-ready")], className="profile"
    )


def register(app: Dash, site: Site) -> None:
    """Add the tab's callbacks."""
    report.register(app, site)
    options = [Input(f"profile-{key}", "value") for key in _OPTION_KEYS]
    app.clientside_callback(
        ClientsideFunction("profile", "remember"), *options, prevent_initial_call=True
    )

    def open_context(view: dict[str, Any], query: dict[str, Any]) -> PlacesContext:
        context = read_context(site, view, query)
        if not context.opened:  # The viewer has closed the place since.
            raise PreventUpdate
        return context

    def show_finished(job_id: str, view: dict[str, Any], query: dict[str, Any]) -> Component:
        context, store = open_context(view, query), ctx.triggered_id
        key = _body_key(context) if store == "profile-ready" else _key(context)
        return finished(site, job_id, key, then=store)

    for part, store in (("body", "ready"), ("alike", "alike-ready")):
        app.callback(
            Output(f"profile-{part}", "children", allow_duplicate=True),
            Input(f"profile-{store}", "data"),
            VIEW,
            QUERY,
            prevent_initial_call=True,
        )(show_finished)

    @app.callback(
        *(Output(f"profile-{part}", "children") for part in ("week", "days", "trend", "reading")),
        *options,
        VIEW,
        QUERY,
        prevent_initial_call=True,
    )
    def redraw(scale: str, by: str, at: str, view: dict[str, Any], query: dict[str, Any]) -> Any:
        profile = read_profile(open_context(view, query))
        chosen = read_options(profile, {"scale": scale, "by": by, "at": at})
        changed = set(ctx.triggered_prop_ids.values())
        rescaled = "profile-scale" in changed
        return (
            _week(profile, chosen) if rescaled else no_update,
            _days(profile, chosen) if rescaled else no_update,
            _trend(profile, chosen) if rescaled or "profile-by" in changed else no_update,
            answer.reading(profile, chosen.row),
        )

    @app.callback(Output("profile-alike", "children"), Input("profile-alike", "id"), VIEW, QUERY)
    def show_alike(_id: str, view: dict[str, Any], query: dict[str, Any]) -> Component:
        """This reads every other place, so it comes after the rest of the profile."""
        context = open_context(view, query)
        return built_or_progress(
            site,
            _key(context),
            lambda: related.alike_list(context, read_profile(context)),
            then="profile-alike-ready",
        )


def _key(context: PlacesContext) -> Hashable:
    """Viewers who ask for the same profile share its job."""
    ids = tuple(place.id for place in (*context.opened, *context.places))
    return profile_key(context), context.view.city_id, ids


def _body_key(context: PlacesContext) -> Hashable:
    return _key(context), tuple(str(context.query.get(key)) for key in _OPTION_KEYS)


def _body(context: PlacesContext) -> Component:
    profile = read_profile(context)
    options = read_options(profile, context.query)
    charts = [widgets.notice(words.CONSTANT)] if profile.constant else _charts(profile, options)
    alike = [
        html.H3(f"Most like {profile.names[0]}"),
        html.Div(html.P("Comparing…", className="muted"), id="profile-alike"),
        dcc.Store("profile-alike-ready"),
    ]
    lists = [html.Div(related.events_list(context, profile), id="profile-events"), html.Div(alike)]
    return html.Div(
        [
            html.Section(answer.answer(profile, report.button())),
            *charts,
            html.Section(html.Div(lists, className="profile-grid")),
        ],
        className="profile-several" if len(profile.names) > 1 else "profile-one",
    )


def _charts(profile: Profile, options: Options) -> list[Component]:
    single, days = len(profile.names) == 1, _days(profile, options)
    scales = {"share": "Share of its own mean", "people": "People"}
    scale = _switch("scale", "Scale", scales, "share" if options.share else "people", hidden=single)
    steps = {"day": "By day", "week": "By week"}
    by = _switch(
        "by", "Step", steps, "week" if options.weekly else "day", hidden=not has_weeks(profile)
    )
    times = [clock_text(minute) for minute in profile.days.minutes]
    at = dmc.Select(
        id="profile-at",
        data=times,
        value=times[options.row],
        size="xs",
        w=88,
        allowDeselect=False,
        withCheckIcon=False,
        **{"aria-label": "Time of day"},
    )
    reading = html.Div(
        [
            html.Label(["At", at], className="row"),
            html.Div(answer.reading(profile, options.row), id="profile-reading", role="status"),
        ],
        className="profile-at",
        hidden=not profile.days.people or len(times) < 2,
    )
    layout_class = "profile-part" if single else "profile-grid"
    week = html.Div(_week(profile, options), id="profile-week", className=layout_class)
    both = html.Div(days, id="profile-days", className=layout_class)
    typical = (
        [reading, html.Div([week, both], className="profile-grid")]
        if single
        else [both, reading, week]
    )
    trend = html.Div(_trend(profile, options), id="profile-trend")
    return [
        html.Section([_heading("Typical week and day", scale), *typical]),
        html.Section([_heading("Over time", by), trend]),
    ]


def _heading(text: str, switch: Component) -> Component:
    return html.Div(
        [html.Div([text, widgets.hint(_FOLLOWS)], className="row profile-label"), switch],
        className="profile-head",
    )


def _switch(
    key: str, label: str, choices: dict[str, str], value: str, *, hidden: bool
) -> Component:
    data = [{"value": value, "label": text} for value, text in choices.items()]
    control = dmc.SegmentedControl(
        id=f"profile-{key}", data=data, value=value, **{"aria-label": label}
    )
    return html.Div(control, hidden=hidden)


def _week(profile: Profile, options: Options) -> list[Component]:
    height = 240 if len(profile.names) == 1 else 160
    charts = [
        draw(chart, profile.series.city, height) for chart in week_charts(profile, options.share)
    ]
    if charts and len(profile.names) > 1:
        return [*charts, _shared_note(week_note(profile, list(range(len(profile.names)))))]
    return charts or [
        widgets.notice(
            "These dates have no ordinary day with data, so there is no typical week. "
            "Choose more dates."
        )
    ]


def _days(profile: Profile, options: Options) -> list[Component]:
    height = 240 if len(profile.names) == 1 else 270
    charts = [
        draw(chart, profile.series.city, height) for chart in day_charts(profile, options.share)
    ]
    if charts and len(profile.names) > 1:
        return [*charts, _shared_note(day_note(profile, profile.days.people))]
    if len(profile.days.minutes) < 2:
        return [
            widgets.notice("The data has one count a day, so it cannot show the hours of a day.")
        ]
    return charts or [
        widgets.notice("These dates have too little data for a typical day. Choose more dates.")
    ]


def _shared_note(text: str) -> Component:
    """It stands for the charts' own notes, which then show only in their downloads."""
    return html.P(text, className="muted small profile-note")


def _trend(profile: Profile, options: Options) -> Component:
    if chart := trend_chart(profile, options):
        return draw(chart, profile.series.city, 280)
    return widgets.notice("Fewer than two days have enough data, so there is no trend to draw.")
