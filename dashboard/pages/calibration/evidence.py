"""The evidence for the filters: correlations with the census, and where counts are missing."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.calibration.context import PageContext
from dashboard.pages.calibration.parts import (
    HOUR_AXIS,
    Json,
    axis,
    band,
    chart,
    columns,
    plot,
    section,
    sentence_case,
)
from dashboard.ui.colours import ACCENT, CONTRAST, SERIES
from model.calibration.census_checks import why_untestable
from model.calibration.window import DAY_NAMES
from model.stats import nanmean
from model.terms import CHANNEL_NAMES, CHANNELS, Channel, Floats

_CORRELATION = "Correlation with the census (r)"
_DAY_AXIS = {"type": "date", "tickformat": "%e %b", "hoverformat": "%a %e %b %Y"}


def evidence_section(context: PageContext) -> Component:
    """Correlation by channel, hour and day, and the missing cells by day."""
    if why := why_untestable(context.fitted_city):
        return section("evidence", "Why these filters", why)
    return section(
        "evidence",
        "Why these filters",
        "The census counts people where they sleep, so the law is trained on the channel, hours "
        "and days that follow it best. An r of 1 is a perfect straight line, and 0 is none.",
        columns(_by_channel(context), _by_hour(context)),
        columns(_by_day(context), _missing_chart(context))
        if context.calibration.evidence.missing_by_day.any()
        else _by_day(context, " No cell is missing on any day."),
    )


def _name(channel: Channel) -> str:
    return sentence_case(CHANNEL_NAMES[channel])


def _colour(channel: Channel) -> str:
    return SERIES[CHANNELS.index(channel)]


def _axis_range(correlations: Mapping[Channel, Any]) -> list[float]:
    """A range that always includes 0 and 1, so that a small difference looks small."""
    return [min(0, 1.1 * np.nan_to_num(list(correlations.values())).min()), 1.02]


def _by_channel(context: PageContext) -> Component:
    overall = context.calibration.evidence.overall
    ranked = sorted(overall, key=lambda channel: np.nan_to_num(overall[channel], nan=-2))
    bars = {
        "type": "bar",
        "x": [overall[channel] for channel in ranked],
        "y": [f"{_name(channel)}: {wording.number(overall[channel])} " for channel in ranked],
        "orientation": "h",
        "marker": {"color": [_colour(channel) for channel in ranked]},
        "hoverinfo": "skip",
    }
    figure = plot(
        [bars],
        axis(_CORRELATION, range=_axis_range(overall)),
        {"showgrid": False},
        left=150,
        bargap=0.4 if len(ranked) > 2 else 0.75,
    )
    which = "best channel over the whole period" if ranked[1:] else "only channel"
    note = "Over all hours and days, so lower than at the best hour."
    return chart(f"The {which} is {CHANNEL_NAMES[ranked[-1]]}", figure, note=note)


def _lines(
    x: list[object], series: dict[Channel, Floats], used: Channel, xaxis: Json, **layout: Any
) -> Json:
    traces = [
        {
            "x": x,
            "y": values,
            "name": _name(channel),
            "mode": "lines+markers",
            "line": {"color": _colour(channel), "width": 3 if channel == used else 1.2},
            "marker": {"size": 5 if channel == used else 3},
            "hovertemplate": f"{_name(channel)} %{{y:.2f}}<extra></extra>",
        }
        for channel, values in series.items()
    ]
    yaxis = axis(_CORRELATION, range=_axis_range(series))
    return plot(traces, xaxis, yaxis, hovermode="x", showlegend=False, **layout)


def _by_hour(context: PageContext) -> Component:
    window, by_hour = context.calibration.static.window, context.calibration.evidence.by_hour
    shapes = [band("x", *window.hours)]
    figure = _lines(list(np.arange(24) + 0.5), by_hour, window.channel, HOUR_AXIS, shapes=shapes)
    correlations = by_hour[window.channel]
    best = int(np.argmax(np.nan_to_num(correlations, nan=-2)))
    used = wording.number(float(nanmean(correlations[slice(*window.hours)])))
    comparison = f"; the best hour, {best:02}:00, has {wording.number(correlations[best])}"
    if used == wording.number(correlations[best]):
        comparison = ", and none does better"
    return chart(
        f"The hours in use have an r of {used}{comparison}",
        figure,
        note=f"On {DAY_NAMES[window.days]}. The thick line and the shaded hours are in use.",
    )


def _by_day(context: PageContext, remark: str = "") -> Component:
    window, by_day = context.calibration.static.window, context.calibration.evidence.by_day
    figure = _lines(list(context.city.timeline.days), by_day, window.channel, _DAY_AXIS)
    correlations = by_day[window.channel]
    low, high = (
        wording.number(np.fmin.reduce(correlations)),
        wording.number(np.fmax.reduce(correlations)),
    )
    title = f"From day to day, r stays between {low} and {high}"
    return chart(
        title, figure, note=f"At {window.clock}. Each channel has the colour of its bar.{remark}"
    )


def _missing_chart(context: PageContext) -> Component:
    timeline, window = context.city.timeline, context.calibration.static.window
    missing, days = context.calibration.evidence.missing_by_day, np.array(timeline.days)
    working = np.bincount(timeline.day_index, timeline.working) > 0
    bars = [
        {
            "type": "bar",
            "x": days[chosen].tolist(),
            "y": missing[chosen],
            "width": 0.8 * 24 * 3600 * 1000,
            "name": sentence_case(DAY_NAMES["working" if kind == "working" else "off"]),
            "marker": {"color": colour, "line": {"width": 0}},
            "hovertemplate": "%{x}: %{y:.1%}<extra></extra>",
        }
        for kind, chosen, colour in (("working", working, ACCENT), ("off", ~working, CONTRAST))
    ]
    yaxis = axis(
        "Cells with no count", tickformat=".0%", range=[0, max(0.05, 1.05 * missing.max())]
    )
    figure = plot(bars, _DAY_AXIS, yaxis, legend_rows=1, barmode="overlay", showlegend=True)
    partial, empty = missing[missing < 1].max(), int(np.sum(missing == 1))
    title = f"Up to {partial:.1%} of cells are missing" if partial else "No cell is missing"
    title += f", but {empty} of {len(days)} days have no counts" if empty else " on any day"
    note = f"{_name(window.channel)} at {window.clock}. Operators withhold small counts."
    return chart(title, figure, note=note)
