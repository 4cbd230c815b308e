"""The chart of an event's day. Its x is the slot, so that a clock change leaves no gap or fold."""

import functools
from typing import Any

import numpy as np

from dashboard import wording
from dashboard.maps.component import json_numbers
from dashboard.pages.events.estimate import Estimate
from dashboard.ui import figures
from dashboard.ui.colours import ACCENT, CONTRAST
from model.terms import Floats

_TICKS = 9
_EXPECTED_BAND = "rgba(21, 142, 159, 0.28)"


def chart_title(made: Estimate) -> str:
    """What to see in the chart."""
    if made.result.significant:
        return f"Counted at {made.result.peak_time:%H:%M}, the peak within 15 min of the event"
    return "Nothing stands out in the counted cells during the event"


def event_span(made: Estimate) -> tuple[float, float]:
    """The event's start and end, in slots."""
    timeline = made.city.timeline
    start, end = made.event.start - timeline.start, made.event.end - timeline.start
    return start / timeline.step, end / timeline.step


def clock_ticks(made: Estimate) -> dict[int, str]:
    """A few round hours, by slot. Midnight carries its day's name."""
    timeline, slots = made.city.timeline, made.profile.slots
    hours = (slots.stop - slots.start) * timeline.slot_minutes / 60
    every = 60 * next((h for h in (1, 2, 3, 4, 6, 12) if hours / h <= _TICKS), 24)
    minutes = timeline.minute_of_day[slots]
    return {
        int(slot): f"{timeline.times[slot]:{'%H:%M' if timeline.minute_of_day[slot] else '%a'}}"
        for slot in slots.start + np.flatnonzero(minutes % every < timeline.slot_minutes)
    }


@functools.cache
def _template() -> Any:
    return figures.new_figure("", "").to_dict()["layout"]["template"]


def day_figure(made: Estimate) -> dict[str, Any]:
    """The day against the usual band. Plain data, since Plotly's checks would double the wait."""
    profile, ticks = made.profile, clock_ticks(made)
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
    start, end = event_span(made)
    upright = {"yref": "paper", "y0": 0, "y1": 1}
    cursor = {"type": "line", "x0": made.found.peak, "x1": made.found.peak}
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
            cursor | upright | {"line": {"color": figures.NEUTRAL, "width": 1}},
            during | upright | {"line": {"width": 0}, "layer": "below"},
        ],
    }
    return {"data": data, "layout": layout}
