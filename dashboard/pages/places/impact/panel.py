"""The tab's date fields, and the callback that answers them."""

import datetime as dt
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.places.context import QUERY, QUERY_ID, PlacesContext, read_context
from dashboard.pages.places.impact.answer import answers
from dashboard.server.site import Site
from dashboard.shell.view import VIEW
from dashboard.ui.fields import day_field
from model.errors import InputError
from model.periods.period import ALL_HOURS
from model.places.impact.requirements import MIN_WEEKS_BEFORE, possible_dates


def layout(_site: Site, context: PlacesContext) -> Component:
    """The fields. The answer follows, so that the tab shows at once."""
    city, last = context.city, context.city.timeline.days[-1]
    until = _day(context, "until", dt.timedelta(seconds=-1))
    fields = [
        day_field(city, "impact-since", _day(context, "since"), label="Date of the change"),
        day_field(city, "impact-until", until or last, label="Last day to count"),
        html.P(_scope(context), className="muted small"),
    ]
    attributes: dict[str, Any] = {"data-last-day": last.isoformat()}
    return html.Div(
        [
            dcc.Store("impact-question"),
            html.Div(fields, className="impact-fields", **attributes),
            html.P("Comparing with other places…", id="impact-wait", hidden=True, role="status"),
            html.Div(id="impact-answer", className="stack"),
        ],
        className="impact stack",
    )


def register(app: Dash, site: Site) -> None:
    """Add the tab's callbacks."""
    app.clientside_callback(
        ClientsideFunction("impact", "ask"),
        Output("impact-question", "data"),
        Input(QUERY_ID, "data"),
        State("impact-question", "data"),
    )

    @app.callback(
        Output("impact-answer", "children"),
        Input("impact-question", "data"),
        QUERY,
        VIEW,
        running=[(Output("impact-wait", "hidden"), False, True)],
    )
    def answer(_question: str, query: dict[str, Any], view: dict[str, Any]) -> list[Component]:
        context = read_context(site, view, query)
        return answers(context) if context.query.get("since") else _prompt(context)


def _day(context: PlacesContext, key: str, shift: dt.timedelta = dt.timedelta()) -> dt.date | None:
    """The day of a time in the address. The answer says what is wrong with one that is not read."""
    try:
        return (context.city.timeline.localize(str(context.query.get(key))) + shift).date()
    except InputError:
        return None


def _scope(context: PlacesContext) -> str:
    period = context.period
    if period.days == "all" and period.hours == ALL_HOURS:
        return "All days and hours count. To narrow them, change the period above."
    chosen = f"{period.days_text}, {period.hours_text}".capitalize()
    return f"{chosen}, as in the period above. Its dates do not apply here."


def _prompt(context: PlacesContext) -> list[Component]:
    timeline = context.city.timeline
    if dates := possible_dates(timeline):
        title = "Did something change here?"
        text = (
            "Give the day on which a street closed, a line opened or a scheme began. The days from "
            "then on are compared with what like, untouched places say would have happened. Any "
            f"day from {wording.day(dates[0])} to {wording.day(dates[1])} can be tried."
        )
    else:
        title = "The data is too short for a verdict"
        text = (
            f"Before and after needs {MIN_WEEKS_BEFORE} weeks of data before a date, and some days "
            f"after it. {context.city.name} has only {len(timeline.days)} days in all. Add earlier "
            "or later data. Two periods can still be compared in the profile."
        )
    return [html.Div([html.H3(title), html.P(text, className="muted")], className="impact-verdict")]
