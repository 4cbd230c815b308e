"""The simulated weeks: their slots, their clock, their holidays and their weather."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from model.terms import Floats, Indices, Mask

TIMEZONE = "Europe/Rome"
SLOT_MINUTES = 15
SLOTS_PER_HOUR = 60 // SLOT_MINUTES
FIRST_DAY, LAST_DAY = dt.date(2015, 3, 1), dt.date(2015, 4, 30)
GOOD_FRIDAY = dt.date(2015, 4, 3)

_EASTER_MONDAY = dt.date(2015, 4, 6)
"""The one holiday that changes a day: Liberation Day falls on a Saturday, with the shops open."""
_EASTER_BREAK = (dt.date(2015, 4, 2), dt.date(2015, 4, 7))
_LEAD_IN_DAYS = 2
"""People are already away for the weekend, and phones already out of date, when the data starts."""
_SUNDAY = 6


@dataclass(frozen=True)
class Period:
    """The days that are simulated. Time runs in slots, with fractions, from the first of them."""

    days: list[dt.date]
    rain: Mask

    @property
    def published_days(self) -> range:
        """The positions of the days that are written out."""
        return range(_LEAD_IN_DAYS, len(self.days))

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The start of each slot."""
        end = self.days[-1] + dt.timedelta(days=1)
        step = pd.Timedelta(minutes=SLOT_MINUTES)
        return pd.date_range(self.days[0], end, freq=step, tz=TIMEZONE, inclusive="left")

    @cached_property
    def clock_hours(self) -> Floats:
        """Each slot's start in hours from the first midnight, by a clock that skips an hour."""
        elapsed = self.times.tz_localize(None) - pd.Timestamp(self.days[0])
        return np.asarray(elapsed / pd.Timedelta(hours=1), dtype=np.float64)

    @cached_property
    def day_index(self) -> Indices:
        """Each slot's position in `days`."""
        return (self.clock_hours // 24).astype(np.intp)

    @cached_property
    def weekday(self) -> Indices:
        """The day of the week that each day is lived as: Easter Monday is a Sunday."""
        return np.array([_SUNDAY if day == _EASTER_MONDAY else day.weekday() for day in self.days])

    @cached_property
    def easter(self) -> Mask:
        """Whether each day lies in the schools' Easter break."""
        return np.array([_EASTER_BREAK[0] <= day <= _EASTER_BREAK[1] for day in self.days])

    def slots_on(self, day: int) -> slice:
        """The slots of one day."""
        return slice(*np.searchsorted(self.day_index, [day, day + 1]))

    def time_at(self, day: Indices, hour: Floats) -> Floats:
        """The time at which the clock shows `hour`, which may pass 24, counted from some days."""
        clock = np.append(self.clock_hours, 24 * len(self.days))
        return np.asarray(np.interp(24 * day + hour, clock, np.arange(len(clock))))


def draw_period(first: dt.date, last: dt.date, rng: np.random.Generator) -> Period:
    """The days from `first` to `last`, with spells of rain on about one in four."""
    days = list(pd.date_range(first - dt.timedelta(days=_LEAD_IN_DAYS), last).date)
    rain = np.zeros(len(days), dtype=bool)
    for day in range(1, len(days)):
        rain[day] = rng.random() < (0.45 if rain[day - 1] else 0.18)
    return Period(days, rain)
