"""The health report, as cards."""

from dash import html
from dash.development.base_component import Component

from dashboard.ui import widgets
from dashboard.wording.health import health_lines
from model.city.city import City
from model.health import Health, check_city


def health_cards(city: City) -> list[Component]:
    """What `citytide check` prints, less the suspect data, which has a card of its own."""
    health = check_city(city)
    totals = [(channel, f"{total:,.0f}") for channel, total in health.totals.items()]
    read = [html.H3("Counts, cells and census"), findings(health), *warnings(health)]
    allowed = [html.H3("What the data allows"), abilities(health)]
    return [
        html.Div(
            [
                html.Section(read, className="card"),
                html.Section(
                    [*allowed, widgets.table(["Channel", "Total as read"], totals)],
                    className="card",
                ),
            ],
            className="columns",
        )
    ]


def findings(health: Health) -> Component:
    """The period, the gaps and the rest, a line each."""
    pairs = health_lines(health).items()
    return html.Dl(
        [part for heading, line in pairs for part in (html.Dt(heading), html.Dd(line))],
        className="data-findings",
    )


def warnings(health: Health) -> list[Component]:
    """What was repaired, left out or guessed."""
    return [widgets.notice(warning, "warning") for warning in health.warnings]


def abilities(health: Health) -> Component:
    """Each model, and whether the data allows it."""
    return html.Ul(
        [
            html.Li(
                [
                    html.Span(
                        "Yes" if each.allowed else "No", className=f"badge {'good' * each.allowed}"
                    ),
                    html.Div([each.name, html.Div(each.reason, className="muted small")]),
                ],
                className="row",
            )
            for each in health.models
        ],
        className="data-list",
    )
