"""A cell's values at the same weekday and clock time in other weeks, and its typical week."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeAlias

import numpy as np

from model import progress
from model.city.city import City
from model.event import Event
from model.stats import nanmean, nanmedian
from model.terms import Floats, Grid, Indices, Mask
from model.usual.days import event_days_by_cell, like_weekdays
from model.usual.ordinary import OrdinaryCounts

MAX_WEEKS = 12
"""Only the nearest weeks count, so that a winter day is not compared with summer."""

Values: TypeAlias = Callable[[slice], Grid]
"""Gives slot × cell values, such as people, for a span of slots."""


def has_usual(city: City) -> bool:
    """Whether any weekday and clock time has data in more than one week."""
    timeline, reported = city.timeline, city.reported_in(city.first_channel)
    time_of_week = (timeline.clock_index % (7 * timeline.slots_per_day))[reported]
    # The factor keeps the hour that repeats in autumn from counting as a second week.
    return len(np.unique(time_of_week)) < len(time_of_week) * 0.9


def other_weeks(
    source: OrdinaryCounts, values: Values, slots: slice, events: Sequence[Event]
) -> Grid:
    """The values at these slots' weekday and clock time in other weeks, as week × slot × cell.

    A cell is NaN on a day with a known event there. A worked weekend day is set against the
    working weekday that is most like it.
    """
    city, timeline = source.city, source.city.timeline
    own = np.arange(len(timeline))[slots]
    worked_weekend = timeline.irregular & timeline.working
    to_like_weekday = np.zeros(len(own), dtype=np.intp)
    if worked_weekend[own].any():
        like = like_weekdays(city)[timeline.day_index[own]]
        to_like_weekday = (like - timeline.weekday[own]) * worked_weekend[own]
    weeks = nearest_first(len(timeline.days) // 7 + 1)
    shifts = (timeline.shifted(own, to_like_weekday + 7 * week) for week in weeks)
    usable = source.reported & ~worked_weekend
    return _values_on(
        source, values, (np.where(usable[s], s, -1) for s in shifts), events, len(own)
    )


def usual_values(
    source: OrdinaryCounts, values: Values, slots: slice, events: Sequence[Event], needed: Mask
) -> Grid:
    """The median of `other_weeks`, as slot × cell; NaN where nothing is known.

    Where no other week has a value and one is `needed`, the nearest days of the same kind serve,
    working or off, as they do for an attendance.
    """
    usual = usual_of_weeks(other_weeks(source, values, slots, events))
    if not (has_usual(source.city) and (np.isnan(usual) & needed).any()):
        return usual
    timeline = source.city.timeline
    own = np.arange(len(timeline))[slots]
    shifts = (timeline.shifted(own, days) for days in nearest_first(len(timeline.days)))
    same_kind = (
        np.where(source.reported[s] & (timeline.working[s] == timeline.working[own]), s, -1)
        for s in shifts
    )
    by_kind = usual_of_weeks(_values_on(source, values, same_kind, events, len(own)))
    return np.where(np.isnan(usual), by_kind, usual)


def usual_of_weeks(weeks: Grid | Floats) -> Grid:
    """The usual, from `other_weeks` or from its sums over cells; NaN where no week has a value."""
    return nanmedian(weeks).astype(np.float32)


def typical_week(source: OrdinaryCounts, values: Values, has_event: Mask) -> Floats:
    """Each cell's median value in each of the 168 hours from Monday 00:00.

    Holidays and worked weekends are left out, and so are the days and cells in `has_event`
    (day × cell). An hour that is too small to report on most days is NaN.
    """
    city, timeline = source.city, source.city.timeline
    hours = [timeline.in_hours(hour, hour + 1) for hour in range(24)]
    cells = np.arange(len(city.cells))

    def hourly_means(day: int) -> Floats:
        """A table of the day's values by hour and cell, and one of the share that are small."""
        slots = timeline.slots_on(timeline.days[day])
        rows = np.arange(slots.start, slots.stop)
        day_values = source.people(rows, values(slots))
        small = np.where(np.isnan(day_values), np.float32(np.nan), source.small(rows, cells))
        both = np.stack([day_values, small], axis=1)
        return np.array([nanmean(both[in_hour[slots]]) for in_hour in hours]).swapaxes(0, 1)

    def hours_of(weekday: int) -> Floats:
        ordinary = (timeline.weekday == weekday) & ~timeline.irregular & source.reported
        days = np.unique(timeline.day_index[ordinary])
        means = np.reshape([hourly_means(day) for day in days], (len(days), 2, 24, len(cells)))
        typical, small = nanmedian(np.where(has_event[days, None, None], np.nan, means))
        return np.where(small < 1, typical, np.nan)

    weekdays = progress.track(range(7), "Working out the typical week")
    return np.concatenate([hours_of(weekday) for weekday in weekdays])


def nearest_first(limit: int) -> Iterator[int]:
    """−1, 1, −2, 2 and so on, up to `limit`."""
    return (side * distance for distance in range(1, limit + 1) for side in (-1, 1))


def _values_on(
    source: OrdinaryCounts,
    values: Values,
    shifts: Iterable[Indices],
    events: Sequence[Event],
    slot_count: int,
) -> Grid:
    """The values in the first shifts that have any slot, as shift × slot × cell."""
    city = source.city
    chosen = list(islice((shift for shift in shifts if (shift >= 0).any()), MAX_WEEKS))
    has_event = event_days_by_cell(city, events)
    result = np.full((len(chosen), slot_count, len(city.cells)), np.nan, dtype=np.float32)
    for row, shift in zip(result, chosen, strict=True):
        slots = shift[shift >= 0]
        first = slots.min()
        shifted = source.people(slots, values(slice(first, slots.max() + 1))[slots - first])
        shifted[has_event[city.timeline.day_index[slots]]] = np.nan
        row[shift >= 0] = shifted
    return result
