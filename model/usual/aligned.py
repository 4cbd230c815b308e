"""An event's day and the days around it, aligned on the event's clock times."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.city.city import City
from model.event import Event
from model.terms import Grid, Indices, Mask
from model.usual.days import MIN_USUAL_DAYS, Grouping, like_weekdays
from model.usual.medians import usual_counts
from model.usual.ordinary import OrdinaryCounts

_MAX_OFFSET_DAYS = 26 * 7
_MIN_DAYS_OF_A_KIND = 10


@dataclass(frozen=True, eq=False)
class AlignedDays:
    """Each array has a row for each day within 26 weeks of an event."""

    city: City
    others: OrdinaryCounts
    """The counts of the other days, which leave out suspect data."""
    date: dt.date
    """The day on which the event starts."""
    offsets: Indices
    """How many days after the event each day is."""
    start_slots: Indices
    """The slot at which the event would start on each day."""
    event_day: int
    """The row of the event's own day."""
    has_event: Mask
    left_out: Mask
    """The days that the user does not want counted as usual."""
    crowded: Mask
    """The days with no known event on which the place clearly had a crowd anyway."""
    ordinary: Mask
    """The days that are none of those three."""
    usable: Mask
    """The ordinary days that are compared, and on which the area has a count."""
    groups: Indices
    """Like days have the same label."""
    same_level: Mask
    """The days that no lasting shift of level parts from the event."""
    compared: Mask
    """The days whose counts are read: those of `same_level` or, if they are too few, all."""

    def __len__(self) -> int:
        return len(self.offsets)

    @property
    def like(self) -> Mask:
        """The other days that are like the event's day, whether ordinary or not."""
        return np.asarray((self.groups == self.groups[self.event_day]) & (self.offsets != 0))

    @cached_property
    def of_same_weekday(self) -> bool:
        """Whether enough usual days fall on the event's weekday, or on the one that it is like."""
        weekdays = like_weekdays(self.others.city)[self.city.timeline.day_index[self.start_slots]]
        return bool(np.sum(self.usable & (weekdays == weekdays[self.event_day])) >= MIN_USUAL_DAYS)

    def dates(self, days: Mask) -> tuple[dt.date, ...]:
        """The dates of some of the rows."""
        return tuple(self.date + dt.timedelta(int(offset)) for offset in self.offsets[days])

    def placebo_days(self, measured: Mask) -> Mask:
        """The ordinary days, among those `measured`, that show how much the place varies.

        Holidays and worked weekends are dropped unless the event is on one. Then only the event's
        kind of day, working or off, is kept. Either step is skipped if it would leave too few days.
        """
        timeline = self.city.timeline
        irregular, working = (
            timeline.irregular[self.start_slots],
            timeline.working[self.start_slots],
        )
        days = self.ordinary & measured & self.same_level
        for keep in (~irregular | irregular[self.event_day], working == working[self.event_day]):
            if (days & keep).sum() >= _MIN_DAYS_OF_A_KIND:
                days &= keep
        return days

    def slots_at(self, slots: Indices) -> Indices:
        """These slots of the event's day on each day, as day × slot; −1 where there is none."""
        table = self.city.timeline.shifted(slots, self.offsets[:, None])
        table[self.event_day] = slots
        return np.where(self.compared[:, None], table, -1)

    def shifted(self, slots: Indices) -> Indices:
        """`slots_at`, with −1 also where there is no data."""
        table = self.slots_at(slots)
        reported = self.others.reported[table]
        reported[self.event_day] = self.city.reported_in(self.others.channel)[slots]
        return np.where(reported, table, -1)

    def excess_and_usual(self, counts: Grid) -> tuple[Grid, Grid]:
        """Split counts, as day × slot × cell, into the excess over usual and the usual.

        On the event's day, a cell has neither unless enough like days have a count.
        """
        usual = usual_counts(counts, self.groups, self.ordinary)
        days_known = np.isfinite(counts[self.like & self.ordinary]).sum(axis=0)
        usual[self.event_day, days_known < MIN_USUAL_DAYS] = np.nan
        return counts - usual, usual


def align_days(
    city: City,
    counts: OrdinaryCounts,
    event: Event,
    window: Indices,
    *,
    with_event: Mask,
    grouping: Grouping,
    level: slice,
    crowded: Collection[dt.date] = (),
) -> AlignedDays:
    """Align the days around an event.

    Args:
        city: The city.
        counts: The counts that can be usual.
        event: The event.
        window: The event's slots, with any margin before and after it.
        with_event: The slots of the period that known events at the place make unusual.
        grouping: The rule for which days are alike.
        level: The slots between the lasting shifts of level before and after the event.
        crowded: The days on which the place had a crowd that nobody listed.
    """
    timeline = city.timeline
    first_day = timeline.day_index[window[0]]
    days_before, days_after = first_day, len(timeline.days) - first_day
    offsets = np.arange(-min(days_before, _MAX_OFFSET_DAYS), min(days_after, _MAX_OFFSET_DAYS))
    table = np.where(offsets[:, None], timeline.shifted(window, offsets[:, None]), window)
    in_period = (table >= 0).any(axis=1)
    offsets, table = offsets[in_period], table[in_period]
    # The margin can lie in the previous day, so prefer the first slot of the event itself.
    during = (table >= 0) & (timeline.ends[window] > event.start)
    start_slots = table[np.arange(len(table)), np.argmax(2 * during + (table >= 0), axis=1)]
    has_event = np.any(with_event[table], axis=1, where=table >= 0)
    date = event.start.date()
    left_out, has_crowd = (
        np.isin(offsets, [(day - date).days for day in days])
        for days in (event.days_left_out, crowded)
    )
    ordinary = ~(has_event | left_out | has_crowd) & (offsets != 0)
    event_day = int(np.flatnonzero(offsets == 0)[0])
    at_start = counts.counts(start_slots, city.cells_touching(event.area.outline))
    usable = ordinary & np.isfinite(at_start).any(axis=1)
    # Irregular readings can miss the start on any day.
    usable |= (
        ordinary & ~city.reported[start_slots] & (city.reported[table] & (table >= 0)).any(axis=1)
    )
    same_level = ((start_slots >= level.start) & (start_slots < level.stop)) | (offsets == 0)
    for compared in (same_level, np.ones_like(same_level)):
        groups = grouping(counts.city, start_slots, usable & compared, event_day)
        if np.sum(usable & compared & (groups == groups[event_day])) >= MIN_USUAL_DAYS:
            break
    return AlignedDays(
        city,
        counts,
        date,
        offsets,
        start_slots,
        event_day,
        has_event,
        left_out,
        has_crowd,
        ordinary,
        usable & compared,
        groups,
        same_level,
        compared,
    )
