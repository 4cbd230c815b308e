"""What a venue's view shows: a verdict, a chart over time, and the events."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component
from plotly.colors import hex_to_rgb

from dashboard import wording
from dashboard.pages.events.changes import season_action
from dashboard.pages.events.controls import action
from dashboard.pages.events.dialogs import badge_row
from dashboard.pages.events.venue_season import VenueSeason
from dashboard.ui import figures, widgets
from dashboard.ui.colours import ACCENT, CONTRAST
from dashboard.wording import events as words
from model.estimates.population import Population
from model.event import Event
from model.events.attendance.backtest import accuracy
from model.files.faults import counted

_HEADINGS = ("Event", "Day", "Official", "Estimated", "90% range", "Error")
_MAX_ROWS = 300
_MAX_OPEN_REFUSALS = 5


def body(population: Population, season: VenueSeason) -> list[Any]:
    """The content of the dialog."""
    download = dmc.Button(
        "CSV",
        variant="default",
        flex="none",
        ml="auto",
        leftSection=widgets.icon("download"),
        **season_action("venueTable"),
    )
    title, detail = _verdict(season)
    heading = html.Div([html.H2(title), html.P(detail, className="muted")])
    return [
        heading,
        html.Div([badge_row(population), download], className="row"),
        population.city.simulated and widgets.notice(words.SIMULATED_SCORE, "warning"),
        not all(map(words.is_head_count, season.results.values()))
        and widgets.notice(words.NEEDS_SCALE, "warning"),
        bool(season.unscaled) and widgets.notice(_unscaled(season), "warning"),
        bool(season.results) and _chart(season),
        _refusals(season),
        *_estimates(season),
    ]


def _verdict(season: VenueSeason) -> tuple[str, str]:
    total, estimated = len(season.venue.events), len(season.results)
    if not estimated:
        return "No event here can be estimated.", "The reasons are below."
    count = f"{estimated:,} of {counted(total, 'event')} estimated."
    scaled = any(result.venue_scale for result in season.results.values())
    settings = words.settings(season.method, season.rings, venue_scale=scaled)
    if not season.scored:
        return count, f"None has an official figure to compare with. {settings}"
    scores = accuracy(season.scored)
    held = f"The range holds {scores.in_range} of {counted(scores.count, 'official figure')}."
    return words.verdict(scores), f"{count} {held} {words.rival(scores)} {settings}"


def _unscaled(season: VenueSeason) -> str:
    first = next(iter(season.unscaled.values()))
    return f"For {counted(len(season.unscaled), 'event')}: {first}"


def _chart(season: VenueSeason) -> Component:
    first, last = (_clock(season.in_period[at]) for at in (0, -1))
    margin = max((last - first) / 40, dt.timedelta(days=1))
    figure = figures.new_figure(
        "",
        "People",
        xaxis={"range": [first - margin, last + margin], "tickformat": "%-d %b\n%Y"},
        yaxis={"rangemode": "tozero", "tickformat": ","},
        showlegend=True,
        dragmode=False,
    )
    if last - first < dt.timedelta(days=7):
        figure.update_xaxes(dtick=24 * 3600 * 1000)
    for significant, name in ((True, "Estimated"), (False, "Not distinguishable")):
        if pairs := [pair for pair in season.estimated if pair[1].significant == significant]:
            events, results = zip(*pairs, strict=True)
            figure.add_scatter(
                name=name,
                y=[result.attendance for result in results],
                error_y={
                    "array": [result.high - result.attendance for result in results],
                    "arrayminus": [result.attendance - result.low for result in results],
                    "color": "rgba({}, {}, {}, 0.5)".format(*hex_to_rgb(ACCENT)),
                    "thickness": 2,
                    "width": 0,
                },
                marker={
                    "size": 8,
                    "color": ACCENT,
                    "symbol": "circle" if significant else "circle-open",
                },
                **_points(season, events),
            )
    if official := [event for event in season.in_period if event.official]:
        figure.add_scatter(
            name="Official",
            y=[event.official for event in official],
            marker={"size": 8, "color": CONTRAST, "symbol": "diamond"},
            **_points(season, official),
        )
    note = "Bars are 90% ranges. Click a point to open its event."
    title = "Each event's crowd" + (", estimated against official" if official else "")
    return figures.chart(title, figure, note=note, height=320, id="events-season-chart")


def _clock(event: Event) -> dt.datetime:
    return event.start.to_pydatetime().replace(tzinfo=None)


def _points(season: VenueSeason, events: Sequence[Event]) -> dict[str, Any]:
    return {
        "x": list(map(_clock, events)),
        "mode": "markers",
        "cliponaxis": False,
        "customdata": [event.id for event in events],
        "text": [_hover(season, event) for event in events],
        "hovertemplate": "%{text}<extra></extra>",
    }


def _hover(season: VenueSeason, event: Event) -> str:
    result = season.results.get(event.id)
    lines = [
        f"<b>{figures.as_text(event.name[:60])}</b>",
        words.span(event.start, event.end),
        words.headline(result) if result else "No estimate",
        f"Official {event.official:,}" if event.official else "No official figure",
    ]
    return "<br>".join(lines)


def _start_of_row(event: Event) -> tuple[Component, str, str]:
    link = html.Button(event.name, className="events-link", **action("open", event.id))
    official = f"{event.official:,}" if event.official else wording.MISSING
    return link, wording.moment(event.start), official


def _estimates(season: VenueSeason) -> list[Any]:
    if not (estimated := season.estimated):
        return []
    errors = {row.event.id: words.signed_percent(row.error) for row in season.scored}
    rows = [
        (
            *_start_of_row(event),
            words.starred_figure(result),
            words.bounds(result),
            errors.get(event.id, wording.MISSING),
        )
        for event, result in estimated[:_MAX_ROWS]
    ]
    starred = not all(result.significant for _, result in estimated)
    return [
        html.H3(f"Estimated ({len(estimated):,})"),
        widgets.table(_HEADINGS, rows, left=2),
        starred and html.P(words.STARRED, className="muted small"),
        _more(len(estimated)),
    ]


def _refusals(season: VenueSeason) -> Component | None:
    if not (refused := [event for event in season.venue.events if event.id in season.refusals]):
        return None
    rows = [(*_start_of_row(event), season.refusals[event.id]) for event in refused[:_MAX_ROWS]]
    parts = [
        html.Summary(f"Not estimated ({len(refused):,})"),
        widgets.table((*_HEADINGS[:3], "Why"), rows, left=4),
        _more(len(refused)),
    ]
    is_open = len(refused) <= _MAX_OPEN_REFUSALS or not season.results
    return html.Details(parts, open=is_open, className="season-refused")


def _more(count: int) -> Component | None:
    if count <= _MAX_ROWS:
        return None
    return html.P(f"The CSV file has the other {count - _MAX_ROWS:,}.", className="muted small")
