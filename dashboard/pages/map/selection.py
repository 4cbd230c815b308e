"""The selected cells: their day against the usual band, and their typical week."""

import calendar
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
import numpy as np
import plotly.graph_objects as go
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from numpy.typing import NDArray

from dashboard import wording
from dashboard.maps.geometry import cell_names, place_names
from dashboard.maps.marks import Mark, marks_touching
from dashboard.pages.map.controls import action
from dashboard.pages.map.estimates import population_for
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import figures, widgets
from dashboard.ui.colours import ACCENT, CONTRAST
from model.estimates.population import Population
from model.estimates.sums import sum_range
from model.terms import Floats, Indices
from model.usual.weeks import usual_of_weeks

_PROMPT = (
    "Click a cell to see its day and its typical week. "
    "To select several, hold Shift and click, or hold Shift and drag a box. "
    "By keyboard, Shift and the arrows move the map, and Enter picks its middle."
)
_MAX_MARKS_NAMED = 3
_MAX_MISSING_SHARE = 0.05
"""A total is left blank when the cells without a value usually hold more than this share of it."""


def panel() -> Component:
    """The tab's content."""
    return html.Div(
        [
            dcc.Store("map-selected"),
            dcc.Loading(
                html.Div(html.P(_PROMPT, className="muted"), id="map-selection"),
                delay_show=700,
                color=ACCENT,
                overlay_style={"visibility": "visible", "opacity": 0.4},
            ),
            html.Div(
                [
                    dmc.Checkbox(id="map-add", label="Add to the selection", size="xs"),
                    dmc.Button("Clear", variant="default", **action("clear")),
                ],
                className="row spread",
            ),
        ],
        className="stack",
    )


