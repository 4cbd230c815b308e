"""Entries for lasting shifts of level, of the whole city or of some cells."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from model.files.faults import counted
from model.suspect.feed import Feed
from model.suspect.steps import Shift
from model.suspect.suspect import Suspect
from model.suspect.wording import cell_ids, channel_list, duration, place
from model.terms import CHANNEL_NAMES

MAX_CELL_SHIFTS = 20


def city_shifts(feeds: Iterable[Feed]) -> list[Suspect]:
    """An entry for each shift of the city, which names every channel that has it."""
    by_day: dict[int, list[tuple[Feed, Shift]]] = {}
    for feed in feeds:
        for shift in feed.shifts:
            day = next((day for day in by_day if abs(day - shift.first) <= 1), shift.first)
            by_day.setdefault(day, []).append((feed, shift))
    found = []
    for same in by_day.values():
        feed, shift = same[0]
        start, end = feed.hours.day_times(shift.first, shift.stop)
        reason = (
            f"Across the city, {channel_list(each.channel for each, _ in same)} "
            f"{_change([each for _, each in same])}, and stayed there for {duration(start, end)}."
        )
        found.append(Suspect(start, end, "level shift", reason))
    return found


def cell_shifts(feed: Feed, shifts: list[Shift], outages: list[Suspect]) -> list[Suspect]:
    """An entry for the cells that shift on the same days. The smallest entries are merged.

    A cell that is higher only while it takes the phones of an outage has no entry.
    """
    ids, day = feed.city.cells["cell"].tolist(), pd.Timedelta(days=1)
    listed = [(outage, set(outage.cells)) for outage in outages if outage.set_aside]
    by_days: dict[tuple[int, int], list[Shift]] = {}
    for shift in shifts:
        start, end = feed.hours.day_times(shift.first, shift.stop)
        if not any(
            ids[shift.column] in cells and outage.start - day <= start and end <= outage.end + day
            for outage, cells in listed
        ):
            by_days.setdefault((shift.first, shift.stop), []).append(shift)
    groups = sorted(by_days.values(), key=lambda same: -sum(abs(np.log(s.factor)) for s in same))
    if len(groups) > MAX_CELL_SHIFTS:
        groups[MAX_CELL_SHIFTS - 1 :] = [
            [s for same in groups[MAX_CELL_SHIFTS - 1 :] for s in same]
        ]
    return [_entry(feed, same) for same in groups]


def _entry(feed: Feed, shifts: list[Shift]) -> Suspect:
    cells, firsts = np.unique([s.column for s in shifts]), {s.first for s in shifts}
    start, end = feed.hours.day_times(min(firsts), max(s.stop for s in shifts))
    when = (
        f", and stayed there for {duration(start, end)}"
        if len({(s.first, s.stop) for s in shifts}) == 1
        else f", starting on {counted(len(firsts), 'day')}"
    )
    reason = f"In {place(feed.city, cells)}, {CHANNEL_NAMES[feed.channel]} {_change(shifts)}{when}."
    return Suspect(start, end, "level shift", reason, cell_ids(feed.city, cells))


def _change(shifts: list[Shift]) -> str:
    lowest, highest = min(s.factor for s in shifts), max(s.factor for s in shifts)
    verb = "rose" if lowest > 1 else "fell" if highest < 1 else "moved"
    low, high = f"{lowest:.0%}", f"{highest:.0%}"
    return f"{verb} to {low if low == high else f'between {low} and {high}'} of the earlier level"
