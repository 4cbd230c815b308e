"""A period's typical day: the median of its days at each time of day."""

from dataclasses import dataclass

import numpy as np

from model import progress
from model.city.timeline import split_slots
from model.errors import InputError
from model.periods.period import Period
from model.periods.series import NO_USABLE_DATA, Series
from model.stats import nanmedian
from model.terms import Grid, Indices, Mask
from model.usual.days import event_days_by_cell

_VALUES_PER_PART = 1 << 23


@dataclass(frozen=True, eq=False)
class TypicalDay:
    """A row for each time of day that the period holds, from midnight."""

    minutes: Indices
    """The start of each row, in minutes after midnight."""
    people: Grid
    """Row × place; NaN where the count is withheld on most days, or where no day has data."""
    no_data: Mask
    """Row × place: where no day has data."""
    days: int
    """The number of days that have data."""


def typical_day(series: Series, period: Period) -> TypicalDay:
    """The median of the period's days, less gaps and suspect data. An empty period is an error.

    As in a typical week, a place's days with a known event are left out, unless it has no other.
    """
    timeline = series.city.timeline
    slots = period.require_slots(timeline)
    times, firsts, row = np.unique(
        timeline.slot_of_day[slots], return_index=True, return_inverse=True
    )
    days, day = np.unique(timeline.day_index[slots], return_inverse=True)
    has_event = event_days_by_place(series)[days, None]
    people = np.empty((len(times), len(series)), dtype=np.float32)
    no_data, has_data = np.empty(people.shape, dtype=bool), np.zeros(len(days), dtype=bool)
    parts = list(split_slots(slice(0, len(times)), len(days) * len(series), _VALUES_PER_PART))
    for rows in progress.track(parts, "Working out the typical day"):
        read = (row >= rows.start) & (row < rows.stop) & series.population.reported[slots]
        values = np.full((len(days), rows.stop - rows.start, len(series)), np.nan, np.float32)
        readings = series.read(slots[read])
        # A withheld count is ordered as −1, below every estimate.
        values[day[read], row[read] - rows.start] = np.where(
            np.isnan(readings.people), readings.completed - 1, readings.completed
        )
        known = np.isfinite(values)
        has_data |= known.any(axis=(1, 2))
        if has_event.any():
            values[has_event & (known & ~has_event).any(axis=0)] = np.nan
        median = nanmedian(values)
        people[rows], no_data[rows] = np.where(median >= 0, median, np.nan), np.isnan(median)
    if not has_data.any():
        raise InputError(NO_USABLE_DATA)
    return TypicalDay(timeline.minute_of_day[slots[firsts]], people, no_data, int(has_data.sum()))


def event_days_by_place(series: Series) -> Mask:
    """Day × place: whether a known event took place in one of its cells, or next to one."""
    has_event = event_days_by_cell(series.city, series.population.choices.events)
    return has_event if series.shares is None else np.asarray(has_event @ series.shares > 0)
