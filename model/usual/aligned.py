"""An event's day and the days around it, aligned on the event's clock times."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.city.city import City
from model.event import Event
from model.terms import Grid, Indices, Mask
from model.usual.days import Grouping, event_days
from model.usual.medians import usual_counts, usually_withheld

MIN_USUAL_DAYS = 2
_MAX_OFFSET_DAYS = 26 * 7
_MIN_DAYS_OF_A_KIND = 10


@dataclass(frozen=True, eq=False)
class AlignedDays:
    """Each array has a row for each day within 26 weeks of an event."""

    city: City
    date: dt.date
    """The day on which the event starts."""
    offsets: Indices
    """How many days after the event each day is."""
    start_slots: Indices
    """The slot at which the event would start on each day."""
    event_day: int
    """The row of the event's own day."""
    has_event: Mask
    ordinary: Mask
    """The days that have no known event at the place, and that the user has not left out."""
    groups: Indices
    """Like days have the same label."""

    def __len__(self) -> int:
        return len(self.offsets)

    @property
    def like(self) -> Mask:
        """The other days that are like the event's day, whether ordinary or not."""
        return np.asarray((self.groups == self.groups[self.event_day]) & (self.offsets != 0))

    def dates(self, days: Mask) -> tuple[dt.date, ...]:
        """The dates of some of the rows."""
        return tuple(self.date + dt.timedelta(int(offset)) for offset in self.offsets[days])

    def placebo_days(self, measured: Mask) -> Mask:
        """The ordinary days, among those `measured`, that show how much the place varies.

        Holidays are dropped unless the event is on one. Then only the event's kind of day, working
        or off, is kept. Either step is skipped if it would leave too few days.
        """
        timeline = self.city.timeline
        holiday, working = timeline.holiday[self.start_slots], timeline.working[self.start_slots]
        days = self.ordinary & measured
        for keep in (~holiday | holiday[self.event_day], working == working[self.event_day]):
            if (days & keep).sum() >= _MIN_DAYS_OF_A_KIND:
                days &= keep
        return days

    def shifted(self, slots: Indices) -> Indices:
        """These slots of the event's day on each day, as day × slot; −1 where there is no data."""
        table = self.city.timeline.shifted(slots, self.offsets[:, None])
        table[self.event_day] = slots
        return np.where(self.city.reported[table], table, -1)

    def excess_and_usual(self, counts: Grid, no_data: Mask) -> tuple[Grid, Grid]:
        """Split counts, as day × slot × cell, into the excess over usual and the usual.

        `no_data` marks the day × slot pairs that no cell reports. Where a cell is withheld on most
        like days, its usual count is the privacy threshold, because a stadium can be too empty to
        report until the day that it fills. Such a cell has no excess on the other days that it is
        withheld. On the event's day, a withheld count stays missing.
        """
        withheld = np.isnan(counts) & ~no_data[..., None]
        counts = np.where(no_data[..., None], np.nan, counts)
        usual = usual_counts(counts, self.groups, self.ordinary)
        usually_small = usually_withheld(withheld, no_data, self.groups, self.ordinary)
        usual[usually_small] = self.city.config.privacy.min_presence
        as_usual = usually_small & withheld
        as_usual[self.event_day] = False
        counts[as_usual] = usual[as_usual]
        return counts - usual, usual


def align_days(
    city: City, event: Event, window: Indices, others: Sequence[Event], grouping: Grouping
) -> AlignedDays:
    """Align the days around an event.

    Args:
        city: The city.
        event: The event.
        window: The event's slots, with any margin before and after it.
        others: The known events at the same place. Their days are not ordinary.
        grouping: The rule for which days are alike.
    """
    timeline = city.timeline
    first_day = timeline.day_index[window[0]]
    days_before, days_after = first_day, len(timeline.days) - first_day
    offsets = np.arange(-min(days_before, _MAX_OFFSET_DAYS), min(days_after, _MAX_OFFSET_DAYS))
    table = np.where(offsets[:, None], timeline.shifted(window, offsets[:, None]), window)
    in_period = (table >= 0).any(axis=1)
    offsets, table = offsets[in_period], table[in_period]
    # The margin can lie in the previous day, so prefer the first slot of the event itself.
    during = (table >= 0) & (timeline.times[window] + timeline.step > event.start)
    start_slots = table[np.arange(len(table)), np.argmax(2 * during + (table >= 0), axis=1)]
    with_event = event_days(timeline, (event, *others))
    has_event = np.any(with_event[timeline.day_index[table]], axis=1, where=table >= 0)
    date = event.start.date()
    left_out = [(day - date).days for day in event.days_left_out]
    ordinary = ~has_event & ~np.isin(offsets, left_out) & (offsets != 0)
    event_day = int(np.flatnonzero(offsets == 0)[0])
    groups = grouping(city, start_slots, ordinary & city.reported[start_slots], event_day)
    return AlignedDays(city, date, offsets, start_slots, event_day, has_event, ordinary, groups)
