"""Which days are alike, and which days had an event."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from model.city.city import City
from model.city.timeline import Timeline
from model.event import Event
from model.stats import nanmean
from model.storage.cache import cached
from model.terms import Indices, Mask

MIN_USUAL_DAYS = 2
_MIN_DAYS_OF_A_WEEKDAY = 3
_MAX_SAMPLE_CELLS = 300

Grouping: TypeAlias = Callable[[City, Indices, Mask, int], Indices]
"""Gives each day a label, which like days share.

Its arguments are the city, one slot of each day, which of the days are ordinary, and the position
of the day whose usual is needed.
"""


def group_by_weekday(city: City, slots: Indices, _ordinary: Mask, _target: int) -> Indices:
    """Days are alike if they are the same day of the week. This is the paper's rule.

    The paper's cities had no worked weekend days. One counts as the weekday most like it.
    """
    timeline = city.timeline
    worked = (timeline.irregular & timeline.working)[slots]
    if not worked.any():
        return timeline.weekday[slots]
    return np.where(worked, like_weekdays(city)[timeline.day_index[slots]], timeline.weekday[slots])


def group_by_kind(city: City, slots: Indices, ordinary: Mask, target: int) -> Indices:
    """Group by weekday, and put a holiday or a worked weekend with the weekday most like it.

    If that leaves the target with too few ordinary days, the groups are working days and days off.
    """
    weekdays = like_weekdays(city)[city.timeline.day_index[slots]]
    if (weekdays[ordinary] == weekdays[target]).sum() >= _MIN_DAYS_OF_A_WEEKDAY:
        return weekdays
    return np.isin(weekdays, city.timeline.weekend, invert=True).astype(np.intp)


def group_by_kind_or_all(city: City, slots: Indices, ordinary: Mask, target: int) -> Indices:
    """`group_by_kind`, or one group of all days if that leaves the target without a usual."""
    groups = group_by_kind(city, slots, ordinary, target)
    enough = (groups[ordinary] == groups[target]).sum() >= MIN_USUAL_DAYS
    return groups if enough else np.zeros_like(groups)


def event_slots(
    timeline: Timeline,
    events: Sequence[Event],
    before: dt.timedelta = dt.timedelta(),
    after: dt.timedelta = dt.timedelta(),
) -> Mask:
    """The slots that overlap any of the events, or a margin before or after one."""
    slots = np.zeros(len(timeline), dtype=np.bool_)
    seconds = np.array([(e.start.timestamp(), e.end.timestamp()) for e in events]).reshape(-1, 2)
    firsts = np.searchsorted(timeline.edges[1:], seconds[:, 0] - before.total_seconds(), "right")
    stops = np.searchsorted(timeline.edges[:-1], seconds[:, 1] + after.total_seconds())
    for first, stop in zip(firsts, stops, strict=True):
        slots[first:stop] = True
    return slots


def event_days(timeline: Timeline, events: Sequence[Event]) -> Mask:
    """For each day of the period, whether any of the events takes place on it."""
    days = np.zeros(len(timeline.days), dtype=np.bool_)
    days[timeline.day_index[event_slots(timeline, events)]] = True
    return days


def event_days_by_cell(city: City, events: Sequence[Event]) -> Mask:
    """Day × cell: whether an event took place in the cell, or in a cell next to it.

    Neighbours are included because their antennas serve part of the crowd.
    """
    has_event = np.zeros((len(city.timeline.days), len(city.cells)), dtype=bool)
    for event in events:
        touched = city.cells.geometry.iloc[city.cells_touching(event.area.outline)]
        cells = city.cells.sindex.query(touched, "intersects")[1]
        has_event[np.ix_(event_days(city.timeline, [event]), cells)] = True
    return has_event


def sample_cells(city: City, max_cells: int = _MAX_SAMPLE_CELLS) -> Indices:
    """Evenly spaced rows of the cell table, which represent the whole city."""
    count = len(city.cells)
    return np.linspace(0, count - 1, min(count, max_cells, _MAX_SAMPLE_CELLS), dtype=np.intp)


def like_weekdays(city: City) -> Indices:
    """Each day's weekday. An irregular day gets the one that is nearest to it in counts.

    The candidates for a holiday are the days of the weekend and its own weekday. For a worked
    weekend day they are the other days of the week.
    """
    return cached(("like weekdays", city.key), lambda: _like_weekdays(city))


def _like_weekdays(city: City) -> Indices:
    timeline, cells = city.timeline, sample_cells(city)
    counts = city.channels.get("presence", next(iter(city.channels.values())))
    first_slots = timeline.first_slots
    weekdays = timeline.weekday[first_slots]
    for day in np.flatnonzero(timeline.irregular[first_slots]):
        slots, own_weekday = np.flatnonzero(timeline.day_index == day), int(weekdays[day])
        distances = {}
        candidates = (*reversed(timeline.weekend), own_weekday)
        if timeline.working[slots[0]]:
            candidates = tuple(each for each in range(7) if each not in timeline.weekend)
        for weekday in candidates:
            offsets = (weekday - own_weekday) % 7 + 7 * np.arange(-2, 2)
            shifted = timeline.shifted(slots, offsets[:, None])
            others = counts[shifted[..., None], cells]
            others[(shifted < 0) | timeline.irregular[shifted]] = np.nan
            differences = np.abs(nanmean(others) - counts[slots[:, None], cells]).ravel()
            distances[weekday] = np.nan_to_num(nanmean(differences), nan=np.inf)
        weekdays[day] = min(distances, key=distances.__getitem__)
    return weekdays
