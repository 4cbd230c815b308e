"""Mean people by day and by week over all of the data, in a way that no gap looks like a dip."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from model.city.timeline import Timeline
from model.periods.period import Period
from model.periods.series import Series
from model.periods.tally import DAY_TYPES, day_types
from model.places.profile.history import city_history
from model.stats import nanmean, ratio
from model.terms import Floats, Indices, Mask

MIN_SHARE_OF_DAY = 0.2
MIN_SHARE_OF_WEEK = 0.5
"""A day with a smaller share of its slots, or a week with a smaller share of its days, is blank."""


@dataclass(frozen=True, eq=False)
class Trend:
    """A row for each day or week. The columns are the places, and then the whole city."""

    starts: tuple[dt.date, ...]
    """Each day, or each week's Monday."""
    people: Floats
    whole: Mask
    """Where the value is a plain mean. Elsewhere it is adjusted for its gaps, or is NaN."""

    @property
    def shares(self) -> Floats:
        """Each value as a share of its column's mean.

        The city's mean is taken over the rows in which the first place has a value.
        """
        means, own = nanmean(self.people), self.people[:, 0]
        if (both := np.isfinite(own + self.people[:, -1])).any():
            means[-1] = self.people[both, -1].mean() * ratio(means[0], own[both].mean())
        return ratio(self.people, means)


def trends(series: Series, period: Period) -> tuple[Trend, Trend]:
    """The trend by day and by week, on the period's days and hours, whatever its dates are.

    A day with a gap is compared with its kind of day in the slots that it has, and is taken to
    differ by the same share in the others. A week that lacks a day is treated in the same way.
    A week that the data starts or ends in the middle of is left out.
    """
    timeline = series.city.timeline
    slots = replace(period, start=timeline.times[0], end=timeline.end).slots(timeline)
    slots = slots[np.isin(timeline.minute_of_day[slots], series.reported_minutes)]
    readings, city = series.read(slots), city_history(series.population)[slots]
    values = np.column_stack([readings.completed, city])
    days, day, lengths = np.unique(
        timeline.day_index[slots], return_inverse=True, return_counts=True
    )
    people, whole = _by_day(timeline, slots, values, day)
    withheld = _sums(np.isfinite(np.column_stack([readings.people, city])), day) == 0
    people[withheld], whole[withheld] = np.nan, False
    daily = Trend(tuple(timeline.days[index] for index in days), people, whole)
    return daily, _by_week(timeline, daily, timeline.first_slots[days], lengths)


def _by_day(
    timeline: Timeline, slots: Indices, values: Floats, day: Indices
) -> tuple[Floats, Mask]:
    times, time = np.unique(timeline.slot_of_day[slots], return_inverse=True)
    kind = timeline.working[slots].astype(np.intp)
    means = _means(values, kind * len(times) + time, 2 * len(times)).reshape(2, len(times), -1)
    means = np.where(np.isnan(means), means[::-1], means)
    known, asked = np.isfinite(values), np.bincount(day)
    # The data may start or end in the middle of a day.
    if timeline.day_index[slots[0]] == 0 and timeline.minute_of_day[0] >= timeline.slot_minutes:
        asked[0] = max(asked[0], len(times))
    if timeline.end.date() == timeline.times[slots[-1]].date():
        asked[-1] = max(asked[-1], len(times))
    total, share = _sums(values, day), _sums(known, day) / asked[:, None]
    of_kind = nanmean(means, axis=1)[kind[np.unique(day, return_index=True)[1]]]
    adjusted = of_kind * ratio(total, _sums(means[kind, time] * known, day))
    people = np.where(share >= 1, total / asked[:, None], adjusted)
    return np.where(share >= MIN_SHARE_OF_DAY, people, np.nan), share >= 1


def _by_week(timeline: Timeline, daily: Trend, first_slots: Indices, lengths: Indices) -> Trend:
    weekday, working = timeline.weekday[first_slots], timeline.working[first_slots]
    ordinals = np.array([day.toordinal() for day in daily.starts])
    mondays, week = np.unique(ordinals - weekday, return_inverse=True)
    day_type = day_types(timeline)[first_slots]
    expected = _means(daily.people, day_type, DAY_TYPES)[day_type]
    of_kind = _means(daily.people, working.astype(np.intp), 2)[working.astype(np.intp)]
    weights = lengths[:, None]
    expected = np.where(np.isnan(expected), of_kind, expected) * weights
    known = np.isfinite(daily.people)
    level = ratio(_sums(daily.people * weights, week), _sums(expected * known, week))
    people = level * ratio(_sums(expected, week), _sums(np.isfinite(expected) * weights, week))
    whole = _means(daily.whole, week) == 1
    people = np.where(whole, _sums(daily.people * weights, week) / _sums(weights, week), people)
    people[_means(known, week) < MIN_SHARE_OF_WEEK] = np.nan
    first, last = timeline.days[0].toordinal(), timeline.days[-1].toordinal()
    # A week at an end counts if the days that the data does not reach are never drawn.
    drawn = np.unique(weekday[~timeline.irregular[first_slots]] if len(mondays) > 2 else range(7))
    inside = (mondays + drawn.min(initial=6) >= first) & (mondays + drawn.max(initial=0) <= last)
    starts = tuple(dt.date.fromordinal(monday) for monday in mondays[inside])
    return Trend(starts, people[inside], whole[inside])


def _sums(values: ArrayLike, groups: Indices, count: int = 0) -> Floats:
    """Group × column: the sum of the values that are not NaN."""
    columns = np.nan_to_num(np.asarray(values, dtype=float)).T
    return np.column_stack([np.bincount(groups, column, count) for column in columns])


def _means(values: ArrayLike, groups: Indices, count: int = 0) -> Floats:
    return ratio(_sums(values, groups, count), _sums(np.isfinite(values), groups, count))
