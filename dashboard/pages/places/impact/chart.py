"""Actual against expected people by day, and below that their difference."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from dashboard import wording
from dashboard.maps.component import json_numbers
from dashboard.ui import figures
from dashboard.ui.colours import ACCENT, CONTRAST
from dashboard.wording.periods import change_share
from model.places.impact.estimate import Impact

_HALF_A_DAY = dt.timedelta(hours=12)
_MAX_DAYS_WITH_DOTS = 60


def impact_table(result: Impact) -> pd.DataFrame:
    """What the chart draws."""
    daily = result.daily
    table = daily.round(1).rename(
        columns={"expected": "expected_people", "low": "expected_low", "high": "expected_high"}
    )
    return table.assign(change_share=(daily["people"] / daily["expected"] - 1).round(4))


def impact_figure(result: Impact) -> dict[str, Any]:
    """Two panels that share their days. The date of the change is marked on both."""
    daily, known = result.daily, result.daily.dropna()
    days, known_days = ([day.isoformat() for day in table["date"]] for table in (daily, known))
    share = daily["people"] / daily["expected"] - 1
    is_event = (daily["state"] == "event").to_numpy()
    hover = [
        _hover(*row) for row in zip(daily["date"], daily["people"], daily["expected"], strict=True)
    ]

    def band(unit: "pd.Series[float] | float", offset: float, **more: Any) -> list[dict[str, Any]]:
        edge = {"x": known_days, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"} | more
        low, high = (json_numbers((known[n] / unit + offset).to_numpy()) for n in ("low", "high"))
        fill = {"fill": "tonexty", "fillcolor": figures.BAND, "name": "9 days in 10"}
        return [edge | {"y": low, "showlegend": False}, edge | fill | {"y": high}]

    def actual(values: "pd.Series[float]", **more: Any) -> list[dict[str, Any]]:
        shared = {"x": days, "text": hover, "hovertemplate": "%{text}<extra></extra>"} | more
        ordinary = {
            "y": json_numbers(np.where(is_event, np.nan, values)),
            "name": "Actual",
            "mode": "lines+markers",
            "marker": {"size": 5 if len(days) <= _MAX_DAYS_WITH_DOTS else 3},
            "line": {"color": ACCENT, "width": 2},
        }
        events = {
            "y": json_numbers(np.where(is_event, values, np.nan)),
            "name": "Known event, left out",
            "mode": "markers",
            "marker": {"color": CONTRAST, "symbol": "circle-open", "size": 7},
        }
        return [shared | ordinary, *[shared | events] * bool(is_event.any())]

    expected = {
        "x": days,
        "y": json_numbers(daily["expected"].to_numpy()),
        "name": "Expected",
        "mode": "lines",
        "line": {"color": figures.NEUTRAL, "width": 1.5, "dash": "dot"},
        "hoverinfo": "skip",
    }
    lower = {"yaxis": "y2", "showlegend": False}
    data = [
        *band(1, 0),
        expected,
        *actual(daily["people"]),
        *band(known["expected"] / 100, -100, **lower),
        *actual(100 * share, **lower),
    ]
    return {"data": data, "layout": _layout(result)}


def _layout(result: Impact) -> dict[str, Any]:
    # A day's point stands at its midnight, so the line goes halfway to the day before.
    at = f"{dt.datetime.combine(result.since.date(), dt.time()) - _HALF_A_DAY:%Y-%m-%d %H:%M}"
    line = {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1}
    label = {"x": at, "yref": "paper", "y": 0.42, "xanchor": "left", "showarrow": False}
    figure = figures.new_figure(
        "",
        "Mean people",
        hovermode="closest",
        dragmode=False,
        legend={"traceorder": "reversed", "itemclick": False, "itemdoubleclick": False},
        xaxis={"type": "date", "anchor": "y2", "tickformat": "%-d %b", "fixedrange": True},
        yaxis={"domain": [0.46, 1], "fixedrange": True},
        yaxis2={
            "domain": [0, 0.38],
            "title": {"text": "Against expected"},
            "ticksuffix": "%",
            "zeroline": True,
            "zerolinecolor": figures.NEUTRAL,
            "fixedrange": True,
        },
        shapes=[line | {"line": {"color": CONTRAST, "width": 1.5}}],
        annotations=[label | {"text": f"{result.since.day} {result.since:%b}"}],
    )
    layout: dict[str, Any] = figure.to_dict()["layout"]
    return layout


def _hover(day: dt.date, people: float, expected: float) -> str:
    return (
        f"{wording.day(day)}<br>{wording.people(people)} people, {wording.people(expected)} "
        f"expected: {change_share(people / expected - 1)}"
    )
