"""Entries for lasting shifts of level, of the whole city or of some cells."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from model.files.faults import counted
from model.suspect.feed import Feed
from model.suspect.step_hours import lasting_takeover, step_position
from model.suspect.steps import Shift
from model.suspect.suspect import Suspect
from model.suspect.wording import cell_ids, channel_list, duration, multiple, place
from model.terms import CHANNEL_NAMES, Indices

MAX_CELL_SHIFTS = 20
_FAILED = 0.5
"""A cell that keeps less than this share of its level may have failed for good."""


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
        start, end = _times(feed, feed.cells, shift, feed.shifts)
        reason = (
            f"Across the city, {channel_list(each.channel for each, _ in same)} "
            f"{_change([each for _, each in same])}, and stayed there for {duration(start, end)}."
        )
        # A step of presence can be too small to be found in the noisier channels.
        channels = () if feed.channel == "presence" else tuple(each.channel for each, _ in same)
        found.append(Suspect(start, end, "level shift", reason, channels=channels))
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
    return [_entry(feed, same, shifts) for same in groups]


def _limits(feed: Feed, day: int, shifts: list[Shift]) -> tuple[int, int]:
    """The days of the steps before and after one, or the ends of the period."""
    steps = {0, len(feed.level), *(step for s in shifts for step in (s.first, s.stop))}
    return (
        max((step for step in steps if step < day - 1), default=0),
        min((step for step in steps if step > day + 1), default=len(feed.level)),
    )


def _times(
    feed: Feed, cells: Indices, shift: Shift, shifts: list[Shift]
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The start and the end of a shift, to the hour where that can be told."""
    first, stop = (
        step_position(feed, cells, day, _limits(feed, day, shifts))
        for day in (shift.first, shift.stop)
    )
    slots = feed.hours.slots(first, stop)
    if slots.start >= slots.stop:
        return feed.hours.day_times(shift.first, shift.stop)
    return feed.hours.times(slots)


def _entry(feed: Feed, shifts: list[Shift], every: list[Shift]) -> Suspect:
    cells, firsts = np.unique([s.column for s in shifts]), {s.first for s in shifts}
    what = f"In {place(feed.city, cells)}, {CHANNEL_NAMES[feed.channel]} {_change(shifts)}"
    if len({(s.first, s.stop) for s in shifts}) > 1:
        start, end = feed.hours.day_times(min(firsts), max(s.stop for s in shifts))
        reason = f"{what}, starting on {counted(len(firsts), 'day')}."
        return Suspect(start, end, "level shift", reason, cell_ids(feed.city, cells))
    columns, day = set(cells.tolist()), shifts[0].first
    own = [shift for shift in every if shift.column in columns]
    start, end = _times(feed, cells, shifts[0], own)
    reason = f"{what}, and stayed there for {duration(start, end)}."
    if fallen := sorted({shift.column for shift in shifts if shift.factor < _FAILED}):
        risen = lasting_takeover(feed, np.array(fallen), day, _limits(feed, day, own))
        if len(risen):
            reason += f" What was lost went to {counted(len(risen), 'neighbour')}."
            cells = np.union1d(cells, risen)
    return Suspect(start, end, "level shift", reason, cell_ids(feed.city, cells))


def _change(shifts: list[Shift]) -> str:
    lowest, highest = min(s.factor for s in shifts), max(s.factor for s in shifts)
    verb = "rose" if lowest > 1 else "fell" if highest < 1 else "moved"
    low, high = multiple(lowest), multiple(highest)
    amount = low if low == high else f"between {low.removesuffix(' of')} and {high}"
    return f"{verb} to {amount} the earlier level"
