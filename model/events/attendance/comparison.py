"""The counts on an event's day, and at the same clock times on the days around it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.calibration.method import Method
from model.city.city import City
from model.event import Event
from model.events.attendance.hours import EventHours, crowd_slots
from model.events.attendance.readings import Readings, is_irregular, nearest_readings
from model.suspect.trust import accepted_suspects, suspects
from model.terms import Channel, Grid, Indices, Mask
from model.usual.aligned import AlignedDays

_BATCH_VALUES = 1 << 20


@dataclass(frozen=True, eq=False)
class Comparison:
    """Reads a method's channel around one event. Its arrays have a row for each of `days`."""

    city: City
    method: Method
    event: Event
    hours: EventHours
    others: Sequence[Event]
    """The known events at the place."""
    days: AlignedDays
    bridges_gaps: bool
    """Whether the slots between irregular readings are filled, outside the event."""

    @property
    def window(self) -> Indices:
        """The slots in which the peak can lie."""
        return self.hours.window

    @property
    def observed(self) -> Grid:
        """The city's counts in the channel that the method reads."""
        return self.city.channels[self.method.channel]

    @cached_property
    def simultaneous(self) -> list[Event]:
        """The known events at the same time on other ground. One on its ground may be itself."""
        event = self.event
        return [
            other
            for other in self.others
            if other.overlaps(event.start, event.end)
            and not (event.id and other.id == event.id)
            and not other.area.outline.intersects(event.area.outline)
        ]

    @cached_property
    def crowd(self) -> Mask:
        """The slots of the whole period in which a known crowd can be at the place."""
        return crowd_slots(self.city.timeline, [self.event, *self.others])

    @cached_property
    def readings(self) -> Readings | None:
        """The readings that stand for each slot, if gaps are bridged and the feed is irregular."""
        if not self.bridges_gaps:
            return None
        span, reported = self.hours.span, self.days.others.reported
        table = self.days.slots_at(np.arange(span.start, span.stop))
        whole_days = table[(table >= 0).all(axis=1)]
        if not is_irregular(self.city.reported[whole_days]):
            return None
        # A slot that is set aside was reported, so it is no gap between readings.
        blocked = self.crowd | (self.city.reported & ~reported)
        return nearest_readings(self.city.timeline, reported, blocked)

    def counts(self, slots: Indices, cells: Indices) -> Grid:
        """Counts in any array of slots, with a last axis of cells, corrected for their lag."""
        return self.method.lag.counts_at(self.city, self.method.channel, slots, cells)

    def counts_by_day(self, slots: Indices, cells: Indices) -> Grid:
        """`counts` at the same clock times on every day, as day × slot × cell.

        The event's day has what was observed. The others have what can be usual.
        """
        days, readings = self.days, self.readings
        if readings:
            table = days.slots_at(slots)
            earlier, later = (
                self._ordinary_counts(np.where(table >= 0, ends[table], -1), cells)
                for ends in (readings.earlier, readings.later)
            )
            counts = earlier + (later - earlier) * readings.later_weight[table, None]
        else:
            counts = self._ordinary_counts(days.shifted(slots), cells)
        reported = self.city.reported[slots] | (readings is None)
        counts[days.event_day, reported] = self.counts(slots[reported], cells)
        return np.asarray(counts)

    def in_batches(self, cells: Indices, slot_count: int) -> Iterator[Indices]:
        """The cells, few enough at a time that their counts by day take little memory."""
        size = max(_BATCH_VALUES // max(len(self.days) * slot_count, 1), 1)
        return (cells[first : first + size] for first in range(0, len(cells), size))

    def _ordinary_counts(self, table: Indices, cells: Indices) -> Grid:
        others = self.days.others
        corrected = self.method.lag.counts_at(others.city, others.channel, table, cells)
        return others.counts(table, cells, corrected)


def same_level(city: City, channel: Channel, cells: Indices, event: Event) -> slice:
    """The slots around an event with no lasting shift of level in its cells, real or not."""
    timeline, ids = city.timeline, set(city.cells["cell"].array[cells])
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
