"""An event's day, set beside the same clock times on every other day."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from model.calibration.lag import undo_lag
from model.calibration.method import Method
from model.city.city import City
from model.city.timeline import Timeline
from model.errors import InputError
from model.event import Event, check_span
from model.events.usual import usual_counts
from model.terms import Floats, Grid, Indices, Mask

MARGIN = pd.Timedelta(minutes=15)
"""The peak is sought from this long before the start to this long after the end."""
MAX_DURATION = pd.Timedelta(hours=72)
_REACH_DAYS = 26 * 7
_VALUES_AT_ONCE = 1 << 20
_ENOUGH_OF_A_KIND = 10

Grouping: TypeAlias = Callable[[City, Indices, Mask, int], Indices]
"""Labels days so that like days match, from a slot of each, which are ordinary, and the event's."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays here have a row for each day near the event. Row `today` is the event's own."""

    city: City
    method: Method
    event: Event
    window: Indices
    """The slots in which the peak is sought."""
    others: tuple[Event, ...]
    """The known events at the place."""
    offsets: Indices
    """How many days after the event each day is."""
    anchors: Indices
    """The slot at which the event would start on each day."""
    today: int
    has_event: Mask
    ordinary: Mask
    """The days with no known event at the place that the user has not left out."""
    groups: Indices

    @property
    def observed(self) -> Grid:
        """The city's counts in the channel that the method reads."""
        return self.city.channels[self.method.channel]

    @property
    def like(self) -> Mask:
        """The other days of the event's group, ordinary or not."""
        return np.asarray((self.groups == self.groups[self.today]) & (self.offsets != 0))

    def dates(self, days: Mask) -> tuple[dt.date, ...]:
        """The calendar days on which the event would start, for some of the rows."""
        return tuple(self.event.start.date() + dt.timedelta(int(n)) for n in self.offsets[days])

    def placebo_days(self, measured: Mask) -> Mask:
        """The days that show ordinary variation: working days or days off, like the event's.

        With few of that kind, all ordinary days serve. Holidays stand only for holidays.
        """
        timeline = self.city.timeline
        holiday, working = timeline.holiday[self.anchors], timeline.working[self.anchors]
        days = self.ordinary & measured
        for narrower in (~holiday | holiday[self.today], working == working[self.today]):
            if (days & narrower).sum() >= _ENOUGH_OF_A_KIND:
                days &= narrower
        return days

    def shifted(self, slots: Indices) -> Indices:
        """These slots of the event's day on each day, as day × slot; −1 where there is no data."""
        table = self.city.timeline.shifted(slots, self.offsets[:, None])
        table[self.today] = slots
        return np.where(self.city.reported[table], table, -1)

    def counts(self, slots: Indices, cells: Indices) -> Grid:
        """Counts in any array of slots, with a last axis of cells, and the method's lag undone."""
        lag_slots = self.method.lag_minutes / self.city.timeline.slot_minutes
        if not lag_slots:
            return self.observed[slots[..., None], cells]
        around = np.clip([slots - 1, slots, slots + 1], 0, len(self.observed) - 1)
        counts: Grid = undo_lag(self.observed[around[..., None], cells], lag_slots)[1]
        return counts

    def read(self, cells: Indices, slots: Indices) -> Iterator[tuple[Grid, Grid]]:
        """The excess and the usual count as day × slot × cell, for a few of the cells at a time.

        Where a cell is withheld on most like days, its usual count is the privacy threshold: a
        stadium may stand empty enough to be withheld until the day that it fills.
        """
        table = self.shifted(slots)
        absent = table < 0
        at_once = max(_VALUES_AT_ONCE // max(table.size, 1), 1)
        for first in range(0, len(cells), at_once):
            counts = self.counts(table, cells[first:][:at_once])
            withheld = np.isnan(counts).astype(np.float32)
            counts[absent] = withheld[absent] = np.nan
            usual = usual_counts(counts, self.groups, self.ordinary)
            if (withheld == 1).any():
                others = usual_counts(withheld, self.groups, self.ordinary)
                # Where the other days are split evenly, the day itself has the casting vote.
                mostly_withheld = (others > 0.5) | ((others == 0.5) & (withheld == 1))
                usual[mostly_withheld] = self.city.config.privacy.min_presence
                as_usual = mostly_withheld & (withheld == 1)
                as_usual[self.today] = False
                counts[as_usual] = usual[as_usual]
            yield counts - usual, usual

    def totals(self, cells: Indices, slots: Indices) -> tuple[Floats, Floats]:
        """The excess and the usual count over cells, as day × slot; NaN where no cell has one."""
        excess, usual, seen = np.zeros((3, len(self.anchors), len(slots)))
        for cell_excess, cell_usual in self.read(cells, slots):
            excess += np.nansum(cell_excess, axis=2, dtype=np.float64)
            usual += np.nansum(cell_usual, axis=2, dtype=np.float64)
            seen += np.isfinite(cell_excess).sum(axis=2)
        return np.where(seen > 0, excess, np.nan), usual


def compare_days(
    city: City,
    method: Method,
    event: Event,
    others: Sequence[Event],
    grouping: Grouping,
) -> Comparison:
    """Line up the days around an event, given the known events at its place."""
    timeline = city.timeline
    window = _window(city, event)
    first = timeline.day_index[window[0]]
    offsets = np.arange(-min(first, _REACH_DAYS), min(len(timeline.days) - first, _REACH_DAYS))
    table = np.where(offsets[:, None], timeline.shifted(window, offsets[:, None]), window)
    offsets, table = offsets[(table >= 0).any(axis=1)], table[(table >= 0).any(axis=1)]
    # The margin may lie in the day before, so a day goes by its first slot of the event itself.
    during = (table >= 0) & (timeline.times[window] + timeline.step > event.start)
    anchors = table[np.arange(len(table)), np.argmax(2 * during + (table >= 0), axis=1)]
    taken = _days_taken(timeline, (event, *others))
    has_event = np.any(taken[timeline.day_index[table]], axis=1, where=table >= 0)
    left_out = [(day - event.start.date()).days for day in event.days_left_out]
    ordinary = ~has_event & ~np.isin(offsets, left_out) & (offsets != 0)
    today = int(np.flatnonzero(offsets == 0)[0])
    groups = grouping(city, anchors, ordinary & city.reported[anchors], today)
    return Comparison(
        city,
        method,
        event,
        window,
        tuple(others),
        offsets,
        anchors,
        today,
        has_event,
        ordinary,
        groups,
    )


def _window(city: City, event: Event) -> Indices:
    check_span(event.start, event.end)
    if event.end - event.start > MAX_DURATION:
        raise InputError("The event lasts over 72 hours. Estimate each of its days by itself.")
    timeline = city.timeline
    if not city.reported[timeline.slots_between(event.start, event.end)].any():
        timeline.slot_at(event.start)  # Outside the period, this says which times there are.
        raise InputError(
            f"There is no data from {event.start:%Y-%m-%d %H:%M} to {event.end:%Y-%m-%d %H:%M}: "
            "the operator's files have a gap there. Choose another time."
        )
    # An hour's slot that only its last minutes bring into the margin is no part of the event.
    times = timeline.times
    begun = (times >= event.start - MARGIN) | (times + timeline.step > event.start)
    return np.flatnonzero(begun & (times <= event.end + MARGIN))


def _days_taken(timeline: Timeline, events: Sequence[Event]) -> Mask:
    taken = np.zeros(len(timeline.days), dtype=np.bool_)
    for event in events:
        taken[timeline.day_index[timeline.slots_between(event.start, event.end)]] = True
    return taken
