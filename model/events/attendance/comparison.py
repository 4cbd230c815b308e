"""The counts on an event's day, and at the same clock times on the days around it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.calibration.method import Method
from model.city.city import City
from model.errors import InputError
from model.event import Event, check_span
from model.suspect.trust import accepted_suspects, suspects, trusted
from model.terms import CHANNEL_NAMES, Channel, Floats, Grid, Indices
from model.usual.aligned import AlignedDays, align_days
from model.usual.days import Grouping
from model.usual.ordinary import OrdinaryCounts

PEAK_MARGIN = pd.Timedelta(minutes=15)
"""The search for the peak begins this long before the start, and ends this long after the end."""
MAX_DURATION = pd.Timedelta(hours=72)
_BATCH_VALUES = 1 << 20


@dataclass(frozen=True, eq=False)
class Comparison:
    """Reads a method's channel around one event. Its arrays have a row for each of `days`."""

    city: City
    method: Method
    event: Event
    window: Indices
    """The slots in which the peak can lie."""
    others: tuple[Event, ...]
    """The known events at the place."""
    days: AlignedDays

    @property
    def observed(self) -> Grid:
        """The city's counts in the channel that the method reads."""
        return self.city.channels[self.method.channel]

    def counts(self, slots: Indices, cells: Indices) -> Grid:
        """Counts in any array of slots, with a last axis of cells, corrected for their lag."""
        return self.method.lag.counts_at(self.city, self.method.channel, slots, cells)

    def counts_by_day(self, slots: Indices, cells: Indices) -> Grid:
        """`counts` at the same clock times on every day, as day × slot × cell.

        The event's day has what was observed. The others have what can be usual.
        """
        days, channel = self.days, self.method.channel
        table = days.shifted(slots)
        corrected = self.method.lag.counts_at(days.others.city, channel, table, cells)
        counts = days.others.counts(table, cells, corrected)
        counts[days.event_day] = self.counts(slots, cells)
        return counts

    def batches(self, cells: Indices, slots: Indices) -> Iterator[tuple[Grid, Grid]]:
        """The excess and the usual count as day × slot × cell, for one batch of cells at a time."""
        batch_size = max(_BATCH_VALUES // max(len(self.days) * len(slots), 1), 1)
        for first in range(0, len(cells), batch_size):
            counts = self.counts_by_day(slots, cells[first : first + batch_size])
            yield self.days.excess_and_usual(counts)

    def totals(self, cells: Indices, slots: Indices) -> tuple[Floats, Floats]:
        """The excess and the usual count summed over cells, as day × slot.

        The excess is NaN where no cell has one.
        """
        excess, usual, cells_with_excess = np.zeros((3, len(self.days), len(slots)))
        for cell_excess, cell_usual in self.batches(cells, slots):
            excess += np.nansum(cell_excess, axis=2, dtype=np.float64)
            usual += np.nansum(cell_usual, axis=2, dtype=np.float64)
            cells_with_excess += np.isfinite(cell_excess).sum(axis=2)
        return np.where(cells_with_excess > 0, excess, np.nan), usual


def compare_days(
    city: City,
    method: Method,
    event: Event,
    cells: Indices,
    others: Sequence[Event],
    grouping: Grouping,
) -> Comparison:
    """Prepare the comparison for an event in `cells`. `others` are the known events there."""
    window = _window(city, method.channel, event)
    counts = OrdinaryCounts(trusted(city), method.channel)
    level = _same_level(city, method.channel, cells, event)
    days = align_days(city, counts, event, window, others, grouping, level)
    return Comparison(city, method, event, window, tuple(others), days)


def _same_level(city: City, channel: Channel, cells: Indices, event: Event) -> slice:
    """The slots around an event with no lasting shift of level in its cells, real or not."""
    timeline, ids = city.timeline, set(city.cells["cell"].iloc[cells])
    steps = [
        suspect.start
        for suspect in (*suspects(city), *accepted_suspects(city))
        if suspect.kind == "level shift"
        and (not suspect.cells or not ids.isdisjoint(suspect.cells))
        and (not suspect.channels or channel in suspect.channels)
    ]
    return timeline.slots_between(
        max((step for step in steps if step <= event.start), default=timeline.start),
        min((step for step in steps if step >= event.end), default=timeline.end),
    )


def _window(city: City, channel: Channel, event: Event) -> Indices:
    check_span(event.start, event.end)
    if event.end - event.start > MAX_DURATION:
        raise InputError("The event lasts over 72 hours. Estimate each of its days by itself.")
    timeline = city.timeline
    slots = timeline.slots_between(event.start, event.end)
    if not city.reported_in(channel)[slots].any():
        timeline.slot_at(event.start)  # Outside the period, this says which times there are.
        cause = "the operator's files have a gap there"
        if any(span.start < event.end and event.start < span.end for span in city.left_out):
            cause = "it is left out, on the Data page or in city.toml"
        elif city.reported[slots].any():
            cause = f"the operator's files have no {CHANNEL_NAMES[channel]} then"
        raise InputError(
            f"There is no data from {event.start:%Y-%m-%d %H:%M} to {event.end:%Y-%m-%d %H:%M}: "
            f"{cause}. Choose another time."
        )
    # A long slot that begins before the margin is left out, unless it overlaps the event.
    times = timeline.times
    begun = (times >= event.start - PEAK_MARGIN) | (timeline.ends > event.start)
    return np.flatnonzero(begun & (times <= event.end + PEAK_MARGIN))
