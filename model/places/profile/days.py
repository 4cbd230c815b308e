"""The typical working day and day off of places, on one list of times."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from model.errors import InputError
from model.periods.period import Period
from model.periods.series import Series
from model.periods.typical import event_days_by_place, typical_day
from model.places.profile.week import all_of_dates
from model.terms import Floats, Indices, Mask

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
    """Time × place: the number of days that each figure rests on."""
    uses_events: bool = False
    """Whether some time of day has data only on days with a known event, so that those count."""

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
    uses_events = False
    for kind in KINDS:
        try:
            day = typical_day(series, replace(dates, days=kind))
        except InputError:
            continue
        values = np.full((len(minutes), len(series)), np.nan)
        values[row_of_minute[day.minutes]] = day.people
        if np.isfinite(values).any():
            ordinary, of_events = _days_used(series, replace(dates, days=kind))
            people[kind] = values[order]
            days[kind] = ((ordinary | of_events).sum(axis=0) * np.isfinite(values))[order]
            uses_events |= bool(of_events.any())
    return TypicalDays(minutes[order], people, days, uses_events)


def _days_used(series: Series, period: Period) -> tuple[Mask, Mask]:
    """Day × time × place: the ordinary days that count, and the days with an event that have to."""
    timeline = series.city.timeline
    slots = period.slots(timeline)
    has_data = np.zeros((len(timeline.days), timeline.slots_per_day, len(series)), dtype=bool)
    at = timeline.day_index[slots], timeline.slot_of_day[slots]
    np.logical_or.at(has_data, at, np.isfinite(series.read(slots).completed))
    ordinary = has_data & ~event_days_by_place(series)[:, None]
    of_events = has_data & ~ordinary.any(axis=0)
    return ordinary, of_events
