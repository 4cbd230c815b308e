"""The typical working day and day off of places, on one list of times."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from model.errors import InputError
from model.periods.period import Period
from model.periods.series import Series
from model.periods.typical import event_days_by_place, typical_day
from model.places.profile.week import all_of_dates
from model.terms import Floats, Indices

Kind: TypeAlias = Literal["working", "off"]
KINDS: tuple[Kind, ...] = ("working", "off")


@dataclass(frozen=True, eq=False)
class TypicalDays:
    """A kind of day is absent if the dates hold none with data."""

    minutes: Indices
    """The start of every slot of a day, with or without data, in minutes after midnight."""
    people: dict[Kind, Floats]
    """Time × place."""
    days: dict[Kind, Indices]
    """The number of days that each place's figures rest on."""

    def row_at(self, minute: int) -> int:
        """The row that holds a time of day or, if that has no figure, the nearest that has."""
        row = np.searchsorted(self.minutes, minute, side="right") - 1
        known = np.zeros(len(self.minutes), dtype=bool)
        for people in self.people.values():
            known |= np.isfinite(people).any(axis=1)
        distance = np.abs(np.arange(len(known)) - row % len(known))
        return int(np.where(known, distance, np.inf).argmin())


def typical_days(series: Series, period: Period) -> TypicalDays:
    """The typical days within a period's dates, whatever its days and hours are."""
    timeline, dates = series.city.timeline, all_of_dates(period)
    slots = dates.slots(timeline)
    row_of_minute = np.zeros(24 * 60, dtype=np.intp)
    row_of_minute[timeline.minute_of_day[slots]] = timeline.slot_of_day[slots]
    rows, firsts = np.unique(timeline.slot_of_day[slots], return_index=True)
    minutes = np.arange(timeline.slots_per_day) * timeline.slot_minutes
    minutes[rows] = timeline.minute_of_day[slots[firsts]]
    order, people, days = np.argsort(minutes, kind="stable"), {}, {}
    for kind in KINDS:
        try:
            day = typical_day(series, replace(dates, days=kind))
        except InputError:
            continue
        values = np.full((len(minutes), len(series)), np.nan)
        values[row_of_minute[day.minutes]] = day.people
        if np.isfinite(values).any():
            people[kind], days[kind] = values[order], _day_count(series, replace(dates, days=kind))
    return TypicalDays(minutes[order], people, days)


def _day_count(series: Series, period: Period) -> Indices:
    """A place's days with data and no known event or, if it has none, all its days with data."""
    timeline = series.city.timeline
    slots = period.slots(timeline)
    has_data = np.zeros((len(timeline.days), len(series)), dtype=bool)
    np.logical_or.at(has_data, timeline.day_index[slots], np.isfinite(series.read(slots).completed))
    ordinary = (has_data & ~event_days_by_place(series)).sum(axis=0)
    return np.asarray(np.where(ordinary > 0, ordinary, has_data.sum(axis=0)), dtype=np.intp)
