"""Each cell's mean count by day and by hour. The fits read these, not the whole period."""

import numpy as np

from model import progress
from model.city.city import City
from model.city.timeline import split_slots
from model.stats import ratio
from model.storage.cache import cached
from model.terms import Channel, DayKind, Floats, Grid, Mask

_BATCH_VALUES = 1 << 16
"""Small enough that the intermediate arrays stay in the processor's cache."""


def mean_count(grid: Grid, slots: Mask) -> Floats:
    """Each cell's mean count in those of the slots in which it has one."""
    rows = np.flatnonzero(slots)
    total, known = np.zeros((2, grid.shape[1]))
    for part in split_slots(slice(0, len(rows)), grid.shape[1], _BATCH_VALUES):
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
        chosen = city.timeline.on_days(days)
        counts = [
            mean_count(city.channels[channel], chosen & city.timeline.in_hours(hour, hour + 1))
            for hour in progress.track(range(24), "Summarising the counts")
        ]
        return np.array(counts) / city.area_km2

    return cached(("hourly density", city.key, channel, days), build)
