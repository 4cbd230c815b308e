"""The whole period at a glance: the curve of the city's total, and the state of each day."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard import wording
from dashboard.maps.marks import Mark, city_marks
from dashboard.pages.data.entries import Entry, list_entries
from dashboard.ui import figures
from dashboard.ui.colours import ACCENT
from dashboard.wording import suspect as words
from model.city.city import City
from model.suspect.evidence import city_totals
from model.terms import CHANNEL_NAMES, Mask

_MIN_SHARE_OF_DAY = 0.75
_MAX_DAYS_BY_HOUR = 35
"""In a longer period the daily rhythm would fill the chart, so the curve has a point a day."""


def overview(city: City, *, read_only: bool) -> dict[str, object]:
    """What `assets/data/calendar.js` and `period.js` draw."""
    entries = [_entry_json(city, entry, read_only=read_only) for entry in list_entries(city)]
    return {"days": _days(city), "entries": entries, "noneFound": words.NONE_FOUND}


def curve_title(city: City) -> str:
    """What the curve shows."""
    by_day = ", as each day’s mean" * _is_long(city)
    return f"The city’s total {CHANNEL_NAMES[city.first_channel]}{by_day}"


def curve(city: City) -> go.Figure:
    """The city's total through the period, over its suspect and left-out spans."""
    timeline, by_day = city.timeline, _is_long(city)
    clock = timeline.times.tz_localize(None)
    points = pd.Series(city_totals(city), clock).groupby(clock.floor("D" if by_day else "h"))
    totals, slots = points.mean(), points.count()
    if by_day:  # The mean of a part of a day would look like a fault.
        totals = totals.where(slots >= _MIN_SHARE_OF_DAY * slots[slots > 0].median())
    edges = clock.append(timeline.ends[-1:].tz_localize(None))
    shapes = [
        figures.marked_span(edges[mark.slots.start], edges[mark.slots.stop], "", mark.kind)
        for mark in city_marks(city)
    ]
    figure = figures.new_figure(
        "",
        "Count",
        xaxis={
            "range": [edges[0], edges[-1]],
            "fixedrange": True,
            "hoverformat": "%a %-d %b %Y" + ("" if by_day else ", %H:%M"),
        },
        yaxis={"tickformat": "~s", "fixedrange": True, "nticks": 4},
        hovermode="x",
        dragmode=False,
        showlegend=False,
        shapes=shapes,
    )
    known = totals.notna()
    alone = known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)
    return figure.add_scatter(
        x=pd.DatetimeIndex(totals.index) + pd.Timedelta(hours=12 * by_day),
        y=totals.to_numpy(),
        mode="lines+markers" if alone.any() else "lines",
        line={"color": ACCENT, "width": 1.5},
        marker={"size": np.where(alone, 4, 0), "opacity": 1, "line": {"width": 0}},
        hovertemplate="%{y:,.3~r}<extra></extra>",
    )


def _is_long(city: City) -> bool:
    return len(city.timeline.days) > _MAX_DAYS_BY_HOUR


def _days(city: City) -> list[dict[str, object]]:
    """Each day with its `states`, which are also CSS classes."""
    timeline, marks = city.timeline, city_marks(city)
    set_aside = (mark for mark in marks if mark.kind == "suspect" and not mark.in_use)
    suspect, partly_suspect = _marked_slots(city, set_aside)
    left_out, partly_left_out = _marked_slots(city, (m for m in marks if m.kind == "left-out"))
    _, in_use = _marked_slots(city, (mark for mark in marks if mark.in_use))
    gap = np.isnan(city_totals(city)) & ~left_out

    def some(slots: Mask) -> Mask:
        return np.bincount(timeline.day_index, slots) > 0

    def every(slots: Mask) -> Mask:
        return ~some(~slots)

    gone = every(left_out)
    states = {
        "day-off": some(~timeline.working & ~timeline.holiday),
        "holiday": some(timeline.holiday),
        "gaps": some(gap) & ~every(gap),
        "no-data": every(gap),
        "suspect": every(suspect) & ~gone,
        "part-suspect": some(partly_suspect) & ~every(suspect) & ~gone,
        "marked": some(in_use) & ~every(suspect) & ~gone & ~every(gap),
        "left-out": gone,
        "part-left-out": some(partly_left_out) & ~gone,
    }
    return [
        {
            "date": day.isoformat(),
            "name": wording.day(day),
            "states": [name for name, days in states.items() if days[number]],
        }
        for number, day in enumerate(timeline.days)
    ]


def _marked_slots(city: City, marks: Iterable[Mark]) -> tuple[Mask, Mask]:
    """The slots that these marks cover in the whole city, and in any cell."""
    whole, part = np.zeros((2, len(city.timeline)), dtype=bool)
    for mark in marks:
        part[mark.slots] = True
        whole[mark.slots] |= not len(mark.cells)
    return whole, part


def _entry_json(city: City, entry: Entry, *, read_only: bool) -> dict[str, object]:
    span, timeline = entry.span, city.timeline
    slots = timeline.slots_between(span.start, span.end)
    times = timeline.times[slots]
    days = [times[0].date(), times[-1].date()] if len(times) else []
    return {
        "key": entry.key,
        "state": entry.state,
        "title": entry.title,
        "when": words.when(span.start, span.end),
        "where": words.where(span.cells),
        "reason": span.reason,
        "note": "" if entry.changes else entry.treatment,
        "days": [day.isoformat() for day in days],
        "changes": [] if read_only else entry.changes,
    }
