"""The typical week of places, by the rule that `model.usual.weeks` has for cells."""

from dataclasses import dataclass, replace

import numpy as np

from model import progress
from model.periods.period import ALL_HOURS, Period
from model.periods.series import Series
from model.periods.typical import event_days_by_place
from model.stats import nanmedian, ratio
from model.terms import Floats, Grid, Indices

_MAX_BLANK_SHARE = 0.1


@dataclass(frozen=True)
class FullestHour:
    """The highest hour of a typical week. With long slots it lasts as long as its slot."""

    weekday: int
    hours: tuple[int, int]
    """Its start and its end, by the clock."""
    people: float


@dataclass(frozen=True, eq=False)
class TypicalWeek:
    """The median of each hour of each weekday, from Monday 00:00."""

    people: Floats
    """Weekday × hour × place; NaN where no ordinary day has data, or most have it withheld."""
    days: Indices
    """Weekday × place: the ordinary days that have data."""
    event_days: Indices
    """The days with data that each place leaves out for a known event."""
    slot_hours: int = 1
    """The whole hours that one slot lasts."""

    def is_sparse(self, place: int) -> bool:
        """Whether so many hours lack a figure that the fullest may well be among them."""
        return bool(np.isnan(self.people[..., place]).mean() > _MAX_BLANK_SHARE)

    def fullest(self, place: int) -> FullestHour | None:
        """A place's highest hour, if it has any. Of equal hours it is the first."""
        week = self.people[..., place]
        if not (week > 0).any():
            return None
        weekday, first = divmod(int(np.nanargmax(week)), 24)
        same = week[weekday, first : first + self.slot_hours] == week[weekday, first]
        stop = first + int(np.cumprod(same).sum())
        return FullestHour(weekday, (first, stop), float(week[weekday, first]))


def all_of_dates(period: Period) -> Period:
    """Every day and every hour within the period's dates."""
    return replace(period, days="all", hours=ALL_HOURS)


def typical_week(series: Series, period: Period) -> TypicalWeek:
    """The typical week within a period's dates, whatever its days and hours are.

    Holidays, worked weekends and a place's days with a known event are left out.
    """
    timeline = series.city.timeline
    slots = all_of_dates(period).slots(timeline)
    slots = slots[(series.population.reported & ~timeline.irregular)[slots]]
    has_event = event_days_by_place(series)
    in_hours = np.array([timeline.in_hours(hour, hour + 1) for hour in range(24)], np.float32)

    def hourly_means(of_day: Indices) -> Grid:
        """A table of people by hour and place, and one of the share of slots that are withheld."""
        people, completed = series.read(of_day)
        known, weights = np.isfinite(completed), in_hours[:, of_day]
        sums = weights @ np.array([np.fmax(completed, 0), known & np.isnan(people)], np.float32)
        return ratio(sums, weights @ known.astype(np.float32)).astype(np.float32)

    week = np.full((7, 24, len(series)), np.nan)
    day_counts = np.zeros((7, len(series)), dtype=np.intp)
    event_days = np.zeros(len(series), dtype=np.intp)
    for weekday in progress.track(range(7), "Working out the typical week"):
        own = slots[timeline.weekday[slots] == weekday]
        if not len(own):
            continue
        days, firsts = np.unique(timeline.day_index[own], return_index=True)
        means = np.array([hourly_means(of_day) for of_day in np.split(own, firsts[1:])])
        event_days += (has_event[days] & np.isfinite(means[:, 0]).any(axis=1)).sum(axis=0)
        np.copyto(means, np.nan, where=has_event[days, None, None])
        typical, withheld = nanmedian(means)
        week[weekday] = np.where(withheld < 1, typical, np.nan)
        day_counts[weekday] = np.isfinite(means[:, 0]).any(axis=1).sum(axis=0)
    return TypicalWeek(week, day_counts, event_days, max(timeline.slot_minutes // 60, 1))
