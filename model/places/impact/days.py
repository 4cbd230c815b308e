"""Each cell's mean people on each day before and after a date."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from model.city.timeline import Timeline
from model.periods.period import Period
from model.periods.series import Series
from model.periods.tally import DAY_TYPES, Tally, tally_period
from model.stats import ratio
from model.terms import Floats, Indices, Mask

MAX_WEEKS_BEFORE = 16
_MIN_SHARE_OF_DAY = 0.75
"""A day with gaps counts if its other slots usually hold this share of its people."""
_ONE_DAY = dt.timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Some days in order, on both sides of a date."""

    offsets: Floats
    """Days from the date to the middle of each day. They are negative before it."""
    types: Indices
    working: Mask

    def __getitem__(self, days: Mask) -> "Calendar":
        return Calendar(self.offsets[days], self.types[days], self.working[days])

    @property
    def before(self) -> Mask:
        """Whether each day lies before the date."""
        return self.offsets < 0


@dataclass(frozen=True, eq=False)
class CellDays:
    """The days of a period, and the same kind of days in the weeks before it."""

    dates: tuple[dt.date, ...]
    calendar: Calendar
    people: Floats
    """Day × cell: the mean over the period's hours; NaN where too many of them do not count."""
    withheld: Floats
    """The share of each cell's counts that were too small to report."""


def split_periods(timeline: Timeline, period: Period) -> tuple[Period, Period]:
    """The whole days before a period, and in it. A day whose hours it cuts is in neither."""
    asked = replace(period, start=timeline.times[0], end=timeline.end).slots(timeline)

    def bounds(time: dt.datetime) -> tuple[dt.date, dt.date]:
        """The day after the last that lies before a time, and the first day that lies after it."""
        day = time.date()
        slots = asked[timeline.times[asked].date == day]
        earlier, later = (timeline.times[slots] < time).any(), (timeline.ends[slots] > time).any()
        return day + _ONE_DAY * bool(earlier and not later), day + _ONE_DAY * bool(earlier)

    before_stop, first = bounds(period.start)
    stop = max(bounds(min(period.end, timeline.end))[0], first)
    earliest = max(before_stop - dt.timedelta(weeks=MAX_WEEKS_BEFORE), timeline.days[0])
    return (
        replace(period, start=timeline.midnight(earliest), end=timeline.midnight(before_stop)),
        replace(period, start=timeline.midnight(first), end=timeline.midnight(stop)),
    )


def read_days(series: Series, before: Period, after: Period) -> CellDays:
    """Read two periods of whole days from a series of cells. Each must have a slot."""
    tallies = tally_period(series, before), tally_period(series, after)
    shape = _daily_shape(tallies[0])
    people = [
        _with_gaps_bridged(series, period, tally, shape)
        for period, tally in zip((before, after), tallies, strict=True)
    ]
    dates = tallies[0].days + tallies[1].days
    calendar = Calendar(
        np.array([(day - after.start.date()).days + 0.5 for day in dates]),
        np.concatenate([tally.day_types for tally in tallies]),
        np.concatenate([tally.working for tally in tallies]),
    )
    return CellDays(dates, calendar, np.concatenate(people), _withheld(tallies))


def _daily_shape(tally: Tally) -> Floats:
    """The mean people in each hour × cell: first on days off, and then on working days."""
    sums = np.array([tally.by_hour.completed_total, tally.by_hour.completed_count], dtype=float)
    sums = sums.reshape(2, DAY_TYPES, 24, -1)
    kinds = (np.unique(tally.day_types[tally.working == working]) for working in (False, True))
    return np.array([ratio(*sums[:, types].sum(axis=1)) for types in kinds])


def _with_gaps_bridged(series: Series, period: Period, tally: Tally, shape: Floats) -> Floats:
    """Day × cell means. A day with a short gap is compared with the same slots of earlier days.

    The plain mean of the slots that are left would fall whenever busy hours are missing.
    """
    timeline, counts = series.city.timeline, tally.by_day.completed_count
    whole = tally.whole_days
    people = np.where(whole, ratio(tally.by_day.completed_total, counts), np.nan)
    partial = ~whole & (counts > 0) & (2 * counts >= tally.reported_slots[:, None])
    slots = period.slots(timeline)
    slots = slots[np.isin(timeline.minute_of_day[slots], series.reported_minutes)]
    for row in np.flatnonzero(partial.any(axis=1)):
        own = slots[timeline.day_index[slots] == timeline.days.index(tally.days[row])]
        if len(own) < tally.reported_slots[row]:  # The data starts or ends within this day.
            continue
        cells = np.flatnonzero(partial[row])
        read = series.read(own).completed[:, cells]
        usual = shape[int(tally.working[row])][np.ix_(timeline.minute_of_day[own] // 60, cells)]
        share = ratio((usual * np.isfinite(read)).sum(axis=0), usual.sum(axis=0))
        bridged = ratio(np.nansum(read, axis=0, dtype=float) / len(own), share)
        people[row, cells] = np.where(share >= _MIN_SHARE_OF_DAY, bridged, np.nan)
    return people


def _withheld(tallies: Sequence[Tally]) -> Floats:
    given = np.sum([tally.by_day.count.sum(axis=0) for tally in tallies], axis=0)
    known = np.sum([tally.by_day.completed_count.sum(axis=0) for tally in tallies], axis=0)
    return np.nan_to_num(1 - ratio(given, known))
