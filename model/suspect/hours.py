"""The hourly summaries that the detectors read. Where slots are longer, an "hour" is one slot."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from model.city.timeline import Timeline
from model.files.array_files import row_blocks
from model.stats import SD_PER_MAD, nanmedian
from model.terms import Floats, Grid, Indices, Mask

_MIN_DAYS_IN_GROUP = 3
_MAX_GAP_HOURS = 6
"""Readings that are at most this far apart are taken as consecutive."""


@dataclass(frozen=True, eq=False)
class Hours:
    """Arranges a timeline's slots as day × hour. A *position* counts hours from the first day."""

    timeline: Timeline
    reported: Mask
    """Whether each slot has data."""

    @property
    def minutes(self) -> int:
        """The length of an hour."""
        return max(60, self.timeline.slot_minutes)

    @property
    def per_day(self) -> int:
        """The hours in a day."""
        return 24 * 60 // self.minutes

    @cached_property
    def position(self) -> Indices:
        """Each slot's position."""
        hour = self.timeline.minute_of_day // self.minutes
        return np.maximum.accumulate(self.timeline.day_index * self.per_day + hour)

    @cached_property
    def working(self) -> Mask:
        """Whether each day is a working day."""
        return self.timeline.working[self.timeline.first_slots]

    @cached_property
    def groups(self) -> Indices:
        """A number for each day, shared by like days: working days, Saturdays or Sundays."""
        timeline, first = self.timeline, self.timeline.first_slots
        last_off = max(timeline.weekend, default=6)
        off = np.where(timeline.holiday[first], last_off, timeline.weekday[first]) + 1
        groups = np.where(self.working, 0, off)
        if (np.bincount(groups)[groups[~self.working]] < _MIN_DAYS_IN_GROUP).any():
            groups = np.minimum(groups, 1)
        # After a clock change, long slots cover other hours of the day.
        phase = timeline.minute_of_day[np.append(first[1:], len(timeline)) - 1] % self.minutes
        return np.asarray(groups + 8 * phase * (self.minutes > 60))

    def table(self, counts: Grid, cells: Indices | slice) -> Grid:
        """Day × hour × cell: the mean of the counts, and NaN before a cell's first above zero."""
        width = counts[:1, cells].shape[1]
        total = np.zeros((len(self.working) * self.per_day, width), np.float32)
        known = np.zeros_like(total)
        rank = np.arange(len(self.position)) - np.searchsorted(self.position, self.position)
        for rows in row_blocks(len(counts), width):
            block = counts[rows, cells]
            for nth in np.unique(rank[rows]):
                values, at = block[rank[rows] == nth], self.position[rows][rank[rows] == nth]
                total[at] += np.fmax(values, 0)
                known[at] += values >= 0
        known[~np.logical_or.accumulate(total > 0)] = 0
        return quotient(total, known).reshape(-1, self.per_day, width)

    def usual(self, by_day: NDArray[Any]) -> Grid:
        """For each day of a table, the median of the days of its group.

        Irregular readings are interpolated first, since few days share the hour of any one.
        """
        gaps, before, after = self._gaps
        if len(gaps) > 0.1 * len(self._read):
            flat = by_day.reshape(-1, by_day.shape[2]).astype(np.float32)
            weight = ((gaps - before) / (after - before))[:, None]
            flat[gaps] = flat[before] * (1 - weight) + flat[after] * weight
            by_day = flat.reshape(by_day.shape)
        usual = np.empty(by_day.shape, np.float32)
        for group in np.unique(self.groups):
            usual[self.groups == group] = nanmedian(by_day[self.groups == group])
        return usual

    def next_readings(self, position: int, direction: int) -> Indices:
        """The one or two hours with data that come just after a position, or just before it."""
        at = int(np.searchsorted(self._read, position))
        near = self._read[at + 1 : at + 3] if direction > 0 else self._read[max(at - 2, 0) : at]
        return near[np.abs(near - position) <= _MAX_GAP_HOURS * 60 / self.minutes]

    @cached_property
    def _read(self) -> Indices:
        return np.unique(self.position[self.reported])

    @cached_property
    def _gaps(self) -> tuple[Indices, Indices, Indices]:
        """The positions in short gaps between readings, and the readings on each side of them."""
        gaps = np.setdiff1d(np.arange(self._read[0], self._read[-1]), self._read)
        at = np.searchsorted(self._read, gaps)
        before, after = self._read[at - 1], self._read[at]
        short = after - before <= _MAX_GAP_HOURS * 60 / self.minutes
        return gaps[short], before[short], after[short]

    def slots(self, first: int, stop: int) -> slice:
        """The slots from one position up to another."""
        return slice(*map(int, np.searchsorted(self.position, [first, stop])))

    def times(self, slots: slice) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start and the end of some slots."""
        times = self.timeline.times
        return times[slots.start], times[slots.stop - 1] + self.timeline.step

    def day_times(self, first: int, stop: int) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start and the end of the days from `first` up to `stop`."""
        return self.times(self.slots(first * self.per_day, stop * self.per_day))


def quotient(top: NDArray[Any], bottom: NDArray[Any]) -> Grid:
    """`top / bottom` in single precision, and NaN where `bottom` is not positive."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan), np.float32)


def logarithm(values: NDArray[Any]) -> Floats:
    """The natural logarithm, and NaN where a value is not positive."""
    return np.asarray(np.log(np.where(values > 0, values, np.nan)), float)


def spread(deviations: NDArray[Any]) -> Floats:
    """A robust standard deviation along the first axis, of values that are centred on zero."""
    return SD_PER_MAD * nanmedian(np.abs(deviations))


def so_far(flags: Mask) -> Mask:
    """For day × hour flags, with or without cells: whether any is true up to each hour."""
    in_order = flags.reshape(-1, *flags.shape[2:])
    return np.logical_or.accumulate(in_order).reshape(flags.shape)
