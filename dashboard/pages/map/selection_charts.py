"""The charts of the selected cells."""

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.marks import Mark
from dashboard.ui import figures, widgets
from dashboard.ui.colours import ACCENT, CONTRAST
from model.periods.period import clock_text
from model.terms import Floats


@dataclass(frozen=True)
class Day:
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


def _clock(hour: float) -> str:
    return clock_text(round(60 * hour))


def day_chart(
    day: Day,
    other: Day | None = None,
    *,
    note: str = "There is no other week to say what is usual.",
) -> Component:
    """A day, and any second one. The note is replaced if there are other weeks to show."""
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


def days_chart(dates: Sequence[dt.date], means: Floats) -> Component:
    """A period's mean on each of its days."""
    figure = figures.new_figure(
        "",
        "People",
        xaxis={"tickformat": "%-d %b", "nticks": 5, "tickangle": 0},
        yaxis={"rangemode": "tozero", "tickformat": "~s"},
        hovermode="x",
        showlegend=False,
    )
    pairs = zip(dates, means, strict=True)
    labels = [f"{wording.day(date)}: {wording.people(mean)}" for date, mean in pairs]
    figure.add_bar(x=list(dates), y=means, hovertext=labels, hoverinfo="text", marker_color=ACCENT)
    title = f"The fullest day is {wording.day(dates[int(np.nanargmax(means))])}"
    note = "Each day’s mean in the period’s hours. A day with a gap is blank."
    return figures.chart(title, figure, note=note, height=120)


def week_chart(week: Floats) -> Component:
    """The 168 hours from Monday 00:00."""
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
