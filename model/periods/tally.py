"""One pass over a period, which keeps sums by day and by hour of the week, and each peak."""

import datetime as dt
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from model import progress
from model.city.timeline import Timeline, split_slots
from model.periods.period import Period
from model.periods.series import Readings, Series
from model.stats import ratio, runs
from model.terms import Floats, Grid, Indices, Mask

HOLIDAY, WORKED_WEEKEND = 7, 8
DAY_TYPES = 9
"""A day's type is its weekday, from Monday at 0, unless it is one of the two above."""
_MARGIN_DAYS = 7
_VALUES_PER_PART = 1 << 18
_MAX_THREADS = 4


@dataclass(frozen=True)
class Sums:
    """Totals over groups of slots, as group × place."""

    slots: Indices
    """The slots of each group that the period asks for, with or without data."""
    total: Grid
    count: NDArray[np.int32]
    """The sum of the people in the slots that count, and the number of those slots."""
    completed_total: Grid
    completed_count: NDArray[np.int32]
    """The same for `Readings.completed`."""

    @classmethod
    def empty(cls, slots: Indices, places: int) -> "Sums":
        """Sums of nothing yet."""
        totals = np.zeros((2, len(slots), places), dtype=np.float32)
        counts = np.zeros(totals.shape, dtype=np.int32)
        return cls(slots, totals[0], counts[0], totals[1], counts[1])

    def add(self, groups: Indices, rows: "_Rows") -> None:
        """Add each slot's row to its group."""
        firsts = np.flatnonzero(np.diff(groups, prepend=-1))
        fields: list[NDArray[Any]] = [self.total, self.count]
        fields += [self.completed_total, self.completed_count]
        size = len(groups) // len(firsts)
        # On an ordinary day, each hour has the same number of slots.
        if np.array_equal(groups, groups[0] + np.arange(len(firsts)).repeat(size)):
            for field, values in zip(fields, rows, strict=True):
                by_group = values.reshape(len(firsts), size, -1)
                sums = values if size == 1 else by_group.sum(axis=1, dtype=field.dtype)
                field[groups[0] : groups[-1] + 1] += sums
            return
        for first, stop in zip(firsts, [*firsts[1:], len(groups)], strict=True):
            for field, values in zip(fields, rows, strict=True):
                field[groups[first]] += values[first:stop].sum(axis=0, dtype=field.dtype)


_Rows: TypeAlias = tuple[Grid, Mask, Grid, Mask]
"""What each slot adds to the four arrays of `Sums`."""


@dataclass(frozen=True)
class Tally:
    """What a period holds in each place."""

    days: tuple[dt.date, ...]
    day_types: Indices
    working: NDArray[np.bool_]
    """Each of `days` has a type, and is a working day or a day off."""
    by_day: Sums
    by_hour: Sums
    """A group for each of the 24 hours of each of the day types."""
    reported_slots: Indices
    """Each day's slots at the times of day for which the city has data on any day."""
    peak: Grid
    peak_slot: Indices
    cell_totals: Floats
    """The sum of each cell's people, which the range of a place is worked out from."""

    @property
    def whole_days(self) -> NDArray[np.bool_]:
        """Day × place: whether the day has no gap."""
        count = self.by_day.completed_count
        return np.asarray((count >= self.reported_slots[:, None]) & (count > 0))

    @property
    def daily(self) -> Floats:
        """Day × place: the mean people, or NaN on a day with a gap."""
        means = ratio(self.by_day.completed_total, self.by_day.completed_count)
        return np.where(self.whole_days & (self.by_day.count > 0), means, np.nan)


def tally_period(series: Series, period: Period) -> Tally:
    """Read a period once. Days of it that lie just beyond the data are taken as gaps."""
    timeline, cell_count = series.city.timeline, len(series.city.cells)
    wide = _widened(timeline, period)
    asked = period.slots(wide)
    slots = asked - np.searchsorted(wide.edges, timeline.edges[0])
    has_data = (slots >= 0) & (slots < len(timeline))
    has_data[has_data] = series.population.reported[slots[has_data]]
    types = day_types(wide)
    hour = (24 * types + wide.minute_of_day // 60)[asked]
    days, firsts, day = np.unique(wide.day_index[asked], return_index=True, return_inverse=True)
    by_day = Sums.empty(np.bincount(day), len(series))
    by_hour = Sums.empty(np.bincount(hour, minlength=24 * DAY_TYPES), len(series))

    def add_type(day_type: int) -> tuple[Grid, Indices, Floats]:
        """Each thread has its own type of day, so no two write to the same group."""
        peak, peak_slot = np.full(len(series), -1, np.float32), np.zeros(len(series), np.intp)
        cell_totals, chosen = np.zeros(cell_count), np.zeros(len(timeline), dtype=bool)
        chosen[slots[has_data & (hour // 24 == day_type)]] = True
        for run in runs(chosen):
            for part in split_slots(slice(*run), cell_count, _VALUES_PER_PART):
                cells = series.read_cells(part)
                readings = series.in_places(cells)
                at, rows = slice(*np.searchsorted(slots, [part.start, part.stop])), _rows(readings)
                by_day.add(day[at], rows)
                by_hour.add(hour[at], rows)
                _raise_peaks(peak, peak_slot, readings.people, part.start)
                if series.districts:
                    cell_totals += np.fmax(cells.people, 0).sum(axis=0)
        return peak, peak_slot, cell_totals

    found = []
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as pool:
        for result in pool.map(add_type, range(DAY_TYPES)):
            found.append(result)
            progress.report("Adding up the period", len(found) / DAY_TYPES)
    peaks, peak_slots, cell_totals = (np.array(part) for part in zip(*found, strict=True))
    peak = peaks.max(axis=0)
    return Tally(
        days=tuple(wide.days[index] for index in days),
        day_types=types[asked[firsts]],
        working=wide.working[asked[firsts]],
        by_day=by_day,
        by_hour=by_hour,
        reported_slots=np.bincount(
            day[np.isin(wide.minute_of_day[asked], series.reported_minutes)], minlength=len(days)
        ),
        peak=np.where(peak >= 0, peak, np.float32(np.nan)),
        peak_slot=np.where(peaks == peak, peak_slots, len(timeline)).min(axis=0),
        cell_totals=cell_totals.sum(axis=0),
    )


def day_types(timeline: Timeline) -> Indices:
    """The type of each slot's day."""
    irregular = np.where(timeline.holiday, HOLIDAY, WORKED_WEEKEND)
    return np.where(timeline.irregular, irregular, timeline.weekday)


def _widened(timeline: Timeline, period: Period) -> Timeline:
    """The timeline with a week more at each end, if the period reaches beyond it."""
    if period.start >= timeline.start and period.end <= timeline.end:
        return timeline
    margin = _MARGIN_DAYS * timeline.slots_per_day
    start = timeline.start - margin * timeline.step
    return replace(timeline, start=start, length=len(timeline) + 2 * margin)


def _rows(readings: Readings) -> _Rows:
    people, completed = readings
    if completed is people:
        counts = np.ones((len(people), 1), dtype=bool)
        return people, counts, people, counts
    return np.fmax(people, 0), np.isfinite(people), np.fmax(completed, 0), np.isfinite(completed)


def _raise_peaks(peak: Grid, peak_slot: Indices, people: Grid, first_slot: int) -> None:
    highest = np.fmax.reduce(people, axis=0)
    higher = np.flatnonzero(highest > peak)
    peak[higher] = highest[higher]
    peak_slot[higher] = first_slot + (people[:, higher] == highest[higher]).argmax(axis=0)