def register(app: Dash, site: Site) -> None:
    """Redraw the charts when the selection changes, or the time stops changing."""

    @app.callback(
        Output("map-selection", "children"),
        Input("map-selected", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def show(selected: dict[str, Any], view: dict[str, str]) -> Component:
        if not selected["cells"]:
            return html.P(_PROMPT, className="muted")
        population = population_for(site, View.parse(view))
        return _describe(population, np.array(selected["cells"], dtype=np.intp), selected["slots"])


def total_of(population: Population, people: NDArray[Any], cells: Indices) -> Floats:
    """Sum the last axis over `cells`; NaN where too much of the sum is missing."""
    chosen = people[..., cells]
    weight = np.nan_to_num(population.mean * population.city.area_km2)[cells]
    complete = np.isnan(chosen) @ weight <= _MAX_MISSING_SHARE * weight.sum()
    return np.where(complete & np.isfinite(chosen).any(axis=-1), np.nansum(chosen, axis=-1), np.nan)


@dataclass(frozen=True)
class _Day:
    """The selection's people through the day of a slot on screen."""

    name: str
    hours: Floats
    people: Floats
    weeks: Floats
    """The same weekday in other weeks, a row for each."""
    slot_in_day: int
    marks: list[Mark]
    """The suspect and left-out data in these cells on this day."""
    first_slot: int


def _describe(population: Population, cells: Indices, slots: list[int]) -> Component:
    days = [_day(population, cells, slot) for slot in slots]
    week = total_of(population, population.typical_week(), cells)
    return html.Div(
        [
            html.H2(_name(population, cells)),
            *(_people_stat(population, cells, *each) for each in zip(slots, days, strict=True)),
            *_mark_notices(days),
            _day_chart(*days),
            _week_chart(week),
        ],
        className="stack",
    )


def _mark_notices(days: list[_Day]) -> list[Component]:
    kinds = {f"{mark.label}. {mark.reason}": mark.kind for day in days for mark in day.marks}
    return [
        html.Div(text, className=f"notice {kind}", role="note")
        for text, kind in list(kinds.items())[:_MAX_MARKS_NAMED]
    ]


def _day(population: Population, cells: Indices, slot: int) -> _Day:
    timeline = population.city.timeline
    day = timeline.slots_on(timeline.times[slot].date())
    return _Day(
        wording.day(timeline.times[slot]),
        timeline.minute_of_day[day] / 60,
        total_of(population, population.people(day), cells),
        total_of(population, population.other_weeks(day), cells),
        slot - day.start,
        marks_touching(population.city, day, cells),
        day.start,
    )


def _people_stat(population: Population, cells: Indices, slot: int, day: _Day) -> Component:
    city, span, people = population.city, slice(slot, slot + 1), day.people[day.slot_in_day]
    counts, lows, highs = (g[0, cells] for g in (population.people(span), *population.bounds(span)))
    low, high = map(float, sum_range(counts, lows, highs, population.method.shared_error))
    detail = f"Likely {wording.people(low)}–{wording.people(high)}."
    if not np.isfinite(people):
        no_data = population.no_data(span)[0, cells].any()
        detail = "No data at this time." if no_data else "Withheld at this time."
    usual = usual_of_weeks(day.weeks)[day.slot_in_day]
    if np.isnan(usual):  # The map then compares with other days of the same kind.
        usual = total_of(population, population.usual(span), cells)[0]
    if np.isfinite(usual):
        detail += f" Usually {wording.people(usual) if usual else 'too few to report'}."
    label = f"People on {wording.moment(city.timeline.times[slot])}"
    return widgets.stat(label, wording.people(people), detail)


def _name(population: Population, cells: Indices) -> str:
    names = cell_names(population.city)
    if len(cells) == 1:
        return names[int(cells[0])]
    fullest_first = cells[np.argsort(-population.mean[cells], kind="stable")]
    first, *others = dict.fromkeys(np.array(place_names(names))[fullest_first])
    return f"{first}{' and others' if others else ''}, {len(cells):,} cells"


def _clock(hour: float) -> str:
    return f"{int(hour):02}:{round(hour % 1 * 60):02}"


def _day_chart(day: _Day, other: _Day | None = None) -> Component:
    hours, people, weeks = day.hours, day.people, day.weeks
    if np.isnan(people).all():
        return widgets.notice("These cells have no estimate on this day. Try another day.")
    ticks = list(range(0, 25, 6))
    figure = figures.new_figure(
        "",
        "People",
        xaxis={"range": [0, 24], "tickvals": ticks, "ticktext": [_clock(h) for h in ticks]},
        yaxis={"rangemode": "tozero", "tickformat": "~s"},
        hovermode="x",
        showlegend=False,
    )
    note = "There is no other week to say what is usual."
    if np.isfinite(weeks).any():
        note = "Grey: the same weekday in other weeks."
        edge = {"x": hours, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
        figure.add_scatter(y=np.fmin.reduce(weeks), **edge)
        figure.add_scatter(y=np.fmax.reduce(weeks), fill="tonexty", fillcolor=figures.BAND, **edge)
    figure.add_trace(_line(hours, people, [_clock(hour) for hour in hours]))
    if other and other.name != day.name:
        labels = [_clock(hour) for hour in other.hours]
        dashed = {"color": CONTRAST, "dash": "dash"}
        figure.add_trace(_line(other.hours, other.people, labels).update(line=dashed))
        note += f" Dashed: {other.name}."
    edges = np.append(hours, 24)
    for mark in day.marks:
        start, end = (
            edges[np.clip(slot - day.first_slot, 0, len(hours))]
            for slot in (mark.slots.start, mark.slots.stop)
        )
        figure.add_shape(figures.marked_span(start, end, mark.title, mark.kind))
    figure.add_vline(
        hours[day.slot_in_day], line={"color": figures.NEUTRAL, "width": 1, "dash": "dot"}
    )
    title = f"This day is fullest at {_clock(hours[np.nanargmax(people)])}"
    return figures.chart(title, figure, note=note, height=130)


def _week_chart(week: Floats) -> Component:
    if np.isnan(week).all():
        return widgets.notice("These cells have too few estimates for a typical week.")
    labels = [f"{calendar.day_name[hour // 24]} {_clock(hour % 24)}" for hour in range(len(week))]
    figure = figures.new_figure(
        "",
        "People",
        xaxis={
            "range": [0, len(week)],
            "tickvals": list(range(12, len(week), 24)),
            "ticktext": list(calendar.day_abbr),
            "tickangle": 0,
        },
        yaxis={"rangemode": "tozero", "tickformat": "~s"},
        hovermode="x",
        showlegend=False,
    )
    figure.add_trace(_line(np.arange(len(week), dtype=float), week, labels))
    title = f"A typical week peaks on {labels[np.nanargmax(week)]}"
    note = "Each hour’s median, less holidays and events."
    return figures.chart(title, figure, note=note, height=120)


def _line(x: Floats, people: Floats, labels: list[str]) -> go.Scatter:
    return go.Scatter(
        x=x,
        y=people,
        text=[f"{label}: {wording.people(n)}" for label, n in zip(labels, people, strict=True)],
        hoverinfo="text",
        mode="lines",
        line={"color": ACCENT, "width": 2},
    )
