"""The chart of an event's crowd: the people present less those expected, slot by slot.

Its x axis counts slots, so that a daylight-saving change causes no gap or overlap. A slot's number
stands at its middle.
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
from dashboard.wording.events import is_head_count, is_suspect, peak_clock, the_sum
from model.events.attendance.estimate import Attendance
from model.terms import Floats

_MAX_TICKS = 9


def chart_title(estimate: Estimate) -> str:
    """The chart's title, which states its main finding."""
    result, crowd, first = estimate.result, estimate.profile.crowd, estimate.profile.slots.start
    if is_suspect(result):
        return "The counts are suspect during the event"
    highest = first + int(np.nanargmax(crowd))
    if highest in estimate.measurement.comparison.window:
        if result.significant and highest not in estimate.measurement.peak_slots:
            return f"Counted at {peak_clock(result)}, when the cells were densest"
        return _finding(estimate, "The crowd was at its fullest")
    title = _finding(estimate, "During the event, the crowd was fullest")
    if crowd[highest - first] > result.attendance + result.threshold:
        clock = f"{estimate.city.timeline.times[highest]:%H:%M}"
        return f"{title}. There was more at {clock}, outside its hours"
    return title


def _finding(estimate: Estimate, fullest: str) -> str:
    """What happened during the event. `fullest` words it for a crowd with several readings."""
    result, window = estimate.result, estimate.measurement.comparison.window
    if not result.significant:
        return "No crowd stands out during the event"
    if result.channel != "presence":
        return f"Phones were busiest at {peak_clock(result)}"
    readings = np.isfinite(estimate.profile.crowd[window - estimate.profile.slots.start]).sum()
    if readings == 1 and len(window) > 1:
        return f"The only reading in the event was at {peak_clock(result)}"
    return f"{fullest} at {peak_clock(result)}"


def peak_span(estimate: Estimate) -> tuple[float, float]:
    """Where the slots whose mean is the figure start and end on the chart."""
    slots = estimate.measurement.peak_slots
    return float(slots[0]) - 0.5, float(slots[-1]) + 0.5


def figure_label(result: Attendance) -> str:
    """The legend's name for the mark at the figure."""
    return f"Crowd: {wording.people(result.attendance)}" if is_head_count(result) else "Crowd"


def event_span(estimate: Estimate) -> tuple[float, float]:
    """The event's start and end, in slots."""
    timeline = estimate.city.timeline
    start, end = (timeline.position(time) for time in (estimate.event.start, estimate.event.end))
    return start - 0.5, end - 0.5


def marked_slots(estimate: Estimate, mark: Mark) -> tuple[float, float]:
    """Where a mark starts and ends on the chart, in slots."""
    slots = estimate.profile.slots
    return max(mark.slots.start, slots.start) - 0.5, min(mark.slots.stop, slots.stop) - 0.5


def clock_ticks(estimate: Estimate) -> dict[float, str]:
    """Tick labels at a few whole hours, by position. Midnight is labelled with the weekday."""
    timeline, slots = estimate.city.timeline, estimate.profile.slots
    hours = (slots.stop - slots.start) * timeline.slot_minutes / 60
    tick_minutes = 60 * next((h for h in (1, 2, 3, 4, 6, 12) if hours / h <= _MAX_TICKS), 24)
    minutes = timeline.minute_of_day[slots]
    return {
        float(slot)
        - 0.5: f"{timeline.times[slot]:{'%H:%M' if timeline.minute_of_day[slot] else '%a'}}"
        for slot in slots.start + np.flatnonzero(minutes % tick_minutes < timeline.slot_minutes)
    }


@functools.cache
def _template() -> Any:
    return figures.new_figure("", "").to_dict()["layout"]["template"]


def day_figure(estimate: Estimate) -> dict[str, Any]:
    """The crowd against the band of ordinary days.

    The figure is a plain dict, because Plotly's validation would double the response time.
    """
    profile, ticks = estimate.profile, clock_ticks(estimate)
    slots = list(range(profile.slots.start, profile.slots.stop))

    known = np.isfinite(profile.low)
    edge = {
        "x": np.array(slots)[known].tolist(),
        "mode": "lines",
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    band = {"name": "9 days in 10", "fill": "tonexty", "fillcolor": figures.BAND}
    crowd = {
        "x": slots,
        "y": json_numbers(profile.crowd),
        "name": "This day",
        "mode": "lines+markers",
        "marker": {"size": _marker_sizes(profile.crowd)},
        "line": {"color": CONTRAST, "width": 2.5},
        "text": [
            _hover(estimate, *pair) for pair in zip(profile.expected, profile.crowd, strict=True)
        ],
        "hovertemplate": "%{text}<extra></extra>",
    }
    data = [
        edge | {"y": json_numbers(profile.low[known]), "showlegend": False},
        edge | {"y": json_numbers(profile.high[known])} | band,
        crowd,
        *[_figure_mark(estimate)] * estimate.result.significant,
    ]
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
        "margin": {"t": 24, "b": 0, "l": 0, "pad": 3},
        "xaxis": {
            "tickvals": list(ticks),
            "ticktext": list(ticks.values()),
            "fixedrange": True,
            "range": [slots[0] - 0.5, slots[-1] + 0.5],
            "hoverformat": " ",
        },
        "yaxis": {
            "title": {"text": "Above expected", "standoff": 10},
            "fixedrange": True,
            "zeroline": True,
            "zerolinecolor": figures.NEUTRAL,
            "showticklabels": estimate.result.channel == "presence",
        },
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


def _marker_sizes(values: Floats) -> list[int]:
    """A reading with none beside it has no line, so it gets a dot."""
    known = np.pad(np.isfinite(values), 1)
    return [
        0 if before or after else 7 for before, after in zip(known[:-2], known[2:], strict=True)
    ]


def _figure_mark(estimate: Estimate) -> dict[str, Any]:
    """A level line at the figure, over the slots that it is the mean of."""
    result = estimate.result
    return {
        "x": peak_span(estimate),
        "y": [result.attendance] * 2,
        "name": figure_label(result),
        "mode": "lines",
        "line": {"color": ACCENT, "width": 5},
        "hoverinfo": "skip",
    }


def _hover(estimate: Estimate, expected: float, crowd: float) -> str:
    result = estimate.result
    if not np.isfinite(crowd):
        return ""
    if result.channel != "presence":
        above = crowd / (result.venue_scale or 1)
        return f"{1 + above / expected:,.1f} times expected" if expected else "Above expected"
    if result.venue_scale:
        return f"{wording.people(crowd)} above expected, by the venue's scale"
    return the_sum(expected, crowd)
