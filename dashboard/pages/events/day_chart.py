"""The chart of an event's day.

Its x axis counts slots, so that a daylight-saving change causes no gap or overlap.
"""

import functools
from typing import Any

import numpy as np

from dashboard import wording
from dashboard.maps.component import json_numbers
from dashboard.maps.marks import Mark
from dashboard.pages.events.estimate import Estimate
from dashboard.ui import figures
from dashboard.ui.colours import ACCENT, CONTRAST
from dashboard.wording.events import is_suspect
from model.terms import Floats

_MAX_TICKS = 9
_EXPECTED_BAND = "rgba(21, 142, 159, 0.28)"


def chart_title(estimate: Estimate) -> str:
    """The chart's title, which states its main finding."""
    if estimate.result.significant:
        return f"Counted at {estimate.result.peak_time:%H:%M}, the peak within 15 min of the event"
    if is_suspect(estimate.result):
        return "The counts are suspect during the event"
    return "Nothing stands out in the counted cells during the event"


def event_span(estimate: Estimate) -> tuple[float, float]:
    """The event's start and end, in slots."""
    timeline = estimate.city.timeline
    return timeline.position(estimate.event.start), timeline.position(estimate.event.end)


def marked_slots(estimate: Estimate, mark: Mark) -> tuple[int, int]:
    """Where a mark starts and ends on the chart, in slots."""
    slots = estimate.profile.slots
    return max(mark.slots.start, slots.start), min(mark.slots.stop, slots.stop - 1)


def clock_ticks(estimate: Estimate) -> dict[int, str]:
    """Tick labels at a few whole hours, keyed by slot. Midnight is labelled with the weekday."""
    timeline, slots = estimate.city.timeline, estimate.profile.slots
    hours = (slots.stop - slots.start) * timeline.slot_minutes / 60
    tick_minutes = 60 * next((h for h in (1, 2, 3, 4, 6, 12) if hours / h <= _MAX_TICKS), 24)
    minutes = timeline.minute_of_day[slots]
    return {
        int(slot): f"{timeline.times[slot]:{'%H:%M' if timeline.minute_of_day[slot] else '%a'}}"
        for slot in slots.start + np.flatnonzero(minutes % tick_minutes < timeline.slot_minutes)
    }


@functools.cache
def _template() -> Any:
    return figures.new_figure("", "").to_dict()["layout"]["template"]


def day_figure(estimate: Estimate) -> dict[str, Any]:
    """The day against the usual band.

    The figure is a plain dict, because Plotly's validation would double the response time.
    """
    profile, ticks = estimate.profile, clock_ticks(estimate)
    slots = list(range(profile.slots.start, profile.slots.stop))

    def line(name: str, values: Floats, **style: Any) -> dict[str, Any]:
        return {
            "x": slots,
            "y": json_numbers(values),
            "name": name,
            "mode": "lines",
            "text": [wording.people(value) for value in values],
            "hovertemplate": f"{name}: %{{text}}<extra></extra>",
        } | style

    def band(name: str, low: Floats, high: Floats, colour: str) -> list[dict[str, Any]]:
        known = np.isfinite(low)
        edge = {
            "x": np.array(slots)[known].tolist(),
            "mode": "lines",
            "line": {"width": 0},
            "hoverinfo": "skip",
        }
        filled = {"name": name, "showlegend": bool(name), "fill": "tonexty", "fillcolor": colour}
        return [
            edge | {"y": json_numbers(low[known]), "showlegend": False},
            edge | {"y": json_numbers(high[known])} | filled,
        ]

    data = band("9 days in 10", profile.low, profile.high, figures.BAND)
    if np.isfinite(profile.expected).any():
        dotted = {"color": ACCENT, "width": 2, "dash": "dot"}
        data += band("", profile.expected_low, profile.expected_high, _EXPECTED_BAND)
        data.append(line("Expected that day", profile.expected, line=dotted))
    data.append(line("Usual", profile.usual, line={"color": figures.NEUTRAL, "width": 1.5}))
    data.append(line("This day", profile.people, line={"color": CONTRAST, "width": 2.5}))
    start, end = event_span(estimate)
    full_height = {"yref": "paper", "y0": 0, "y1": 1}
    cursor = {"type": "line", "x0": estimate.measurement.peak, "x1": estimate.measurement.peak}
    during = {"type": "rect", "x0": start, "x1": end, "fillcolor": CONTRAST, "opacity": 0.1}
    layout = {
        "template": _template(),
        "hovermode": "x",
        "dragmode": False,
        "legend": {
            "traceorder": "reversed",
            "itemclick": False,
            "itemdoubleclick": False,
            "y": 1,
            "font": {"size": 11},
        },
        "margin": {"t": 0, "b": 0, "l": 0, "pad": 3},
        "xaxis": {
            "tickvals": list(ticks),
            "ticktext": list(ticks.values()),
            "fixedrange": True,
            "range": [slots[0], slots[-1]],
            "hoverformat": " ",
        },
        "yaxis": {"title": {"text": "People"}, "fixedrange": True},
        "shapes": [
            cursor | full_height | {"line": {"color": figures.NEUTRAL, "width": 1}},
            during | full_height | {"line": {"width": 0}, "layer": "below"},
            *(
                figures.marked_span(*marked_slots(estimate, mark), mark.title, mark.kind)
                for mark in estimate.marks
            ),
        ],
    }
    return {"data": data, "layout": layout}
