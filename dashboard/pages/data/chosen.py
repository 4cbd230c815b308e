"""The day or the entry that was clicked: its counts on a map, and what can be done with it."""

import datetime as dt
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np

from dashboard import wording
from dashboard.maps.component import mark, paint
from dashboard.maps.marks import marks_touching
from dashboard.pages.data.entries import IN_SETTINGS, Entry, covering
from dashboard.shell.view import View
from dashboard.ui.colours import diverging_scale, rising_scale, round_up
from dashboard.wording import suspect as words
from dashboard.wording.events import signed_percent
from model.city.city import City
from model.suspect.evidence import cell_counts
from model.terms import CHANNEL_NAMES
from model.usual.weeks import has_usual

_CHANGE_LIMIT_PERCENT = 40


def chosen_day(city: City, view: View, day: dt.date) -> dict[str, object]:
    """What `assets/data/period.js` shows of a day."""
    slots, left_out = city.timeline.slots_on(day), covering(city, day)
    marks = marks_touching(city, slots)
    if not left_out:
        has_data = city.reported[slots].any()
        note = "" if has_data else "There is no data on this day."
        changes = ["leave out"] if has_data else []
    elif all(span.saved for span in left_out):
        note, changes = "Treated as missing.", ["put back"]
    else:
        note, changes = IN_SETTINGS, []
    return {
        "title": wording.day(day),
        "note": note,
        "changes": changes,
        "marked": mark(np.unique([cell for each in marks for cell in each.cells])),
    } | _on_the_map(city, view, slots, slots)


def chosen_entry(city: City, view: View, entry: Entry) -> dict[str, object]:
    """What `assets/data/period.js` shows of an entry. The map has at most its first 24 hours."""
    span = entry.span
    block = city.block(span.start, span.end, span.cells)
    stop = min(block.slots.stop, block.slots.start + city.timeline.slots_per_day + 1)
    first_day = " The map shows its first day." * (stop < block.slots.stop)
    return {
        "title": words.when(span.start, span.end),
        "note": entry.treatment + first_day,
        "changes": entry.changes[:1],
        "marked": mark([] if block.cells is None else block.cells, fit=True),
    } | _on_the_map(city, view, slice(block.slots.start, stop), block.slots)


def _on_the_map(city: City, view: View, slots: slice, avoided: slice) -> dict[str, object]:
    """The small map's colours, and the address of the same time on the Map page."""
    counts, name = cell_counts(city, slots, avoided), CHANNEL_NAMES[city.first_channel]
    name = name[0].upper() + name[1:]
    notes = [_describe(*cell) for cell in zip(counts.mean, counts.change, strict=True)]
    compared = np.isfinite(counts.change).any() or (np.isnan(counts.mean).all() and has_usual(city))
    if compared:
        values = 100 * counts.change
        scale = diverging_scale(
            name, "% above the same times in other weeks", _CHANGE_LIMIT_PERCENT
        )
    else:
        values = counts.mean / city.area_km2
        top = round_up(float(np.percentile(np.nan_to_num(values), 98)))
        scale = rising_scale(name, "per km², as read", top)
    reported = slots.start + np.flatnonzero(city.reported[slots])
    slot = reported[len(reported) // 2] if len(reported) else (slots.start + slots.stop) // 2
    query = {"city": view.city_id, "method": view.method}
    query |= {
        "time": city.timeline.times[slot].isoformat(),
        "layer": "difference" if compared else "z",
    }
    return {
        "paint": paint(values, replace(scale, missing="No count"), notes),
        "address": f"/?{urlencode(query)}",
    }


def _describe(mean: float, change: float) -> str:
    if np.isnan(mean):
        return "No count"
    against = f"\n{signed_percent(change)} against other weeks" if np.isfinite(change) else ""
    return f"Mean count {wording.people(mean)}{against}"
