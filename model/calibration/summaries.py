"""Small summaries of a city's counts, read a few slots at a time. Fits need nothing else."""

from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from model import progress
from model.city.city import City
from model.city.timeline import Timeline
from model.storage.cache import cached
from model.terms import Channel, Floats, Grid, Mask

DayKind: TypeAlias = Literal["working", "off", "all"]

_VALUES_AT_ONCE = 1 << 16
"""Few enough that a formula's intermediate arrays stay in the processor's cache."""


def chunks(slots: slice, cell_count: int, values: int = _VALUES_AT_ONCE) -> Iterator[slice]:
    """Cut a span of slots into spans of about so many values."""
    step = max(1, values // cell_count)
    for first in range(slots.start, slots.stop, step):
        yield slice(first, min(first + step, slots.stop))


def ratio(top: NDArray[Any] | float, bottom: NDArray[Any] | float) -> Floats:
    """`top / bottom`, and NaN where `bottom` is not positive."""
    return np.asarray(np.divide(top, np.where(np.greater(bottom, 0), bottom, np.nan)), dtype=float)


def known_mean(values: NDArray[Any], axis: int = 0) -> Floats:
    """The mean of the values that are not NaN; NaN, and no warning, where there are none."""
    return ratio(np.nansum(values, axis, dtype=float), np.isfinite(values).sum(axis))


def known_median(values: NDArray[Any]) -> Floats:
    """Each column's median of the values that are not NaN; NaN where there are none."""
    if not len(values):
        return np.full(values.shape[1:], np.nan)
    ordered, count = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    middle = np.stack([np.maximum(count - 1, 0) // 2, count // 2])
    return np.asarray(np.take_along_axis(ordered, middle, axis=0).mean(axis=0), dtype=float)


def in_hours(timeline: Timeline, first: int, last: int) -> Mask:
    """The slots that overlap the hours from `first` to `last` o'clock."""
    start = timeline.minute_of_day
    return np.asarray((start < last * 60) & (start + timeline.slot_minutes > first * 60))


def on_days(timeline: Timeline, days: DayKind) -> Mask:
    """The slots of working days, of weekends and holidays, or of all days."""
    if days == "all":
        return np.ones(len(timeline), dtype=bool)
    return timeline.working if days == "working" else ~timeline.working


def mean_count(grid: Grid, slots: Mask) -> Floats:
    """Each cell's mean count in those of the slots in which it has one."""
    rows = np.flatnonzero(slots)
    total, known = np.zeros((2, grid.shape[1]))
    for part in chunks(slice(0, len(rows)), grid.shape[1]):
        counts = grid[rows[part]]
        total += np.nansum(counts, axis=0, dtype=float)
        known += np.isfinite(counts).sum(axis=0)
    return ratio(total, known)


def daily_density(city: City, channel: Channel, slots: Mask) -> Floats:
    """Mean count per km² in these slots: a row for each day of the period, a column a cell."""
    day_index = city.timeline.day_index
    counts = np.full((len(city.timeline.days), len(city.cells)), np.nan)
    for day in np.unique(day_index[slots]):
        counts[day] = mean_count(city.channels[channel], slots & (day_index == day))
    return counts / city.area_km2


def hourly_density(city: City, channel: Channel, days: DayKind) -> Floats:
    """Mean count per km² in a slot: a row for each hour of the day, a column for each cell."""

    def build() -> Floats:
        chosen = on_days(city.timeline, days)
        counts = [
            mean_count(city.channels[channel], chosen & in_hours(city.timeline, hour, hour + 1))
            for hour in progress.track(range(24), "Summarising the counts")
        ]
        return np.array(counts) / city.area_km2

    return cached(("hourly density", city.key, channel, days), build)


def per_km2(city: City, counts: Grid) -> Grid:
    """A new array of the counts per km²."""
    density: Grid = np.divide(counts, city.area_km2.astype(np.float32))
    return density


def census_density(city: City) -> Floats:
    """Residents per km² by the census; NaN where it has no value."""
    return city.census / city.area_km2
