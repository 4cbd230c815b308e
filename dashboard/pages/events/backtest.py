"""The backtest, in a dialog over the map."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.events.controls import action
from dashboard.pages.events.dialogs import badge_row, send_csv
from dashboard.pages.events.draft import DRAFT, Draft, parse_rings
from dashboard.pages.map.estimates import population_for
from dashboard.server.jobs import ANALYSES
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.shell.waiting import job_progress
from dashboard.ui import figures, widgets
from dashboard.ui.colours import ACCENT
from dashboard.wording import events as words
from model.estimates.population import Population
from model.events.attendance.backtest import (
    Accuracy,
    Backtest,
    MethodScores,
    compare_methods,
    run_backtest,
)
from model.terms import MethodName
from model.workspace.choices import read_choices


def dialog() -> Component:
    """The dialog, which is filled when it is opened."""
    modal = dmc.Modal(
        html.Div(id="events-backtest-body", className="stack"),
        id="events-backtest",
        title=html.H3("Backtest: estimates against official figures"),
        size=1120,
        keepMounted=True,
        closeButtonProps={"aria-label": "Close"},
    )
    return html.Div([dcc.Store("events-backtest-ready"), dcc.Store("events-backtest-csv"), modal])


def register(app: Dash, site: Site) -> None:
    """Add the callbacks."""

    @app.callback(
        Output("events-backtest", "opened"),
        Input("events-backtest-open", "n_clicks"),
        DRAFT,
        VIEW,
        prevent_initial_call=True,
    )
    def start(_clicks: int, draft: Draft, query: dict[str, str]) -> bool:
        view = View.parse(query)
        choices = read_choices(city := site.city(view.city_id))
        rings, scaled = parse_rings(draft), bool(draft["venueScale"])

        def work() -> tuple[Backtest, Mapping[MethodName, MethodScores]]:
            backtest = run_backtest(
                city, choices, method=view.method, rings=rings, venue_scale=scaled
            )
            return backtest, compare_methods(city, choices, backtest)

        key = ("backtest", city.key, choices.key, view.method, rings, scaled)
        job = site.jobs.start(key, work, ANALYSES)
        waiting = job_progress(job, then="events-backtest-ready")
        set_props("events-backtest-body", {"children": waiting})
        return True

    @app.callback(
        Output("events-backtest-body", "children"),
        Input("events-backtest-ready", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def show(job_id: str, view: dict[str, str]) -> Any:
        if (job := site.jobs.get(job_id)).faults:
            return [widgets.notice(fault) for fault in job.faults]
        return _body(population_for(site, View.parse(view)), *job.result)

    @app.callback(
        Input("events-backtest-csv", "data"),
        State("events-backtest-ready", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def download(_request: object, job_id: str, view: dict[str, str]) -> None:
        city, backtest = site.city(view["city"]), site.jobs.get(job_id).result[0]
        send_csv(backtest.table(), city, "backtest", backtest.method)


def _body(
    population: Population, backtest: Backtest, methods: Mapping[MethodName, MethodScores]
) -> list[Any]:
    city, scores = population.city, backtest.accuracy
    rows = [
        (html.Button(name, className="events-link", **action("open", row.event.id)), *rest)
        for row, (name, *rest) in zip(backtest.rows, words.event_rows(backtest), strict=True)
    ]
    download = dmc.Button(
        "CSV", variant="default", leftSection=widgets.icon("download"), **action("backtestTable")
    )
    settings = words.settings(backtest.method, backtest.rings, venue_scale=backtest.venue_scale)
    notes = [html.Summary(f"Caveats ({len(backtest.warnings)})")]
    return [
        html.Div(
            [
                html.H2(words.verdict(scores)),
                html.P(words.rival(scores)),
                html.P(settings, className="muted"),
            ]
        ),
        badge_row(population),
        city.simulated and widgets.notice(words.SIMULATED_SCORE, "warning"),
        not all(words.is_head_count(row.result) for row in backtest.rows)
        and widgets.notice(f"{words.NEEDS_SCALE} Turn it on beside the answer.", "warning"),
        html.Div(_stats(scores), className="events-stats"),
        html.Div([_official_chart(backtest), _methods_chart(methods)], className="columns"),
        len(backtest.venues) > 1
        and widgets.table(words.VENUE_HEADINGS, words.venue_rows(backtest)),
        html.Div([html.H3("Each event"), download], className="row spread"),
        widgets.table(words.EVENT_HEADINGS, rows, left=3),
        scores.significant < scores.count and html.P(words.STARRED, className="muted small"),
        html.Div(
            [_percentiles(methods, relative=kind) for kind in (True, False)], className="columns"
        ),
        html.P(words.p_meaning(backtest), className="muted small"),
        bool(backtest.warnings)
        and html.Details(
            [*notes, *(html.P(w, className="muted small") for w in backtest.warnings)]
        ),
    ]


def _stats(scores: Accuracy) -> list[Component]:
    nrmse = f"{wording.number(scores.nrmse1)} · {wording.number(scores.nrmse2)}"
    return [
        widgets.stat(
            "Mean error", wording.percent(scores.mean_error), "The typical miss, up or down."
        ),
        widgets.stat("Bias", words.signed_percent(scores.bias), "Below 0, estimates run low."),
        widgets.stat(
            "R²", wording.number(scores.r2), "1 is perfect; 0 is no better than the mean."
        ),
        widgets.stat("NRMSE (1 · 2)", nrmse, "RMSE over the figures' range, and over their mean."),
        widgets.stat(
            "Official in range",
            f"{scores.in_range} of {scores.count}",
            "A 90% range should hold 9 in 10.",
        ),
    ]


def _official_chart(backtest: Backtest) -> Component:
    y_max = 1.05 * max(max(row.official, row.result.high) for row in backtest.rows)
    x_max = 1.1 * max(row.official for row in backtest.rows)
    figure = figures.new_figure(
        "Official figure (people)",
        "Estimate (people)",
        xaxis_range=[0, x_max],
        yaxis_range=[0, y_max],
    )
    figure.add_shape(
        type="line", x0=0, y0=0, x1=y_max, y1=y_max, line={"color": figures.NEUTRAL, "width": 1}
    )
    for venue in backtest.venues:
        rows = [row for row in backtest.rows if row.event.venue == venue]
        results = [row.result for row in rows]
        figure.add_scatter(
            x=[row.official for row in rows],
            y=[result.attendance for result in results],
            error_y={
                "array": [result.high - result.attendance for result in results],
                "arrayminus": [result.attendance - result.low for result in results],
                "thickness": 1,
                "width": 0,
            },
            name=figures.as_text(venue or "No venue given"),
            text=[figures.as_text(row.event.name) for row in rows],
            mode="markers",
            marker={
                "size": 8,
                "symbol": ["circle" if r.significant else "circle-open" for r in results],
            },
            hovertemplate="%{text}<br>Official %{x:,}<br>Estimate %{y:,.3r}<extra></extra>",
        )
    note = "Bars are 90% ranges. A hollow point is not distinguishable from an ordinary day."
    return figures.chart("The nearer the line, the better the estimate", figure, note=note)


def _methods_chart(methods: Mapping[MethodName, MethodScores]) -> Component:
    figure = figures.new_figure("Error (share of the official figure)", "", showlegend=False)
    for position, (name, compared) in enumerate(methods.items()):
        marks = ("lowerfence", "q1", "median", "q3", "upperfence")
        quantiles = {
            mark: [q] for mark, q in zip(marks, compared.accuracy.relative_error, strict=True)
        }
        colour = figures.NEUTRAL if position else ACCENT
        figure.add_box(
            y=[name], orientation="h", marker_color=colour, hoverinfo="skip", **quantiles
        )
    figure.update_layout(
        xaxis={"tickformat": ".0%", "rangemode": "tozero"}, yaxis_autorange="reversed"
    )
    note = "Boxes run from the 25th to the 75th percentile, and whiskers from the 5th to the 95th."
    return figures.chart("The further left, the smaller a method's errors", figure, note=note)


def _percentiles(methods: Mapping[MethodName, MethodScores], *, relative: bool) -> Component:
    table = widgets.table(words.METHOD_HEADINGS, words.method_rows(methods, relative=relative))
    return html.Div([html.H3(words.method_title(relative=relative)), table], className="chart")
