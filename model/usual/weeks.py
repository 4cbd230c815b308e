"""A cell's values at the same weekday and clock time in other weeks, and its typical week."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from model import progress
from model.city.city import City
from model.event import Event
from model.stats import nanmean, nanmedian
from model.terms import Floats, Grid, Mask
from model.usual.days import event_days_by_cell

MAX_WEEKS = 12
"""Only the nearest weeks count, so that a winter day is not compared with summer."""

Values: TypeAlias = Callable[[slice], Grid]
"""Gives slot × cell values, such as people, for a span of slots."""


def has_usual(city: City) -> bool:
    """Whether any weekday and clock time has data in more than one week."""
    timeline = city.timeline
    minute_of_week = (timeline.weekday * 24 * 60 + timeline.minute_of_day)[city.reported]
    # The factor keeps the hour that repeats in autumn from counting as a second week.
    return len(np.unique(minute_of_week)) < len(minute_of_week) * 0.9


def other_weeks(city: City, values: Values, slots: slice, events: Sequence[Event]) -> Grid:
    """The values at these slots' weekday and clock time in other weeks, as week × slot × cell.

    A cell is NaN on a day with a known event there.
    """
    timeline = city.timeline
    own = np.arange(len(timeline))[slots]
    distances = range(1, len(timeline.days) // 7 + 1)
    shifts = (timeline.shifted(own, 7 * weeks) for n in distances for weeks in (-n, n))
    weeks = [week for week in shifts if city.reported[week[week >= 0]].any()][:MAX_WEEKS]
    has_event = event_days_by_cell(city, events)
    result = np.full((len(weeks), len(own), len(city.cells)), np.nan, dtype=np.float32)
    for row, week in zip(result, weeks, strict=True):
        in_period = week[week >= 0]
        first = in_period.min()
        week_values = values(slice(first, in_period.max() + 1))[in_period - first]
        week_values[has_event[timeline.day_index[in_period]]] = np.nan
        row[week >= 0] = week_values
    return result


def usual_of_weeks(weeks: Grid | Floats) -> Grid:
    """The usual, from `other_weeks` or from its sums over cells; NaN where no week has a value."""
    return nanmedian(weeks).astype(np.float32)


def withheld_as_empty(usual: Grid) -> Grid:
    """Take a cell with no usual value as empty, in the slots where other cells have one.

    A stadium is often too empty to report, and would otherwise have no excess when it fills.
    """
    return np.where(np.isnan(usual) & np.isfinite(usual).any(axis=1, keepdims=True), 0, usual)


def typical_week(city: City, values: Values, has_event: Mask) -> Floats:
    """Each cell's median value in each of the 168 hours from Monday 00:00.

    Holidays are left out, and so are the days and cells in `has_event` (day × cell). An hour that
    is withheld on most days is NaN, because the few days that remain are the crowded ones.
    """
    timeline = city.timeline
    hours = [timeline.in_hours(hour, hour + 1) for hour in range(24)]

    def hourly_means(day: int) -> Floats:
        slots = timeline.slots_on(timeline.days[day])
        day_values = values(slots)
        return np.array([nanmean(day_values[in_hour[slots]]) for in_hour in hours])

    def hours_of(weekday: int) -> Floats:
        ordinary = (timeline.weekday == weekday) & ~timeline.holiday & city.reported
        days = np.unique(timeline.day_index[ordinary])
        means = np.reshape([hourly_means(day) for day in days], (len(days), 24, len(city.cells)))
        counted = np.isfinite(means).any(axis=2, keepdims=True) & ~has_event[days, None]
        means[~counted] = np.nan
        mostly_reported = 2 * np.isfinite(means).sum(axis=0) >= counted.sum(axis=0)
        return np.where(mostly_reported, nanmedian(means), np.nan)

    weekdays = progress.track(range(7), "Working out the typical week")
    return np.concatenate([hours_of(weekday) for weekday in weekdays])
