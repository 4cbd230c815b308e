"""What is usual for a cell: its people at the same weekday and clock time in other weeks."""

from collections.abc import Sequence

import numpy as np

from model import progress
from model.city.city import City
from model.estimates.population import Population
from model.event import Event
from model.stats import nanmean, nanmedian
from model.storage.cache import cached
from model.terms import Floats, Grid, Mask

MAX_WEEKS = 12
"""Only the nearest weeks count, so that in a long period a winter day is not set against summer."""


def has_usual(city: City) -> bool:
    """Whether any weekday and clock time has data in more than one week."""
    timeline = city.timeline
    in_week = (timeline.weekday * 24 * 60 + timeline.minute_of_day)[city.reported]
    return len(np.unique(in_week)) < len(in_week) * 0.9  # The autumn's repeated hour is not enough.


def other_weeks(population: Population, slots: slice, events: Sequence[Event]) -> Grid:
    """People at these slots' weekday and clock time, as week × slot × cell.

    The slots' own week is not among them, and a cell is NaN on a day with a known event there.
    """
    city, timeline = population.city, population.city.timeline
    own = np.arange(len(timeline))[slots]
    reach = len(timeline.days) // 7
    shifts = (timeline.shifted(own, 7 * w) for n in range(1, reach + 1) for w in (-n, n))
    weeks = [same for same in shifts if city.reported[same[same >= 0]].any()][:MAX_WEEKS]
    disturbed = _event_days(city, events)
    people = np.full((len(weeks), len(own), len(city.cells)), np.nan, dtype=np.float32)
    for week, same in zip(people, weeks, strict=True):
        found = same[same >= 0]
        counted = population.people(slice(found.min(), found.max() + 1))[found - found.min()]
        counted[disturbed[timeline.day_index[found]]] = np.nan
        week[same >= 0] = counted
    return people


def usual_people(population: Population, slots: slice, events: Sequence[Event]) -> Grid:
    """The median of `other_weeks`; NaN where no other week has a value."""
    return nanmedian(other_weeks(population, slots, events)).astype(np.float32)


def typical_week(population: Population, events: Sequence[Event]) -> Floats:
    """Each cell's median people in each of the 168 hours from Monday 00:00.

    Holidays and days with a known event there are left out. An hour that is withheld on most days
    is NaN: the few days that show are the crowded ones, and not typical.
    """
    city, timeline = population.city, population.city.timeline
    disturbed = _event_days(city, events)

    def weekday_hours(weekday: int) -> Floats:
        ordinary = (timeline.weekday == weekday) & ~timeline.holiday & city.reported
        days = np.unique(timeline.day_index[ordinary])
        means = np.reshape(
            [_hourly(population, timeline.slots_on(timeline.days[day])) for day in days],
            (len(days), 24, len(city.cells)),
        )
        counted = np.isfinite(means).any(axis=2, keepdims=True) & ~disturbed[days, None]
        means[~counted] = np.nan
        mostly_shown = 2 * np.isfinite(means).sum(axis=0) >= counted.sum(axis=0)
        return np.where(mostly_shown, nanmedian(means), np.nan)

    def build() -> Floats:
        weekdays = progress.track(range(7), "Working out the typical week")
        return np.concatenate([weekday_hours(weekday) for weekday in weekdays])

    return cached(("typical week", population.key, np.flatnonzero(disturbed).tolist()), build)


def _hourly(population: Population, day: slice) -> Floats:
    timeline = population.city.timeline
    people, start = population.people(day), timeline.minute_of_day[day]
    during = ((start < m + 60) & (start + timeline.slot_minutes > m) for m in range(0, 1440, 60))
    return np.array([nanmean(people[slots]) for slots in during])


def _event_days(city: City, events: Sequence[Event]) -> Mask:
    """Day × cell: whether an event took place there."""
    disturbed = np.zeros((len(city.timeline.days), len(city.cells)), dtype=bool)
    for event in events:
        days = np.unique(
            city.timeline.day_index[city.timeline.slots_between(event.start, event.end)]
        )
        # A crowd spills over, and is seen by the antennas next door.
        under = city.cells.geometry.iloc[city.cells_touching(event.area.outline)]
        disturbed[np.ix_(days, city.cells.sindex.query(under, "intersects")[1])] = True
    return disturbed
